"""Comparing schemes: the baselines and the benchmark."""
