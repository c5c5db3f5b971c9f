format: 1
city: {preset: A, seed: 7104}
base_station: [400.01, 188.38, 13.0]
users:
- [169.73, 38.2, 1.5]
- [152.78, 75.32, 1.5]
- [155.95, 29.05, 1.5]
- [144.81, 20.45, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [216.56, 77.48, 130.0]
seed: 155154
