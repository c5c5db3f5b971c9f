format: 1
city: {preset: A, seed: 7106}
base_station: [140.79, 22.04, 13.4]
users:
- [275.75, 227.82, 1.5]
- [269.07, 265.42, 1.5]
- [262.03, 235.31, 1.5]
- [288.96, 248.74, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [240.83, 189.03, 125.0]
seed: 748361
