cmake_minimum_required(VERSION 3.16)
project(uav_relay NONE)

find_package(ament_cmake_core REQUIRED)
find_package(ament_cmake_python REQUIRED)

# This folder is the Python package itself, so it is copied rather than built.
ament_get_python_install_dir(python_dir)
install(DIRECTORY ./ DESTINATION ${python_dir}/uav_relay
  FILES_MATCHING PATTERN "*.py" PATTERN "py.typed"
  PATTERN "__pycache__" EXCLUDE PATTERN "msg" EXCLUDE PATTERN "data" EXCLUDE)
install(DIRECTORY data DESTINATION ${python_dir}/uav_relay PATTERN "worlds" EXCLUDE)
# The real path, in case this package is linked into a workspace on its own.
get_filename_component(here "${CMAKE_CURRENT_SOURCE_DIR}" REALPATH)
get_filename_component(checkout "${here}/../.." ABSOLUTE)
file(GLOB definitions "${checkout}/src/uav_relay_msgs/msg/*.msg")
install(FILES ${definitions} DESTINATION ${python_dir}/uav_relay/formats/bags/msg)
install(DIRECTORY "${checkout}/worlds" DESTINATION ${python_dir}/uav_relay/data)
install(PROGRAMS __main__.py DESTINATION bin RENAME uav-relay)
_ament_cmake_python_register_environment_hook()

# Sourcing the workspace also brings the libraries that tools/pip_install.py has added.
find_package(Python3 REQUIRED COMPONENTS Interpreter)
set(python "python${Python3_VERSION_MAJOR}.${Python3_VERSION_MINOR}")
set(libraries "${checkout}/.deps/lib/${python}/site-packages")
set(hook "${CMAKE_CURRENT_BINARY_DIR}/libraries")
# setup.bash reads the first, and colcon test the second.
file(WRITE "${hook}.dsv"
  "set;UAV_RELAY_CHECKOUT;${checkout}\nprepend-non-duplicate;PYTHONPATH;${libraries}\n")
file(WRITE "${hook}.sh"
  "export UAV_RELAY_CHECKOUT=\"${checkout}\"\n"
  "ament_prepend_unique_value PYTHONPATH \"${libraries}\"\n")
ament_environment_hooks("${hook}.dsv" "${hook}.sh")

find_package(ament_cmake_pytest QUIET)
if(ament_cmake_pytest_FOUND AND BUILD_TESTING)
  foreach(part bags cli core evaluation logs onboard released reports simulation world)
    ament_add_pytest_test(${part} "${checkout}/test/${part}" TIMEOUT 1800
      ENV "PYTEST_ADDOPTS=-m 'not slow'")
  endforeach()
endif()

ament_package()
