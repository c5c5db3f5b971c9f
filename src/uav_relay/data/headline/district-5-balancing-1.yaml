format: 1
city: {preset: B, seed: 7105}
base_station: [405.0, 351.5, 11.6]
users:
- [130.0, -300.0, 1.5]
- [150.0, -295.0, 1.5]
- [175.0, -290.0, 1.5]
- [80.0, 30.0, 1.5]
- [120.0, 20.0, 1.5]
- [105.0, 15.0, 1.5]
radio: {preset: wifi_2g4}
known:
  city: {preset: B, seed: 7105, rough: 972}
  users:
    user_1:
      position: [186.7, -188.7]
      error_m: 100
    user_2:
      position: [149.3, -290.9]
      error_m: 5
    user_4:
      position: [55.6, 6.7]
      error_m: 30
    user_5:
      position: [126.4, 5.8]
      error_m: 5
    user_6:
      position: [241.9, 122.6]
      error_m: 100
channel:
  link_gain_db: {base: 4.9, user_1: -6.2, user_2: -10.1, user_3: -3.0, user_4: -0.4, user_5: -4.2, user_6: -6.5}
  noise_db: 3
  step_db: 1
  sensitivity_db: -112
  dropout: 0.05
  los_labels: false
  map: maps/site-5.npz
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
seed: 736685
