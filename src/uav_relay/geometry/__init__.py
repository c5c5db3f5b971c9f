"""Buildings, terrain, sight lines, fences and geodesy: of the true world, or of a map of it."""
