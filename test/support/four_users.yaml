# Four users in a generated city, with the paper's radio and nothing known.
format: 1
city: {preset: B, seed: 1}
base_station: [123.2, 174.55, 23.3]
users:
  - [149.31, -63.89, 1.5]
  - [187.89, -79.78, 1.5]
  - [134.86, -58.72, 1.5]
  - [194.3, -46.95, 1.5]
objective: sum_rate
channel: {shadowing_db: 2, dropout: 0.05, los_labels: false}
flight:
  min_altitude_m: 25
  max_altitude_m: 120
  budget_m: 2000
  budget_s: 480
  climb_mps: 3
  descent_mps: 2
  accel_mps2: 3
  range_sensor_m: 30
seed: 1
