format: 1
city: {preset: B, seed: 7109}
base_station: [-12.48, -173.72, 22.9]
users:
- [-16.12, 18.96, 1.5]
- [-24.16, 7.97, 1.5]
- [-13.19, 5.37, 1.5]
- [-14.59, -9.64, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-16.61, -10.21, 125.0]
seed: 583354
