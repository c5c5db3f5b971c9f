format: 1
city: {preset: A, seed: 7104}
base_station: [385.9, -366.68, 16.3]
users:
- [327.73, -148.73, 1.5]
- [314.25, -132.15, 1.5]
- [279.8, -194.63, 1.5]
- [322.45, -144.67, 1.5]
- [289.03, -160.39, 1.5]
- [324.35, -179.64, 1.5]
- [294.07, -192.75, 1.5]
- [323.97, -170.46, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [344.36, -257.32, 125.0]
seed: 589473
