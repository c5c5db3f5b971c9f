format: 1
city: {preset: A, seed: 7108}
base_station: [-78.24, -178.5, 20.7]
users:
- [-238.3, -15.31, 1.5]
- [-236.94, 18.13, 1.5]
- [-233.67, -5.25, 1.5]
- [-235.88, 7.57, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-201.65, -38.03, 125.0]
seed: 834398
