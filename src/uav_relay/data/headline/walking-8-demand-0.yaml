format: 1
city: {preset: A, seed: 7108}
base_station: [-330.2, 124.8, 7.0]
users:
- [105.0, -280.0, 1.5]
- [100.0, -305.0, 1.5]
- [80.0, -300.0, 1.5]
- [50.0, -400.0, 1.5]
- [70.0, -400.0, 1.5]
- [75.0, -425.0, 1.5]
radio: {preset: wifi_2g4}
known:
  city: {preset: A, seed: 7108, rough: 171}
  users:
    user_1:
      position: [255.1, -300.0]
      error_m: 100
    user_2:
      position: [125.2, -447.3]
      error_m: 100
    user_3:
      position: [77.9, -300.7]
      error_m: 5
    user_5:
      position: [74.3, -400.7]
      error_m: 5
    user_6:
      position: [88.8, -452.7]
      error_m: 30
channel:
  link_gain_db: {base: 2.4, user_1: -9.1, user_2: -2.6, user_3: -1.0, user_4: -3.3, user_5: -0.9, user_6: -8.9}
  noise_db: 3
  step_db: 1
  sensitivity_db: -112
  dropout: 0.05
  los_labels: false
  nlos_loss_db: 23.7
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
  - [60.0, 105.0, -280.0, 1.5]
  - [145.0, 5.0, -260.0, 1.5]
  - [274.4, -150.0, -270.0, 1.5]
  - [320.3, -205.0, -270.0, 1.5]
  user_2:
  - [60.0, 100.0, -305.0, 1.5]
  - [318.3, -210.0, -305.0, 1.5]
  user_3:
  - [60.0, 80.0, -300.0, 1.5]
  - [147.6, -25.0, -295.0, 1.5]
  - [290.2, -195.0, -275.0, 1.5]
  user_4:
  - [420.0, 50.0, -400.0, 1.5]
  - [433.2, 65.0, -395.0, 1.5]
  - [642.9, 230.0, -205.0, 1.5]
  - [680.6, 275.0, -200.0, 1.5]
  - [712.3, 310.0, -185.0, 1.5]
  user_5:
  - [420.0, 70.0, -400.0, 1.5]
  - [657.5, 245.0, -175.0, 1.5]
  - [699.2, 295.0, -175.0, 1.5]
  user_6:
  - [420.0, 75.0, -425.0, 1.5]
  - [639.6, 220.0, -205.0, 1.5]
  - [685.6, 275.0, -200.0, 1.5]
  - [715.1, 310.0, -195.0, 1.5]
position_reports:
  period_s: 30
  error_m: 8
  users: [user_1, user_4]
objective: demand
demand_mbps: 4
seed: 49268
