format: 1
city: {preset: A, seed: 7104}
base_station: [182.8, 188.9, 15.4]
users:
- [90.0, -125.0, 1.5]
- [105.0, -130.0, 1.5]
- [95.0, -155.0, 1.5]
- [-210.0, -150.0, 1.5]
- [-220.0, -140.0, 1.5]
- [-200.0, -120.0, 1.5]
radio: {preset: wifi_2g4}
known:
  city: {preset: A, seed: 7104, rough: 70}
  users:
    user_1:
      position: [132.8, -17.1]
      error_m: 100
    user_2:
      position: [103.6, -129.1]
      error_m: 5
    user_3:
      position: [102.7, -146.7]
      error_m: 30
    user_5:
      position: [-332.9, -151.8]
      error_m: 100
    user_6:
      position: [-198.7, -117.2]
      error_m: 5
channel:
  link_gain_db: {base: 4.7, user_1: -6.8, user_2: -3.5, user_3: -4.6, user_4: -5.8, user_5: 0.5, user_6: -5.8}
  noise_db: 3
  step_db: 1
  sensitivity_db: -112
  dropout: 0.05
  los_labels: false
  map: maps/site-4.npz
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
seed: 988094
