format: 1
city: {preset: B, seed: 7103}
base_station: [128.25, 366.74, 18.0]
users:
- [307.3, 121.38, 1.5]
- [281.18, 153.89, 1.5]
- [293.66, 109.19, 1.5]
- [300.65, 163.89, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [253.63, 194.79, 130.0]
seed: 142083
