"""Simulation, baselines, benchmarks and reports."""
