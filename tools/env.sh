# Source this in bash after `make build`, to use the checkout's commands and nodes.
_root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
export PATH="$_root/.venv/bin:$PATH"
if [ -e "$_root/.venv/.wheels" ]; then  # the virtual environment is the ROS prefix
  export AMENT_PREFIX_PATH="$_root/.venv${AMENT_PREFIX_PATH:+:$AMENT_PREFIX_PATH}"
  export CMAKE_PREFIX_PATH="$_root/.venv${CMAKE_PREFIX_PATH:+:$CMAKE_PREFIX_PATH}"
fi
if [ -e "$_root/install/local_setup.bash" ]; then
  . "$_root/install/local_setup.bash"
  # Run the Python packages from their source, so that an edit needs no build.
  export PYTHONPATH="$_root/build/source${PYTHONPATH:+:$PYTHONPATH}"
  export PATH="$_root/install/uav_relay_ros/lib/uav_relay_ros:$PATH"
fi
unset _root
