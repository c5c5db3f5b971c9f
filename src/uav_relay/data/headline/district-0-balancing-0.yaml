format: 1
city: {preset: A, seed: 7100}
base_station: [32.3, -357.2, 15.0]
users:
- [25.0, 260.0, 1.5]
- [-15.0, 290.0, 1.5]
- [35.0, 280.0, 1.5]
- [100.0, 105.0, 1.5]
- [135.0, 85.0, 1.5]
- [135.0, 95.0, 1.5]
radio: {preset: wifi_2g4}
known:
  city: {preset: A, seed: 7100, rough: 314}
  users:
    user_1:
      position: [17.7, 259.1]
      error_m: 5
    user_2:
      position: [-61.4, 209.7]
      error_m: 100
    user_3:
      position: [25.7, 279.2]
      error_m: 5
    user_4:
      position: [112.8, 115.9]
      error_m: 30
    user_5:
      position: [109.9, -86.0]
      error_m: 100
channel:
  link_gain_db: {base: 3.1, user_1: -0.4, user_2: -5.8, user_3: 3.6, user_4: -9.1, user_5: -0.2, user_6: -7.5}
  noise_db: 3
  step_db: 1
  sensitivity_db: -112
  dropout: 0.05
  los_labels: false
  map: maps/site-0.npz
flight:
  min_altitude_m: 25.0
  max_altitude_m: 120
  budget_m: 3000
  budget_s: 480
  climb_mps: 3
  descent_mps: 2
  accel_mps2: 3
  range_sensor_m: 30
  geofence:
  - [-500, -500]
  - [500, -500]
  - [500, 500]
  - [-500, 500]
objective: balancing
seed: 898036
