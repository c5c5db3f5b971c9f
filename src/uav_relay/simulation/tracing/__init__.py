"""Making a radio map with Sionna RT, which is the `trace` extra.

Paths add in power. Antennas are isotropic: nodes are vertically polarised, and the drone takes any
polarisation. The direct path is exact, and reflections are averaged over up to 9 × 9 cells.
Diffraction is sampled sparsely, so distant shadows are patchy. Outside its table of frequencies,
a material reflects as at the nearest one.
"""
