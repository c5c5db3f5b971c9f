"""Meshes: triangles that do not say what they are.

A mesh in projected coordinates is set on the ground where most of its buildings stand, and so is
one that floats above zero by over 30 m and over its own height. Terrain is one large sheet, or the
uneven top of a block as wide as the mesh. A binary PLY's faces must have equally many corners.
"""
