format: 1
city: {preset: A, seed: 7106}
base_station: [238.59, -269.92, 10.5]
users:
- [-10.04, -218.51, 1.5]
- [20.28, -276.23, 1.5]
- [-4.96, -223.27, 1.5]
- [-23.35, -227.77, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [50.48, -244.02, 125.0]
seed: 467111
