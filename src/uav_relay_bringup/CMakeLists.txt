cmake_minimum_required(VERSION 3.16)
project(uav_relay_bringup NONE)

find_package(ament_cmake_core REQUIRED)

# The real path, in case this package is linked into a workspace on its own.
get_filename_component(here "${CMAKE_CURRENT_SOURCE_DIR}" REALPATH)
install(DIRECTORY "${here}/../../launch" "${here}/../../worlds" "${here}/../../config"
  DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

find_package(ament_cmake_pytest QUIET)
if(ament_cmake_pytest_FOUND AND BUILD_TESTING)
  ament_add_pytest_test(launch "${here}/../../test/ros/test_launch.py" TIMEOUT 1800)
endif()

ament_package()
