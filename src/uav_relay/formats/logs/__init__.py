"""Recorded flights in tables and in autopilots' logs."""
