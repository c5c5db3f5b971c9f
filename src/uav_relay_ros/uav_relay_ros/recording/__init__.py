"""Bags, for installations without rosbag2."""
