cmake_minimum_required(VERSION 3.16)
project(uav_relay_gazebo)

find_package(ament_cmake REQUIRED)

install(DIRECTORY config DESTINATION share/${PROJECT_NAME})

# Only Gazebo Classic needs compiled code.
find_package(gazebo 11 QUIET)
if(gazebo_FOUND)
  add_subdirectory(classic)
endif()

ament_package()
