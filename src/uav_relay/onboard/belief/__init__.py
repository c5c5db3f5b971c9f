"""What the drone believes about each link, from its readings alone."""
