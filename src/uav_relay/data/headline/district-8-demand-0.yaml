format: 1
city: {preset: A, seed: 7108}
base_station: [-474.6, 159.1, 14.6]
users:
- [345.0, 105.0, 1.5]
- [370.0, 95.0, 1.5]
- [385.0, 120.0, 1.5]
- [185.0, 15.0, 1.5]
- [200.0, 15.0, 1.5]
- [190.0, 10.0, 1.5]
radio: {preset: wifi_2g4}
known:
  city: {preset: A, seed: 7108, rough: 252}
  users:
    user_1:
      position: [344.6, 107.3]
      error_m: 5
    user_2:
      position: [374.0, 95.4]
      error_m: 5
    user_3:
      position: [304.4, 8.9]
      error_m: 100
    user_5:
      position: [216.8, -27.3]
      error_m: 30
    user_6:
      position: [123.6, -8.6]
      error_m: 100
channel:
  link_gain_db: {base: 6.2, user_1: 0.1, user_2: -0.8, user_3: -6.3, user_4: -6.8, user_5: -1.4, user_6: -4.3}
  noise_db: 3
  step_db: 1
  sensitivity_db: -112
  dropout: 0.05
  los_labels: false
  map: maps/site-8.npz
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
seed: 579728
