"""Baselines that fly: they know nothing of radio, and see only the rate that they measure."""
