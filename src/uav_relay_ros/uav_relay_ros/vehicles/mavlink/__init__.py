"""Talking to PX4 and ArduCopter. No ROS in here."""
