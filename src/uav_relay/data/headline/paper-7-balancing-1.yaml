format: 1
city: {preset: B, seed: 7107}
base_station: [-393.71, -91.54, 40.2]
users:
- [-138.96, -127.3, 1.5]
- [-104.52, -88.22, 1.5]
- [-105.11, -136.59, 1.5]
- [-128.26, -93.88, 1.5]
- [-96.4, -143.62, 1.5]
- [-84.01, -117.59, 1.5]
- [-125.81, -129.71, 1.5]
- [-106.73, -82.37, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-237.38, -104.47, 125.0]
seed: 389608
