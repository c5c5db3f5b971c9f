format: 1
city: {preset: B, seed: 7109}
base_station: [-420.6, 270.8, 14.0]
users:
- [85.0, 80.0, 1.5]
- [90.0, 95.0, 1.5]
- [70.0, 100.0, 1.5]
- [180.0, -280.0, 1.5]
- [155.0, -260.0, 1.5]
- [180.0, -300.0, 1.5]
radio: {preset: wifi_2g4}
known:
  city: {preset: B, seed: 7109, rough: 264}
  users:
    user_1:
      position: [85.6, 77.4]
      error_m: 5
    user_2:
      position: [77.4, 99.0]
      error_m: 30
    user_3:
      position: [71.0, 105.7]
      error_m: 5
    user_5:
      position: [191.5, -56.3]
      error_m: 100
    user_6:
      position: [49.0, -165.8]
      error_m: 100
channel:
  link_gain_db: {base: 5.3, user_1: -8.1, user_2: 2.1, user_3: -4.3, user_4: -5.6, user_5: -2.4, user_6: -3.9}
  noise_db: 3
  step_db: 1
  sensitivity_db: -112
  dropout: 0.05
  los_labels: false
  map: maps/site-9.npz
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
seed: 530340
