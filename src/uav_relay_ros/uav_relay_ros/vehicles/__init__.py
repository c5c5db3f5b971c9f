"""The built-in vehicle, Gazebo and MAVLink, all behind `command` and `odom`."""
