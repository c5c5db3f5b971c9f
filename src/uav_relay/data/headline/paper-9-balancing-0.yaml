format: 1
city: {preset: B, seed: 7109}
base_station: [-369.44, 77.28, 15.7]
users:
- [-248.15, 236.64, 1.5]
- [-274.44, 216.73, 1.5]
- [-288.24, 243.07, 1.5]
- [-263.74, 220.93, 1.5]
- [-281.11, 213.85, 1.5]
- [-281.74, 212.12, 1.5]
- [-310.35, 246.35, 1.5]
- [-310.7, 275.24, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-315.33, 174.06, 255.0]
seed: 966010
