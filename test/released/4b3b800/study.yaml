format: 1
cities:
  town: {file: town.geojson, height_property: eaves}
  small: {preset: A, seed: 2, size_m: 400}
conditions: field
draws: 1
seed: 5
planners: [exhaustive_2d, exhaustive_3d]
estimation: false
experiments:
  faded: {objective: balancing, users: 3, set: {channel.rician_k_db: 10}}
  power: {objective: sum_rate, sweep: {radio.uav_power_dbm: [20, 30]}}
