format: 1
city: {preset: A, seed: 7102}
base_station: [-152.8, 145.5, 8.1]
users:
- [55.0, -290.0, 1.5]
- [55.0, -255.0, 1.5]
- [55.0, -265.0, 1.5]
- [375.0, -315.0, 1.5]
- [410.0, -330.0, 1.5]
- [400.0, -320.0, 1.5]
radio: {preset: wifi_2g4}
known:
  city: {preset: A, seed: 7102, rough: 40}
  users:
    user_1:
      position: [-55.3, -207.1]
      error_m: 100
    user_2:
      position: [61.6, -267.7]
      error_m: 5
    user_3:
      position: [137.0, -372.8]
      error_m: 100
    user_4:
      position: [375.2, -308.0]
      error_m: 5
    user_5:
      position: [420.6, -306.7]
      error_m: 30
channel:
  link_gain_db: {base: 2.9, user_1: -11.3, user_2: 0.3, user_3: -3.6, user_4: -5.3, user_5: 1.0, user_6: -4.9}
  noise_db: 3
  step_db: 1
  sensitivity_db: -112
  dropout: 0.05
  los_labels: false
  map: maps/site-2.npz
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
seed: 519431
