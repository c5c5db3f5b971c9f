format: 1
city: {preset: B, seed: 7101}
base_station: [297.59, 107.52, 8.5]
users:
- [118.39, 358.42, 1.5]
- [131.85, 364.25, 1.5]
- [136.45, 344.84, 1.5]
- [182.58, 324.3, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [184.83, 282.12, 125.0]
seed: 627479
