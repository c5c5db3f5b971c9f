format: 1
city: {preset: A, seed: 7104}
base_station: [-53.37, -275.17, 18.1]
users:
- [-105.32, -43.45, 1.5]
- [-83.76, -21.71, 1.5]
- [-109.84, -35.26, 1.5]
- [-132.13, -58.94, 1.5]
- [-63.04, -35.55, 1.5]
- [-109.22, -15.92, 1.5]
- [-124.86, -28.21, 1.5]
- [-75.16, -81.82, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-79.88, -142.73, 205.0]
seed: 906862
