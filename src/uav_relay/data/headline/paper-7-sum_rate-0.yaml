format: 1
city: {preset: B, seed: 7107}
base_station: [-25.74, 376.94, 24.0]
users:
- [198.68, 298.0, 1.5]
- [198.05, 353.55, 1.5]
- [172.38, 334.29, 1.5]
- [233.78, 310.91, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [155.73, 334.67, 125.0]
seed: 178696
