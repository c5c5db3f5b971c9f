cmake_minimum_required(VERSION 3.16)
project(uav_relay NONE)

find_package(ament_cmake_core REQUIRED)
find_package(ament_cmake_python REQUIRED)

# The real path, in case this package is linked into a workspace on its own.
get_filename_component(here "${CMAKE_CURRENT_SOURCE_DIR}" REALPATH)
get_filename_component(checkout "${here}/../.." ABSOLUTE)

# The library is copied rather than built. CMake copies a link as a link, so each is filled in.
ament_get_python_install_dir(python_dir)
set(library ${python_dir}/uav_relay)
install(DIRECTORY "${checkout}/src/uav_relay" DESTINATION ${python_dir}
  PATTERN "__pycache__" EXCLUDE PATTERN "msg" EXCLUDE PATTERN "worlds" EXCLUDE
  PATTERN "pyproject.toml" EXCLUDE)
install(DIRECTORY "${checkout}/src/uav_relay_msgs/msg" DESTINATION ${library}/formats/bags)
install(DIRECTORY "${checkout}/worlds" DESTINATION ${library}/data)
install(FILES "${checkout}/pyproject.toml" DESTINATION ${library}/data)
install(PROGRAMS "${checkout}/src/uav_relay/__main__.py" DESTINATION bin RENAME uav-relay)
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
  foreach(part cli core evaluation formats geometry hindsight link onboard released reports simulation)
    ament_add_pytest_test(${part} "${checkout}/test/${part}" TIMEOUT 1800
      ENV "PYTEST_ADDOPTS=-m 'not slow'")
  endforeach()
endif()

ament_package()
