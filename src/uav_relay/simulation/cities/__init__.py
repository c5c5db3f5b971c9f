"""Made-up cities, and places for a base station and its users in any city."""
