#!/usr/bin/env bash
# Usage: setup_gazebo.sh FOLDER
# Put Gazebo Harmonic from conda-forge there, and build the tests' way to its topics.
set -euo pipefail
root=$1
source=$(dirname "$0")/../test/gazebo/gz_pipe.cc

if [ ! -e "$root/.complete" ]; then
  if ! command -v micromamba >/dev/null; then
    echo "Gazebo is installed with micromamba, which is not on the PATH." >&2
    exit 1
  fi
  micromamba create -y -q -p "$root" --override-channels -c conda-forge gz-sim8 >/dev/null
  touch "$root/.complete"
fi

if ! cmp -s "$source" "$root/gz_pipe.built"; then
  g++ -std=c++17 "$source" -o "$root/bin/gz_pipe" -I"$root/include" \
    -I"$root"/include/gz/{transport13,msgs10,math7,utils2} -L"$root/lib" -Wl,-rpath,"$root/lib" \
    -Wl,--copy-dt-needed-entries -lgz-transport13 -lgz-msgs10
  cp "$source" "$root/gz_pipe.built"
fi
