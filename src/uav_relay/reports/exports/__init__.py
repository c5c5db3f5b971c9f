"""The answer for other tools: Google Earth, ATAK, a GIS and QGroundControl."""
