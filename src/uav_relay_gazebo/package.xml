<?xml version="1.0"?>
<package format="3">
  <name>uav_relay_gazebo</name>
  <version>0.1.0</version>
  <description>Bridge settings for Gazebo Harmonic and Fortress, and the plug-in for Gazebo Classic.</description>
  <maintainer email="maintainers@uav-relay.invalid">The uav_relay maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <!-- Harmonic on Jazzy and Fortress on Humble. Not gazebo_ros, which arm64 lacks. -->
  <exec_depend condition="$UAV_RELAY_DESKTOP == 1">ros_gz_bridge</exec_depend>
  <exec_depend condition="$UAV_RELAY_DESKTOP == 1">ros_gz_sim</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
