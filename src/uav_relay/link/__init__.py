"""From gains to rates."""
