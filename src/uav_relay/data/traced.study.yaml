# A real operator's conditions in ray-traced radio. It needs the trace extra, and traces one map
# per city and draw. For your own: uav-relay bench traced --set 'cities=[town.geojson]'
format: 1
cities:
  A: {preset: A, seed: 1}
  B: {preset: B, seed: 1}
conditions: traced
draws: 3
planners: [adaptive]
