format: 1
city: {preset: A, seed: 7102}
base_station: [-14.95, -278.01, 15.1]
users:
- [82.95, -149.03, 1.5]
- [128.6, -147.76, 1.5]
- [92.07, -156.83, 1.5]
- [106.42, -145.12, 1.5]
- [78.37, -120.87, 1.5]
- [114.62, -132.64, 1.5]
- [77.06, -117.28, 1.5]
- [55.22, -137.25, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [44.99, -199.67, 125.0]
seed: 684704
