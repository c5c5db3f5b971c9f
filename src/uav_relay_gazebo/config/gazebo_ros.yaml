# Odometry is stamped with /clock, which gazebo_ros would publish at only 10 Hz.
gazebo:
  ros__parameters:
    publish_rate: 100.0
