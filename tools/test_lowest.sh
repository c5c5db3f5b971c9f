#!/usr/bin/env bash
# Usage: test_lowest.sh FOLDER [PYTEST'S OPTIONS]
# The library's quick tests on Python 3.10, with the lowest versions that pyproject.toml declares.
set -euo pipefail
cd "$(dirname "$0")/.."
folder=$1
shift
unset PYTHONPATH

python=$(.venv/bin/uv python find --no-project --no-python-downloads 3.10 2>/dev/null ||
  find "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.10*/bin/python3.10 2>/dev/null | head -1) || true
if [ -z "$python" ] && command -v micromamba >/dev/null; then
  micromamba create -y -q -p "$folder/python" -c conda-forge python=3.10 >/dev/null
  python=$folder/python/bin/python
fi
if [ -z "$python" ]; then
  echo "Skipped the lowest versions: they have no wheels for a newer Python, and 3.10 is not here."
  exit 0
fi

# A newer Dash, which Open3D imports, would lift pydantic. pytest is Ubuntu 22.04's.
.venv/bin/uv venv --quiet --clear --python "$python" "$folder/venv"
.venv/bin/uv pip install --quiet --python "$folder/venv" --resolution lowest-direct \
  --only-binary :all: --constraint <(echo 'dash<3') -r pyproject.toml pytest==6.2.5 \
  --extra dask --extra drone --extra gis --extra logs --extra mesh
mkdir -p "$folder/source"
ln -sfn "$PWD/src/uav_relay" "$folder/source/uav_relay"
PYTHONPATH=$(realpath "$folder/source") "$folder/venv/bin/python" -m pytest -q -p no:cacheprovider \
  -m 'not slow' --ignore test/ros --ignore test/gazebo --disable-warnings "$@"
