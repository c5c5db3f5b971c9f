# The paper's tables and plots, on generated cities as dense as its two maps.
# For your own: uav-relay bench paper --set 'cities=[town.geojson]'
format: 1
cities:
  A: {preset: A, seed: 1}
  B: {preset: B, seed: 1}
conditions: paper
draws: 20
planners: [statistical, exhaustive_2d, relaxed_geometry, equipotential, genie, adaptive, exhaustive_3d]
estimation: true
experiments:
  sum_rate: {objective: sum_rate, users: 4}
  sensing: {objective: sensing, users: 8}
  power: {objective: sum_rate, sweep: {radio.uav_power_dbm: [20, 25, 30, 35, 40]}}
  users: {objective: sum_rate, sweep: {users: [2, 4, 6, 8, 10]}}
