#!/usr/bin/env bash
# Usage: test_stock.sh FOLDER build | test [COLCON'S OPTIONS]
# Follows the recipe of docs/ros.md on Debian's own Python, NumPy and Matplotlib, with Kilted's
# wheels where /opt/ros would be. .ci/run lists the Debian packages that rosdep would bring.
set -eo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
folder=$(realpath -m "$1")
step=$2
shift 2

ros=$folder/kilted
site=$ros/lib/$(/usr/bin/python3 -c 'import sys; print("python%d.%d" % sys.version_info[:2])')/site-packages
export PATH=/usr/bin:/bin UAV_RELAY_DATA=${UAV_RELAY_DATA:-$checkout/../shared}
unset PYTHONPATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH VIRTUAL_ENV
colcon() { python3 -m colcon "$@"; }
numpy() { python3 -c 'import numpy; print(numpy.__file__, numpy.__version__)'; }
systems_numpy=$(numpy)

if [ "$step" = build ]; then
  rm -rf "$ros" "$folder/workspace"
  mkdir -p "$folder/workspace/src/uav_relay"
  python3 -m venv --system-site-packages --without-pip "$ros"
  "$ros/bin/python" -m pip install --quiet -r "$checkout/requirements/kilted.txt"
  "$ros/bin/python" "$checkout/tools/relocate_wheels.py"
  rm -r "${ros:?}/bin" "$ros/pyvenv.cfg"  # leaves a plain prefix, with no Python of its own
  git -C "$checkout" ls-files -z --cached --others --exclude-standard |
    tar -C "$checkout" --null -T - -c | tar -C "$folder/workspace/src/uav_relay" -x
fi

export ROS_DISTRO=kilted AMENT_PREFIX_PATH=$ros CMAKE_PREFIX_PATH=$ros PYTHONPATH=$site
LD_LIBRARY_PATH=$(printf '%s:' "$site"/ros_*.libs)$ros/lib
export LD_LIBRARY_PATH
cd "$folder/workspace"

if [ "$step" = build ]; then
  recipe=$(sed -n '/^git clone REPOSITORY/,/^```/p' "$checkout/docs/ros.md" |
    grep -v '^git clone\|rosdep install\|^```')
  eval "$recipe"
  uav-relay doctor search reports nodes autopilot
  [ "$(numpy)" = "$systems_numpy" ]
else
  colcon test --event-handlers console_cohesion+ status- --return-code-on-test-failure "$@"
fi
