format: 1
city: {preset: B, seed: 7109}
base_station: [235.91, 364.96, 29.6]
users:
- [205.18, 179.33, 1.5]
- [244.73, 180.66, 1.5]
- [197.91, 209.67, 1.5]
- [222.17, 218.55, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [211.01, 137.91, 140.0]
seed: 219169
