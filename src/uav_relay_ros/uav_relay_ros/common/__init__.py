"""What all nodes share: the base classes, topics, parameters and conversions."""
