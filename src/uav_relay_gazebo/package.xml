<?xml version="1.0"?>
<package format="3">
  <name>uav_relay_gazebo</name>
  <version>0.1.0</version>
  <description>Bridge settings for Gazebo Harmonic, and the plug-in for Gazebo Classic.</description>
  <maintainer email="maintainers@uav-relay.invalid">The uav_relay maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <exec_depend condition="$ROS_DISTRO != humble">ros_gz_bridge</exec_depend>
  <exec_depend condition="$ROS_DISTRO != humble">ros_gz_sim</exec_depend>
  <exec_depend condition="$ROS_DISTRO == humble">gazebo_msgs</exec_depend>
  <exec_depend condition="$ROS_DISTRO == humble">gazebo_ros</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
