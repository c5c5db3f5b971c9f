format: 1
city: {preset: A, seed: 7108}
base_station: [-278.27, 39.86, 14.1]
users:
- [-194.97, -107.42, 1.5]
- [-239.62, -160.88, 1.5]
- [-220.0, -108.83, 1.5]
- [-236.96, -161.84, 1.5]
- [-209.32, -119.19, 1.5]
- [-251.7, -113.69, 1.5]
- [-232.3, -167.2, 1.5]
- [-202.66, -121.89, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-247.65, -56.46, 125.0]
seed: 845538
