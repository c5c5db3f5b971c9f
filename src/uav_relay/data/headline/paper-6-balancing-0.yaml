format: 1
city: {preset: A, seed: 7106}
base_station: [75.1, 230.27, 39.2]
users:
- [-196.27, 149.19, 1.5]
- [-155.4, 123.02, 1.5]
- [-156.72, 142.14, 1.5]
- [-157.62, 146.99, 1.5]
- [-162.78, 126.32, 1.5]
- [-161.68, 104.53, 1.5]
- [-154.9, 114.14, 1.5]
- [-202.94, 140.51, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-69.5, 171.27, 185.0]
seed: 100887
