# The city is the preset 'dense' with seed 1, 600 m across.
format: 1
city: dense.sdf
base_station: [-270.6, -17.7, 59.3]
users:
  - [-121.3, -159.7, 1.5]
  - [-171.4, -151.8, 1.5]
  - [-139.5, -174.9, 1.5]
  - [-130.5, -169.9, 1.5]
objective: sum_rate
channel: {shadowing_db: 2, dropout: 0.05, los_labels: false}
flight:
  min_altitude_m: 25
  budget_m: 1500
  climb_mps: 3
  descent_mps: 2
  accel_mps2: 3
  range_sensor_m: 30
