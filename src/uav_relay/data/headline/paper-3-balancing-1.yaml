format: 1
city: {preset: B, seed: 7103}
base_station: [-117.1, -123.73, 17.2]
users:
- [3.94, -148.4, 1.5]
- [58.06, -131.61, 1.5]
- [27.59, -184.65, 1.5]
- [16.62, -125.59, 1.5]
- [11.75, -154.76, 1.5]
- [60.04, -168.48, 1.5]
- [11.25, -170.49, 1.5]
- [6.79, -179.14, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-15.33, -148.28, 280.0]
seed: 326270
