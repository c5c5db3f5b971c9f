format: 1
city: {preset: B, seed: 7107}
base_station: [-120.89, -336.04, 12.1]
users:
- [-296.25, -255.56, 1.5]
- [-293.63, -258.83, 1.5]
- [-256.31, -233.38, 1.5]
- [-253.6, -263.29, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-262.09, -259.72, 125.0]
seed: 39291
