<?xml version="1.0"?>
<package format="3">
  <name>uav_relay_bringup</name>
  <version>0.1.0</version>
  <description>Launch files, worlds and settings.</description>
  <maintainer email="maintainers@uav-relay.invalid">The uav_relay maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>ros2bag</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>rosbag2_storage_mcap</exec_depend>
  <exec_depend>uav_relay_gazebo</exec_depend>
  <exec_depend>uav_relay_ros</exec_depend>
  <exec_depend condition="$UAV_RELAY_DESKTOP == 1">rviz2</exec_depend>

  <test_depend>ament_cmake_pytest</test_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
