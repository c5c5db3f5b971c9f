format: 1
city: {preset: A, seed: 7102}
base_station: [345.7, -6.1, 14.0]
users:
- [-355.0, 55.0, 1.5]
- [-335.0, 85.0, 1.5]
- [-370.0, 50.0, 1.5]
- [-390.0, -160.0, 1.5]
- [-390.0, -145.0, 1.5]
- [-380.0, -140.0, 1.5]
radio: {preset: wifi_2g4}
known:
  city: {preset: A, seed: 7102, rough: 860}
  users:
    user_1:
      position: [-345.8, 64.2]
      error_m: 30
    user_2:
      position: [-340.7, 80.6]
      error_m: 5
    user_3:
      position: [-369.0, 44.5]
      error_m: 5
    user_4:
      position: [-506.4, -124.7]
      error_m: 100
    user_5:
      position: [-417.7, -341.6]
      error_m: 100
channel:
  link_gain_db: {base: 5.6, user_1: -7.4, user_2: -5.1, user_3: -1.6, user_4: -5.1, user_5: -3.8, user_6: -9.6}
  noise_db: 3
  step_db: 1
  sensitivity_db: -112
  dropout: 0.05
  los_labels: false
  nlos_loss_db: 21.5
  shadowing_db: 2
flight:
  min_altitude_m: 25.0
  max_altitude_m: 120
  budget_m: 6000
  budget_s: 900
  climb_mps: 3
  descent_mps: 2
  accel_mps2: 3
  range_sensor_m: 30
  geofence:
  - [-500, -500]
  - [500, -500]
  - [500, 500]
  - [-500, 500]
  duration_s: 900
walks:
  user_1:
  - [60.0, -355.0, 55.0, 1.5]
  - [218.7, -400.0, -130.0, 1.5]
  - [314.5, -400.0, -245.0, 1.5]
  user_2:
  - [60.0, -335.0, 85.0, 1.5]
  - [77.2, -340.0, 65.0, 1.5]
  - [196.5, -400.0, -65.0, 1.5]
  - [375.7, -400.0, -280.0, 1.5]
  user_3:
  - [60.0, -370.0, 50.0, 1.5]
  - [332.0, -400.0, -275.0, 1.5]
  user_4:
  - [420.0, -390.0, -160.0, 1.5]
  - [609.2, -360.0, 65.0, 1.5]
  - [709.5, -240.0, 75.0, 1.5]
  user_5:
  - [420.0, -390.0, -145.0, 1.5]
  - [652.9, -265.0, 105.0, 1.5]
  - [673.8, -240.0, 105.0, 1.5]
  user_6:
  - [420.0, -380.0, -140.0, 1.5]
  - [621.4, -280.0, 80.0, 1.5]
  - [642.2, -255.0, 80.0, 1.5]
position_reports:
  period_s: 30
  error_m: 8
  users: [user_1, user_4]
objective: demand
demand_mbps: 4
seed: 520104
