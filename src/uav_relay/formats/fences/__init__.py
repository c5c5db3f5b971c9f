"""Geofences as users give them."""
