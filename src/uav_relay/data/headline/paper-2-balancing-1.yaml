format: 1
city: {preset: A, seed: 7102}
base_station: [318.56, -153.35, 6.0]
users:
- [287.68, -363.33, 1.5]
- [293.99, -313.36, 1.5]
- [291.12, -307.08, 1.5]
- [276.4, -353.96, 1.5]
- [306.51, -335.39, 1.5]
- [283.35, -321.56, 1.5]
- [266.32, -359.14, 1.5]
- [264.55, -373.04, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [300.34, -251.49, 125.0]
seed: 721262
