# A radio map and a rough radio. The ceiling is too low for full LOS.
format: 1
city: {file: town.geojson, height_property: eaves, default_height_m: 12}
origin: {lat: 47.4, lon: 8.5}
base_station: [0, 0, 10]
users: [[-10, 125, 1.5], [12, 130, 1.5]]
channel:
  map: map.npz
  los_labels: false
  link_gain_db: {user_2: -3}
  airframe_db: 3
  glitch: 0.03
  step_db: 1
  sensitivity_db: -125
  repeat: 0.2
flight: {min_altitude_m: 25, max_altitude_m: 35, sample_hz: 1, range_sensor_m: 30, budget_m: 900}
planners: {adaptive: {min_gain_per_100m: 0.2}}
seed: 3
