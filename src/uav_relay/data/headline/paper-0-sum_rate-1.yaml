format: 1
city: {preset: A, seed: 7100}
base_station: [-217.54, -35.56, 6.4]
users:
- [-349.46, 140.11, 1.5]
- [-334.74, 123.04, 1.5]
- [-333.58, 193.48, 1.5]
- [-352.39, 160.17, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-314.89, 112.22, 125.0]
seed: 599476
