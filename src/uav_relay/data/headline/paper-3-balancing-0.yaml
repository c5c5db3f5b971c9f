format: 1
city: {preset: B, seed: 7103}
base_station: [-125.57, 418.89, 8.2]
users:
- [-166.33, 147.31, 1.5]
- [-151.58, 145.68, 1.5]
- [-179.48, 122.32, 1.5]
- [-175.8, 113.78, 1.5]
- [-136.03, 145.06, 1.5]
- [-140.36, 146.7, 1.5]
- [-176.09, 130.95, 1.5]
- [-181.49, 121.08, 1.5]
objective: balancing
radio: {uav_power_dbm: 30.0, base_power_dbm: 20.97}
flight:
  min_altitude_m: 25.0
  max_altitude_m: 400.0
  budget_s: 400
  range_sensor_m: null
  start: [-145.08, 271.98, 170.0]
seed: 368560
