format: 1
city: {preset: A, seed: 7100}
base_station: [247.89, 50.17, 6.1]
users:
- [278.9, -215.46, 1.5]
- [265.02, -215.04, 1.5]
- [258.84, -175.09, 1.5]
- [269.88, -204.88, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [263.07, -139.1, 125.0]
seed: 735219
