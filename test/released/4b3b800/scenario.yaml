# Every key of format 1, none at its default where it has a choice.
format: 1
city: {file: town.geojson, height_property: eaves, default_height_m: 12, scale: 1}
origin: {lat: 47.4, lon: 8.5}
base_station: [0, 0, 10]
users:
  - [-10, 125, 1.5]
  - {lat: 47.4012, lon: 8.50016, height: 2}
  - [0, 145, 1.5]
objective: balancing
radio:
  uav_power_dbm: 31
  base_power_dbm: 28
  bandwidth_hz: 5e8
  noise_dbm_per_hz: -151
  sensing_weight: 2
channel:
  preset: log_distance
  loss_at_1m_db: 44
  exponent: 2.1
  nlos_loss_db: 27
  noise_db: 1.5
  shadowing_db: 1
  shadowing_distance_m: 45
  dropout: 0.04
  los_labels: false
  frequency_ghz: 2.4
  antenna: dipole
  rician_k_db: 20
  silent: [user_3]
flight:
  start: [0, 60, 70]
  min_altitude_m: 32
  max_altitude_m: 110
  speed_mps: 9
  sample_hz: 2
  budget_m: 330
  budget_s: 120
  climb_mps: 3
  descent_mps: 2
  accel_mps2: 3
  range_sensor_m: 30
  clearance_m: 4
  geofence: [[-150, -50], [150, -50], [150, 220], [-150, 220]]
  geofence_radius_m: 240
estimator: {window: 80, noise_db: 2, blockage_db: 25, max_range_m: 600}
planners:
  adaptive: {margin_m: 0.5, min_gain_per_100m: 0.002, search_again: false, change_db: 3}
  equipotential:
    literal: false
    radius_m: 12
    spiral: alternating
    advance: 0.3
    transition_samples: 4
    both_ways: false
    steepest: false
    rerank: true
    bridge_stale: true
    second_pass: false
seed: 7
