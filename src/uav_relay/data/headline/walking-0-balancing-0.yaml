format: 1
city: {preset: A, seed: 7100}
base_station: [-145.0, 454.8, 12.7]
users:
- [-50.0, -285.0, 1.5]
- [-65.0, -280.0, 1.5]
- [-45.0, -300.0, 1.5]
- [85.0, -265.0, 1.5]
- [95.0, -270.0, 1.5]
- [75.0, -260.0, 1.5]
radio: {preset: wifi_2g4}
known:
  city: {preset: A, seed: 7100, rough: 778}
  users:
    user_1:
      position: [65.7, -177.7]
      error_m: 100
    user_2:
      position: [-57.4, -275.3]
      error_m: 30
    user_4:
      position: [62.1, -304.9]
      error_m: 100
    user_5:
      position: [96.6, -275.1]
      error_m: 5
    user_6:
      position: [78.8, -255.5]
      error_m: 5
channel:
  link_gain_db: {base: 6.7, user_1: -3.6, user_2: -4.3, user_3: -5.1, user_4: -3.4, user_5: -7.1, user_6: -6.1}
  noise_db: 3
  step_db: 1
  sensitivity_db: -112
  dropout: 0.05
  los_labels: false
  nlos_loss_db: 15.6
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
  - [60.0, -50.0, -285.0, 1.5]
  - [311.2, 250.0, -315.0, 1.5]
  - [319.6, 250.0, -325.0, 1.5]
  user_2:
  - [60.0, -65.0, -280.0, 1.5]
  - [348.6, 280.0, -310.0, 1.5]
  user_3:
  - [60.0, -45.0, -300.0, 1.5]
  - [305.9, 250.0, -305.0, 1.5]
  - [310.0, 250.0, -300.0, 1.5]
  user_4:
  - [420.0, 85.0, -265.0, 1.5]
  - [682.2, 385.0, -360.0, 1.5]
  - [715.8, 390.0, -400.0, 1.5]
  - [773.9, 415.0, -465.0, 1.5]
  user_5:
  - [420.0, 95.0, -270.0, 1.5]
  - [673.0, 385.0, -360.0, 1.5]
  - [761.4, 400.0, -465.0, 1.5]
  user_6:
  - [420.0, 75.0, -260.0, 1.5]
  - [733.2, 390.0, -465.0, 1.5]
  - [737.4, 390.0, -470.0, 1.5]
position_reports:
  period_s: 30
  error_m: 8
  users: [user_1, user_4]
objective: balancing
seed: 802773
