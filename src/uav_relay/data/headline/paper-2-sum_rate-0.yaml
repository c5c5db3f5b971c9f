format: 1
city: {preset: A, seed: 7102}
base_station: [-289.12, -188.5, 14.0]
users:
- [-114.65, -342.99, 1.5]
- [-91.64, -301.01, 1.5]
- [-102.9, -342.11, 1.5]
- [-105.06, -341.14, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-143.21, -301.19, 125.0]
seed: 456192
