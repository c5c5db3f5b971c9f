format: 1
city: {preset: B, seed: 7103}
base_station: [-80.6, 170.6, 9.3]
users:
- [-150.0, -110.0, 1.5]
- [-175.0, -115.0, 1.5]
- [-170.0, -130.0, 1.5]
- [-160.0, -380.0, 1.5]
- [-185.0, -340.0, 1.5]
- [-155.0, -340.0, 1.5]
radio: {preset: wifi_2g4}
known:
  city: {preset: B, seed: 7103, rough: 375}
  users:
    user_1:
      position: [-151.2, -105.2]
      error_m: 5
    user_2:
      position: [-142.9, -83.0]
      error_m: 30
    user_3:
      position: [-169.9, -124.6]
      error_m: 100
    user_4:
      position: [-159.1, -386.7]
      error_m: 5
    user_5:
      position: [-15.6, -318.6]
      error_m: 100
channel:
  link_gain_db: {base: 7.0, user_1: -1.7, user_2: -0.8, user_3: -0.9, user_4: -2.5, user_5: 2.0, user_6: 1.7}
  noise_db: 3
  step_db: 1
  sensitivity_db: -112
  dropout: 0.05
  los_labels: false
  map: maps/site-3.npz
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
seed: 582448
