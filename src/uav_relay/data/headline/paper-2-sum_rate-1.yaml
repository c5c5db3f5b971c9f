format: 1
city: {preset: A, seed: 7102}
base_station: [353.21, -44.4, 6.0]
users:
- [126.64, -193.47, 1.5]
- [156.55, -204.55, 1.5]
- [131.08, -206.83, 1.5]
- [170.07, -245.67, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [198.13, -170.36, 125.0]
seed: 415015
