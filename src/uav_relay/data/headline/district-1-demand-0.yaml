format: 1
city: {preset: B, seed: 7101}
base_station: [175.3, -389.4, 14.9]
users:
- [155.0, 285.0, 1.5]
- [175.0, 300.0, 1.5]
- [155.0, 305.0, 1.5]
- [-55.0, 50.0, 1.5]
- [-70.0, 65.0, 1.5]
- [-80.0, 85.0, 1.5]
radio: {preset: wifi_2g4}
known:
  city: {preset: B, seed: 7101, rough: 258}
  users:
    user_1:
      position: [157.1, 279.3]
      error_m: 5
    user_2:
      position: [168.5, 299.7]
      error_m: 5
    user_3:
      position: [59.6, 211.9]
      error_m: 100
    user_4:
      position: [-30.5, -72.3]
      error_m: 100
    user_5:
      position: [-1.1, 55.8]
      error_m: 30
channel:
  link_gain_db: {base: 5.6, user_1: -0.8, user_2: -6.3, user_3: -0.1, user_4: -7.4, user_5: -8.8, user_6: -1.6}
  noise_db: 3
  step_db: 1
  sensitivity_db: -112
  dropout: 0.05
  los_labels: false
  map: maps/site-1.npz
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
objective: demand
demand_mbps: 4
seed: 365372
