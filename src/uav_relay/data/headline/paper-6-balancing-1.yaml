format: 1
city: {preset: A, seed: 7106}
base_station: [76.95, -120.07, 20.0]
users:
- [-44.44, -76.96, 1.5]
- [-28.78, -16.12, 1.5]
- [-49.85, -55.55, 1.5]
- [-77.19, -61.05, 1.5]
- [-36.29, -37.08, 1.5]
- [-66.61, -38.36, 1.5]
- [-34.56, -62.73, 1.5]
- [-28.3, -46.72, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [1.05, -76.31, 125.0]
seed: 695621
