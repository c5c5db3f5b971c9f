format: 1
city: {preset: B, seed: 7109}
base_station: [-51.09, 397.7, 16.1]
users:
- [-52.75, 221.29, 1.5]
- [-47.67, 201.59, 1.5]
- [-77.25, 183.39, 1.5]
- [-27.48, 213.24, 1.5]
- [-77.25, 178.15, 1.5]
- [-63.42, 234.9, 1.5]
- [-79.1, 215.26, 1.5]
- [-97.61, 187.23, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-59.18, 287.81, 160.0]
seed: 181269
