format: 1
city: {preset: B, seed: 7105}
base_station: [410.5, -60.8, 17.4]
users:
- [-160.0, 210.0, 1.5]
- [-170.0, 190.0, 1.5]
- [-160.0, 175.0, 1.5]
- [-255.0, -50.0, 1.5]
- [-245.0, -20.0, 1.5]
- [-255.0, -30.0, 1.5]
radio: {preset: wifi_2g4}
known:
  city: {preset: B, seed: 7105, rough: 932}
  users:
    user_1:
      position: [-167.8, 203.8]
      error_m: 5
    user_2:
      position: [-87.1, 96.6]
      error_m: 100
    user_4:
      position: [-258.1, -46.0]
      error_m: 5
    user_5:
      position: [-392.5, 89.1]
      error_m: 100
    user_6:
      position: [-299.7, -14.3]
      error_m: 30
channel:
  link_gain_db: {base: 4.6, user_1: -9.5, user_2: -5.3, user_3: -5.9, user_4: -5.1, user_5: -6.2, user_6: -7.7}
  noise_db: 3
  step_db: 1
  sensitivity_db: -112
  dropout: 0.05
  los_labels: false
  nlos_loss_db: 21.3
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
  - [60.0, -160.0, 210.0, 1.5]
  - [75.0, -175.0, 200.0, 1.5]
  - [296.2, -440.0, 185.0, 1.5]
  - [312.9, -440.0, 165.0, 1.5]
  user_2:
  - [60.0, -170.0, 190.0, 1.5]
  - [285.0, -440.0, 185.0, 1.5]
  user_3:
  - [60.0, -160.0, 175.0, 1.5]
  - [144.3, -260.0, 190.0, 1.5]
  - [290.1, -435.0, 190.0, 1.5]
  user_4:
  - [420.0, -255.0, -50.0, 1.5]
  - [467.5, -200.0, -35.0, 1.5]
  - [655.1, 25.0, -40.0, 1.5]
  - [675.9, 25.0, -65.0, 1.5]
  - [705.3, 60.0, -70.0, 1.5]
  user_5:
  - [420.0, -245.0, -20.0, 1.5]
  - [645.6, 25.0, -40.0, 1.5]
  - [666.4, 25.0, -65.0, 1.5]
  - [685.1, 35.0, -85.0, 1.5]
  user_6:
  - [420.0, -255.0, -30.0, 1.5]
  - [653.5, 25.0, -40.0, 1.5]
  - [678.5, 25.0, -70.0, 1.5]
position_reports:
  period_s: 30
  error_m: 8
  users: [user_1, user_4]
objective: balancing
seed: 395202
