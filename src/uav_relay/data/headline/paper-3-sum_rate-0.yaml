format: 1
city: {preset: B, seed: 7103}
base_station: [314.18, -151.37, 34.7]
users:
- [158.54, 34.69, 1.5]
- [192.88, 8.09, 1.5]
- [143.7, -19.68, 1.5]
- [194.4, -10.33, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [167.88, 8.1, 145.0]
seed: 68231
