"""Recording and playing on the vehicle's clock, in step with the nodes, which rosbag2 cannot."""
