format: 1
city: {preset: A, seed: 7108}
base_station: [-159.64, 413.1, 7.1]
users:
- [75.87, 247.98, 1.5]
- [109.44, 241.19, 1.5]
- [67.26, 284.97, 1.5]
- [47.5, 275.38, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [40.15, 284.77, 160.0]
seed: 621740
