"""Ground truth: the city, visibility, the channel and the vehicle."""
