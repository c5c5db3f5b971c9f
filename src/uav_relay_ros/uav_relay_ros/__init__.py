"""Thin ROS 2 nodes around the uav_relay library."""
