# A van with Wi-Fi, and two teams who are known only roughly. After four minutes, bravo walks off.
format: 1
city: {preset: B, seed: 4}
origin: {lat: 47.397742, lon: 8.545594}  # the district is made up, so it is on no real map
base_station: [-210, -283, 8]  # the van's mast
users:
  - [140, 140, 1.5]
  - [-98, 150, 1.5]
names: [alpha, bravo]
walks:
  bravo:
    - [240, -98, 150, 1.5]
    - [285, -98, 211, 1.5]
    - [365, -210, 211, 1.5]
    - [420, -210, 287, 1.5]
    - [480, -295, 287, 1.5]
position_reports: {period_s: 20, error_m: 8, users: [bravo]}
known:
  city: {preset: B, seed: 4, rough: 1}
  users:
    alpha: {position: [175, 105], error_m: 50}
    bravo: {position: [-80, 170], error_m: 30}
objective: demand
demand_mbps: 6
radio: {preset: wifi_2g4}
channel: {nlos_loss_db: 20, shadowing_db: 2, dropout: 0.05, los_labels: false}
flight:
  min_altitude_m: 35
  max_altitude_m: 120
  geofence: [[-400, -400], [350, -400], [350, 400], [-400, 400]]
  duration_s: 600
  budget_m: 4000
  climb_mps: 2.5
  descent_mps: 1.5
  accel_mps2: 2.5
  range_sensor_m: 30
seed: 1
