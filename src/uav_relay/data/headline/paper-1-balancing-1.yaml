format: 1
city: {preset: B, seed: 7101}
base_station: [-24.48, -52.55, 10.1]
users:
- [232.11, -16.13, 1.5]
- [255.35, -31.2, 1.5]
- [264.38, -42.5, 1.5]
- [218.14, -34.92, 1.5]
- [236.28, -26.53, 1.5]
- [252.34, -34.82, 1.5]
- [221.53, -50.32, 1.5]
- [266.63, -38.98, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [113.68, -43.2, 125.0]
seed: 128549
