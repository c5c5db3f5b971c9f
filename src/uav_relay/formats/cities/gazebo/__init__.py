"""Gazebo worlds and models."""
