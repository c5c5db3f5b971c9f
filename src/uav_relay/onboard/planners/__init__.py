"""Where to fly next: the base class, the built-in planners, and finding one by name."""
