"""Writing a city for other programs."""
