cmake_minimum_required(VERSION 3.16)
project(uav_relay NONE)

find_package(ament_cmake_core REQUIRED)
find_package(ament_cmake_python REQUIRED)

# This folder is the Python package itself, so it is copied rather than built.
ament_get_python_install_dir(python_dir)
install(DIRECTORY ./ DESTINATION ${python_dir}/uav_relay
  FILES_MATCHING PATTERN "*.py" PATTERN "*.yaml" PATTERN "*.sdf" PATTERN "py.typed"
  PATTERN "__pycache__" EXCLUDE PATTERN "msg" EXCLUDE)
file(GLOB definitions ../uav_relay_msgs/msg/*.msg)
install(FILES ${definitions} DESTINATION ${python_dir}/uav_relay/bags/msg)
install(PROGRAMS __main__.py DESTINATION bin RENAME uav-relay)
_ament_cmake_python_register_environment_hook()

ament_package()
