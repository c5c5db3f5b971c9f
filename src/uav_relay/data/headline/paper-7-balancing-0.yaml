format: 1
city: {preset: B, seed: 7107}
base_station: [214.64, 27.27, 14.6]
users:
- [17.11, 98.2, 1.5]
- [7.14, 95.57, 1.5]
- [-15.47, 88.81, 1.5]
- [10.66, 102.96, 1.5]
- [6.77, 124.53, 1.5]
- [-13.76, 124.75, 1.5]
- [1.01, 119.38, 1.5]
- [2.87, 111.72, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [101.77, 70.26, 125.0]
seed: 169762
