format: 1
city: {preset: B, seed: 7107}
base_station: [312.7, -244.4, 15.0]
users:
- [60.0, 410.0, 1.5]
- [60.0, 365.0, 1.5]
- [45.0, 370.0, 1.5]
- [-285.0, 240.0, 1.5]
- [-285.0, 205.0, 1.5]
- [-260.0, 225.0, 1.5]
radio: {preset: wifi_2g4}
known:
  city: {preset: B, seed: 7107, rough: 106}
  users:
    user_1:
      position: [23.2, 408.1]
      error_m: 30
    user_2:
      position: [60.2, 370.3]
      error_m: 5
    user_3:
      position: [52.3, 379.4]
      error_m: 5
    user_4:
      position: [-352.2, 225.7]
      error_m: 100
    user_6:
      position: [-252.9, 106.0]
      error_m: 100
channel:
  link_gain_db: {base: 7.9, user_1: -6.0, user_2: -5.4, user_3: -3.8, user_4: -3.6, user_5: 3.2, user_6: -5.3}
  noise_db: 3
  step_db: 1
  sensitivity_db: -112
  dropout: 0.05
  los_labels: false
  map: maps/site-7.npz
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
seed: 802940
