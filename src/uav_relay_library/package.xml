<?xml version="1.0"?>
<package format="3">
  <name>uav_relay</name>
  <version>0.1.0</version>
  <description>The search library and the uav-relay command. It imports no ROS.</description>
  <maintainer email="maintainers@uav-relay.invalid">The uav_relay maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>ament_cmake_python</buildtool_depend>
  <!-- The system's pydantic and shapely are too old, and it lacks others: tools/pip_install.py adds them. -->
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-packaging</exec_depend>
  <exec_depend>python3-pip</exec_depend>
  <exec_depend>python3-pyproj</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-tomli</exec_depend>
  <exec_depend>python3-tqdm</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend condition="$UAV_RELAY_DESKTOP == 1">python3-matplotlib</exec_depend>

  <test_depend>ament_cmake_pytest</test_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
