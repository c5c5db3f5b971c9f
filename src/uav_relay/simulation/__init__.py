"""The loop that flies onboard code against the world, its result and its true score."""
