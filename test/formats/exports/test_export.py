from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
import yaml
from scipy.spatial.transform import Rotation

from uav_relay import load_scenario
from uav_relay.core.installed import SIMULATORS
from uav_relay.formats.exports.city_files import export
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.geodesy import Origin
from uav_relay.simulation.cities.generator import Generated, generate
from uav_relay.simulation.scenario import load_city

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("suffix", [".sdf", ".geojson"])
def test_an_exported_city_reads_back_the_same(tmp_path, suffix):
    yard = shapely.box(0, 0, 50, 40).difference(shapely.box(10, 10, 30, 30))
    city = Footprints(
        [yard, shapely.Point(90, 0).buffer(9)], [21.5, 8], ['<a href="x">::&\x01', "b"]
    )
    origin, path = Origin(lat=-33.9, lon=151.2), tmp_path / f"city{suffix}"
    export(path, city, origin)
    again = load_city(path.name, tmp_path, origin).city.footprints
    assert again.heights == pytest.approx(city.heights)
    assert shapely.area(shapely.symmetric_difference(again.polygons, city.polygons)).max() < 1e-3


def test_the_harmonic_world_and_the_bridge_use_the_same_names(tmp_path, scene):
    scenario = load_scenario(scene())
    export(tmp_path / "w.sdf", scenario.city, scenario.settings.origin, scenario)
    world = ElementTree.parse(tmp_path / "w.sdf").find("world")
    assert not world.findall(".//include") and not world.findall(".//uri")
    systems = world.findall("plugin") + world.findall("model/plugin")
    assert [p.get("name").split("::")[-1] for p in systems] == [
        "Physics", "SceneBroadcaster", "UserCommands", "VelocityControl", "OdometryPublisher",
    ]  # fmt: skip
    offered = {
        f"/world/{world.get('name')}/clock",
        world.findtext(".//topic"),
        world.findtext(".//odom_topic"),
    }
    bridge = yaml.safe_load((ROOT / "src/uav_relay_gazebo/config/bridge.yaml").read_text())
    assert {entry["gz_topic_name"] for entry in bridge} == offered
    for name, place in [("drone", scenario.start), *zip(scenario.links, scenario.nodes)]:
        assert np.array(world.findtext(f"model[@name='uav_relay_{name}']/pose").split(), float)[
            :3
        ] == pytest.approx(place)


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_the_camera_starts_with_the_drone_in_view(tmp_path, scene, simulator):
    scenario = load_scenario(scene())
    export(tmp_path / "w.sdf", scenario.city, None, scenario, simulator)
    [gui] = ElementTree.parse(tmp_path / "w.sdf").findall("world/gui")
    pose = np.array((gui.findtext("camera/pose") or gui.findtext("*/camera_pose")).split(), float)
    ahead = Rotation.from_euler("xyz", pose[3:]).apply([1, 0, 0])
    to_drone = scenario.start - pose[:3]
    assert ahead @ to_drone / np.linalg.norm(to_drone) > np.cos(np.radians(5))


def test_fortress_gets_its_own_names(tmp_path, scene):
    export(tmp_path / "w.sdf", load_scenario(scene()).city, None, None, "fortress")
    text = (tmp_path / "w.sdf").read_text()
    assert '"ignition-gazebo-physics-system" name="ignition::gazebo::systems::Physics"' in text
    assert "gz-" not in text and "gz::" not in text


@pytest.mark.parametrize("name", ["sparse", "dense"])
def test_the_bundled_worlds_are_the_generators(name):
    bundled = load_scenario(ROOT / f"worlds/{name}.yaml").city.footprints
    assert bundled.heights == pytest.approx(
        generate(Generated(preset=name, seed=1, size_m=600)).heights
    )
