"""What flies. Nothing here may import `world` or `evaluation`."""
