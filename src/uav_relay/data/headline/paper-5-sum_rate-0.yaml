format: 1
city: {preset: B, seed: 7105}
base_station: [319.62, 1.34, 16.8]
users:
- [142.78, 5.99, 1.5]
- [180.33, 18.13, 1.5]
- [190.44, 3.51, 1.5]
- [179.52, 23.99, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [208.57, 10.12, 95.0]
seed: 376235
