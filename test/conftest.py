import os
import sys
from contextlib import closing
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # as Humble always does
ROOT = Path(__file__).parent.parent
sys.path.append(str(ROOT / "benchmarks"))  # the tests fly a slice of its campaign and its radios


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Graphs fly in real time, so one worker runs them in turn. The rest is shared out by file."""
    for item in items:
        flies = "graph" in item.fixturenames
        item.add_marker(pytest.mark.xdist_group("graphs" if flies else item.module.__name__))
        if flies:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def shared():
    """The benchmark suites, cities and samples, which are not part of the project."""
    folder = (ROOT / os.environ.get("UAV_RELAY_DATA", "../shared")).resolve()
    if not (folder / "suites").is_dir():
        pytest.skip("the benchmark data is absent: set UAV_RELAY_DATA")
    return folder


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs `uav-relay` in this process, in a temporary folder."""
    pytest.importorskip("matplotlib", reason="the commands draw, and Matplotlib is absent")
    from uav_relay.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def scene(tmp_path):
    """Writes a small scenario, with these changes, and gives its path."""
    from support.scenes import write_scene

    return partial(write_scene, tmp_path)


@pytest.fixture
def town(tmp_path):
    """A GeoJSON file of 121 like houses on a grid."""
    from support.city_files import feature, geojson, square

    centres = [(x, y) for x in range(-200, 201, 40) for y in range(-200, 201, 40)]
    return geojson(tmp_path, [feature(square(*c, 18), height=20, name="<b>&") for c in centres])


@pytest.fixture
def graph(tmp_path):
    pytest.importorskip(
        "uav_relay_msgs.msg", reason="the ROS packages are not built: use make test"
    )
    from support.graph import Graph

    with closing(Graph(tmp_path)) as running:
        yield running


@pytest.fixture
def every_node(graph, scene, cli):
    """Starts the nodes in one process, and gives their names once all have been discovered."""
    from uav_relay import load_scenario
    from uav_relay_ros.main import NODES

    path = scene(flight={"budget_m": 60})
    cli("run", path, "--record")
    (graph.folder / "mission.yaml").write_text(load_scenario(path).mission.model_dump_json())
    names = sorted(set(NODES) - {"gazebo_ros_bridge"})  # that one needs gazebo_msgs
    code = f"import sys; from uav_relay_ros.main import run; sys.exit(run({names}))"
    values = {"scenario": path, "mission": "mission.yaml", "bag": "out/bag", "socket": "s"}
    values |= {"udp": "none", "connection": "/dev/absent", "wait_for": "nobody", "rate": 0.01}
    arguments = [word for key, value in values.items() for word in ("-p", f"{key}:={value}")]
    graph.spawn(
        "all", [*graph.python, code, "--ros-args", "-r", f"__ns:={graph.namespace}", *arguments]
    )
    graph.until(lambda: all(graph.health[name] for name in names))
    return names
