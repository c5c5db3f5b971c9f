format: 1
city: {preset: B, seed: 7105}
base_station: [152.12, 255.28, 8.8]
users:
- [272.8, 182.9, 1.5]
- [309.53, 160.21, 1.5]
- [292.11, 200.86, 1.5]
- [273.86, 157.08, 1.5]
- [304.86, 184.26, 1.5]
- [262.72, 184.59, 1.5]
- [300.12, 175.31, 1.5]
- [273.14, 135.22, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [233.67, 204.94, 335.0]
seed: 120096
