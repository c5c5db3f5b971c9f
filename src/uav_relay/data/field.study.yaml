# A real operator's conditions, on generated cities.
format: 1
cities:
  A: {preset: A, seed: 1}
  B: {preset: B, seed: 1}
conditions: field
draws: 20
planners: [adaptive]
