format: 1
city: {preset: A, seed: 7106}
base_station: [-252.4, -159.3, 11.1]
users:
- [200.0, -55.0, 1.5]
- [225.0, -70.0, 1.5]
- [215.0, -50.0, 1.5]
- [315.0, -155.0, 1.5]
- [310.0, -130.0, 1.5]
- [330.0, -135.0, 1.5]
radio: {preset: wifi_2g4}
known:
  city: {preset: A, seed: 7106, rough: 252}
  users:
    user_2:
      position: [216.0, -67.7]
      error_m: 5
    user_3:
      position: [61.1, -184.9]
      error_m: 100
    user_4:
      position: [290.1, -190.1]
      error_m: 30
    user_5:
      position: [129.4, -55.2]
      error_m: 100
    user_6:
      position: [336.4, -130.5]
      error_m: 5
channel:
  link_gain_db: {base: 4.6, user_1: -4.0, user_2: -4.9, user_3: -8.6, user_4: -5.7, user_5: -2.6, user_6: -3.9}
  noise_db: 3
  step_db: 1
  sensitivity_db: -112
  dropout: 0.05
  los_labels: false
  map: maps/site-6.npz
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
seed: 966152
