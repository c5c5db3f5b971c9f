format: 1
city: {preset: A, seed: 7104}
base_station: [-451.89, -271.29, 22.3]
users:
- [-286.78, -52.75, 1.5]
- [-269.97, -70.36, 1.5]
- [-291.2, -38.79, 1.5]
- [-320.86, -54.78, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-330.72, -106.55, 125.0]
seed: 689365
