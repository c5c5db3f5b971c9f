format: 1
city: {preset: B, seed: 7105}
base_station: [-146.21, 2.67, 12.9]
users:
- [-258.36, -145.49, 1.5]
- [-270.46, -130.55, 1.5]
- [-257.1, -157.33, 1.5]
- [-210.71, -101.96, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-244.95, -128.25, 125.0]
seed: 694012
