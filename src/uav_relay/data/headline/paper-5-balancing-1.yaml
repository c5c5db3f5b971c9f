format: 1
city: {preset: B, seed: 7105}
base_station: [-2.58, -170.48, 11.8]
users:
- [-169.31, 76.88, 1.5]
- [-188.62, 29.56, 1.5]
- [-134.07, 37.79, 1.5]
- [-122.09, 23.17, 1.5]
- [-123.21, 56.28, 1.5]
- [-166.24, 75.35, 1.5]
- [-161.58, 13.07, 1.5]
- [-158.07, 82.5, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-81.63, -54.89, 130.0]
seed: 535752
