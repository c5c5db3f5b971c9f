format: 1
city: {preset: B, seed: 7101}
base_station: [-178.73, 241.59, 25.0]
users:
- [-49.06, 104.18, 1.5]
- [-63.38, 84.34, 1.5]
- [-35.65, 71.1, 1.5]
- [-11.48, 79.37, 1.5]
- [-61.13, 62.4, 1.5]
- [-7.41, 109.86, 1.5]
- [-15.12, 78.08, 1.5]
- [-26.93, 73.72, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-97.05, 152.17, 125.0]
seed: 146905
