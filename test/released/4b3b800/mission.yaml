format: 1
base_station: {lat: 47.4, lon: 8.5, height: 10}
links: [base, alice, bob]
calibration:
  base: {tx_power_dbm: 20, antenna_db: 4}
  alice: {tx_power_dbm: 14}
objective: sensing
radio: {uav_power_dbm: 20, base_power_dbm: 23, bandwidth_hz: 2e7, noise_dbm_per_hz: -168}
flight:
  min_altitude_m: 40
  max_altitude_m: 100
  speed_mps: 6
  descent_mps: 1
  geofence_radius_m: 250
estimator: {window: 60}
planners: {adaptive: {search_again: false}}
