format: 1
city: {preset: A, seed: 7100}
base_station: [-320.24, 235.99, 12.7]
users:
- [-90.52, 330.47, 1.5]
- [-108.99, 358.04, 1.5]
- [-66.45, 348.58, 1.5]
- [-93.38, 324.82, 1.5]
- [-72.12, 338.02, 1.5]
- [-76.1, 349.25, 1.5]
- [-98.5, 317.03, 1.5]
- [-66.85, 312.67, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-196.66, 287.74, 125.0]
seed: 213638
