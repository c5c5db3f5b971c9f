format: 1
city: {preset: A, seed: 7100}
base_station: [-23.52, -155.83, 12.9]
users:
- [-192.17, -44.42, 1.5]
- [-173.97, -26.91, 1.5]
- [-175.04, -19.8, 1.5]
- [-167.42, -74.42, 1.5]
- [-170.45, -81.78, 1.5]
- [-173.23, -28.1, 1.5]
- [-138.01, -59.47, 1.5]
- [-154.67, -41.86, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-103.18, -95.93, 125.0]
seed: 649156
