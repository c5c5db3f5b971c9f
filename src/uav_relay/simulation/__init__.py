"""Ground truth: the scenario, its channel, vehicle and sensor, and the true score of a flight."""
