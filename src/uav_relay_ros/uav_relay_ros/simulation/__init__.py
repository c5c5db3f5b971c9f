"""The nodes that play the world."""
