format: 1
city: {preset: B, seed: 7101}
base_station: [-313.97, 332.55, 12.7]
users:
- [-261.24, 75.09, 1.5]
- [-240.87, 70.97, 1.5]
- [-256.28, 126.36, 1.5]
- [-278.03, 91.55, 1.5]
objective: sum_rate
radio: {uav_power_dbm: 30.0, base_power_dbm: 36.02}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-272.07, 148.05, 125.0]
seed: 200768
