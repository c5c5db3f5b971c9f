format: 1
city: {preset: A, seed: 7108}
base_station: [487.24, 281.09, 16.6]
users:
- [214.64, 330.89, 1.5]
- [235.15, 367.63, 1.5]
- [236.41, 356.66, 1.5]
- [240.86, 359.64, 1.5]
- [215.66, 330.68, 1.5]
- [250.43, 376.66, 1.5]
- [260.22, 310.84, 1.5]
- [283.14, 331.34, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [356.47, 315.47, 125.0]
seed: 277917
