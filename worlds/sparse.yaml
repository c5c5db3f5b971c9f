# The city is the preset 'sparse' with seed 1, 600 m across.
format: 1
city: sparse.sdf
base_station: [-233.2, 49.0, 17.2]
users:
  - [-30.1, 212.5, 1.5]
  - [-5.0, 212.8, 1.5]
  - [-55.1, 220.7, 1.5]
  - [-43.6, 197.3, 1.5]
objective: balancing
radio: {base_power_dbm: 24}
channel: {shadowing_db: 2, dropout: 0.05, los_labels: false}
flight:
  min_altitude_m: 25
  budget_m: 1500
  climb_mps: 3
  descent_mps: 2
  accel_mps2: 3
  range_sensor_m: 30
