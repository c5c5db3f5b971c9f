"""Buildings: their shapes, what they hide, and the files that they come from."""
