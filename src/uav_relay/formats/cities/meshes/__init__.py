"""Meshes: triangles that do not say what they are."""
