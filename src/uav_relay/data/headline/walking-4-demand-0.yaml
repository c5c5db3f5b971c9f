format: 1
city: {preset: A, seed: 7104}
base_station: [138.9, -176.3, 15.5]
users:
- [-165.0, 250.0, 1.5]
- [-175.0, 205.0, 1.5]
- [-195.0, 230.0, 1.5]
- [185.0, 415.0, 1.5]
- [175.0, 405.0, 1.5]
- [200.0, 405.0, 1.5]
radio: {preset: wifi_2g4}
known:
  city: {preset: A, seed: 7104, rough: 66}
  users:
    user_1:
      position: [-166.0, 240.3]
      error_m: 5
    user_2:
      position: [-245.9, 182.1]
      error_m: 100
    user_3:
      position: [-191.2, 226.0]
      error_m: 5
    user_4:
      position: [27.3, 273.1]
      error_m: 100
    user_5:
      position: [113.7, 442.9]
      error_m: 30
channel:
  link_gain_db: {base: 3.0, user_1: -6.4, user_2: -5.6, user_3: -3.4, user_4: -5.9, user_5: -8.6, user_6: -8.5}
  noise_db: 3
  step_db: 1
  sensitivity_db: -112
  dropout: 0.05
  los_labels: false
  nlos_loss_db: 18.7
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
  - [60.0, -165.0, 250.0, 1.5]
  - [139.3, -160.0, 155.0, 1.5]
  - [264.3, -165.0, 5.0, 1.5]
  - [350.2, -205.0, -90.0, 1.5]
  - [400.2, -205.0, -150.0, 1.5]
  user_2:
  - [60.0, -175.0, 205.0, 1.5]
  - [75.0, -160.0, 195.0, 1.5]
  - [233.4, -165.0, 5.0, 1.5]
  - [310.0, -200.0, -80.0, 1.5]
  - [389.2, -200.0, -175.0, 1.5]
  user_3:
  - [60.0, -195.0, 230.0, 1.5]
  - [69.3, -190.0, 220.0, 1.5]
  - [101.9, -160.0, 195.0, 1.5]
  - [260.2, -165.0, 5.0, 1.5]
  - [323.7, -195.0, -65.0, 1.5]
  - [394.5, -195.0, -150.0, 1.5]
  user_4:
  - [420.0, 185.0, 415.0, 1.5]
  - [657.5, 110.0, 140.0, 1.5]
  user_5:
  - [420.0, 175.0, 405.0, 1.5]
  - [502.7, 100.0, 340.0, 1.5]
  - [661.0, 100.0, 150.0, 1.5]
  user_6:
  - [420.0, 200.0, 405.0, 1.5]
  - [641.4, 110.0, 155.0, 1.5]
position_reports:
  period_s: 30
  error_m: 8
  users: [user_1, user_4]
objective: demand
demand_mbps: 4
seed: 643372
