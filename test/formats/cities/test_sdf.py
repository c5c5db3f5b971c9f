import math
import re
import sys

import numpy as np
import pytest
import shapely
from support.city_files import MUNICH, box, link, lon_lat, model, notes, read, roofs, sdf

from uav_relay.core.errors import InputError
from uav_relay.formats.cities.gazebo.resources import VARIABLES
from uav_relay.geometry.geodesy import Origin

SLAB = link(box("20 4 10"), "<pose>0 0 5 0 0 0</pose>")
HALF = math.sqrt(0.5)


@pytest.fixture(autouse=True)
def world(tmp_path, monkeypatch):
    for variable in (*VARIABLES, "GZ_FUEL_CACHE_PATH"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    return tmp_path / "project/worlds/town.world"


def include(uri, inner=""):
    return f"<include><uri>{uri}</uri>{inner}</include>"


def needs_meshes():
    for name in ("open3d", "trimesh"):
        pytest.importorskip(name, reason="needs the 'mesh' extra")


@pytest.mark.parametrize(
    "pose",
    [
        f"<pose frame=''>\n 30 40 0\n 0 -0 {math.pi / 2}\n</pose>",
        '<pose degrees="true">30 40 0 0 0 90</pose>',
        f'<pose rotation_format="quat_xyzw">30 40 0 0 0 {HALF} {HALF}</pose>',
        '<pose relative_to="corner">10 0 0 0 0 0</pose>',
        '<pose relative_to="post::tip"/>',
    ],
)
def test_poses(world, pose):
    frames = '<frame name="corner" attached_to="square"><pose>30 0 0 0 0 0</pose></frame>'
    frames += '<frame name="square"><pose degrees="1">30 0 0 0 0 90</pose></frame>'
    tip = '<frame name="tip"><pose>10 0 0 0 0 0</pose></frame>'
    post = model("post", '<pose relative_to="corner"/>', tip)
    city = read(sdf(world, model("a", pose, SLAB), frames, post)).city
    assert city.bounds == pytest.approx([28, 30, 32, 50])
    assert city.heights == pytest.approx([10])


def test_nested_poses_compose(world):
    rng = np.random.default_rng(0)
    for trial in range(10):
        steps = rng.uniform(-20, 20, (5, 3))
        poses = [f"<pose>{x} {y} 1 0 0 {yaw}</pose>" for x, y, yaw in steps]
        inner = model("c", poses[2], link(box("2 2 10"), poses[3], shape_pose=poses[4]))
        path = sdf(
            world.with_name(f"{trial}.sdf"), model("a", poses[0], model("b", poses[1], inner))
        )
        centre = 0
        for x, y, yaw in steps[::-1]:
            centre = complex(x, y) + centre * np.exp(1j * yaw)
        assert roofs(read(path), (centre.real, centre.imag)) == [10]


def test_shapes(world):
    def ring(half):
        points = [(-half, -half), (half, -half), (half, half), (-half, half)]
        text = "".join(f"<point>{x} {y}</point>" for x, y in points)
        return f"<polyline>{text}<height>7</height></polyline>"

    cylinder = "<cylinder><radius>5</radius><length>30</length></cylinder>"
    parts = [
        model("yard", link(ring(20) + ring(10) + ring(2))),
        model("silo", "<pose>100 0 15 0 0 0</pose>", link(cylinder)),
        model("rolled", '<pose degrees="true">200 0 8 90 0 0</pose>', link(box("2 16 6"))),
        model("base", "<pose>300 0 5 0 0 0</pose>", link(box("10 10 10"))),
        model("storey", "<pose>300 0 15 0 0 0</pose>", link(box("4 4 10"))),
        model("ghost", "<pose>400 0 5 0 0 0</pose>", link(box("4 4 10"), tag="visual")),
        model("hill", link("<heightmap><uri>file://hill.png</uri></heightmap>")),
        model("uav_relay_drone", "<pose>500 0 0 0 0 0</pose>", SLAB),
        '<actor name="walker"/><plugin gz:type="x"/><!-- a -- b -->',
    ]
    city = read(sdf(world, *parts))
    assert roofs(city, (15, 0), (5, 0), (0, 0), (104.9, 0), (104, 4)) == [7, 0, 7, 30, 0]
    assert roofs(city, (200, 2.9), (200, 3.1), (304, 0), (300, 0)) == [16, 0, 10, 20]
    assert roofs(city, (400, 0), (500, 0)) == [10, 0]
    assert city.city is city.city.footprints
    assert all(word in notes(city) for word in ("visual", "heightmap", "actor"))


def test_signals_pass_under_a_bridge_and_around_a_ball(world):
    needs_meshes()
    bridge = model("bridge", "<pose>0 0 20 0 0 0</pose>", link(box("10 10 2")))
    ball = model(
        "ball", "<pose>100 0 10 0 0 0</pose>", link("<sphere><radius>10</radius></sphere>")
    )
    city = read(sdf(world, bridge, ball)).city
    points = np.array([[0, 0, 10], [0, 0, 20], [108, 0, 18], [106, 0, 16.0]])
    across = np.array([0, 50, 0])
    assert city.blocked(points - across, points + across).tolist() == [False, True, False, True]
    assert city.inside(points).tolist() == [False, True, False, True]


def test_a_bridge_is_filled_in_without_open3d(world, monkeypatch):
    monkeypatch.setitem(sys.modules, "open3d", None)
    city = read(sdf(world, model("bridge", "<pose>0 0 20 0 0 0</pose>", link(box("10 10 2")))))
    assert roofs(city, (0, 0)) == [21]
    assert "uav-relay[mesh]" in notes(city)


def test_a_mesh_with_its_scale(world):
    needs_meshes()
    import trimesh

    folder = world.parent.parent / "models/hut"
    mesh = "<mesh><uri>model://hut/hut.stl</uri><scale>10 4 6</scale></mesh>"
    sdf(folder / "model.sdf", model("hut", link(mesh)), world=False)
    trimesh.creation.box(bounds=[[0, 0, 0], [1, 1, 1]]).export(folder / "hut.stl")
    city = read(sdf(world, include("model://hut", '<pose degrees="true">50 0 0 0 0 90</pose>')))
    assert roofs(city, (47, 9), (51, 1)) == [6, 0]
    (folder / "hut.stl").write_text("")
    assert "hut.stl [no triangles" in notes(read(world, skip_missing=True))


@pytest.mark.parametrize(("name", "part"), [("two.obj", "far"), ("two.dae", "node1")])
def test_one_part_of_a_mesh(world, name, part):
    needs_meshes()
    import trimesh

    near, far = (trimesh.creation.box(bounds=[[x, 0, 0], [x + 4, 4, 8]]) for x in (10, 50))
    mesh = f"<mesh><uri>{name}</uri><submesh><name>{part}</name></submesh></mesh>"
    sdf(world, model("a", link(mesh)))
    if name == "two.obj":
        trimesh.Scene({"near": near, "far": far}).export(world.with_name(name))
    else:
        world.with_name(name).write_bytes(trimesh.exchange.dae.export_collada([near, far]))
    assert roofs(read(world), (12, 2), (52, 2)) == [0, 8]


@pytest.mark.parametrize("variable", VARIABLES)
def test_includes_through_resource_paths(world, tmp_path, monkeypatch, variable):
    folder = tmp_path / "elsewhere/library/slab"
    sdf(folder / "v2.sdf", model("slab", "<pose>0 70 0 0 0 0</pose>", SLAB), world=False)
    (folder / "model.config").write_text(
        '<model><sdf version="1.10">v2.sdf</sdf><sdf version="1.4">old.sdf</sdf></model>'
    )
    monkeypatch.setenv(variable, f"{tmp_path / 'nowhere'}:{folder.parent}")
    moved = include("model://slab", "<name>b</name><pose>100 0 0 0 0 0</pose>")
    placed = "<name>c</name><placement_frame>link</placement_frame><pose>200 0 1 0 0 0</pose>"
    city = read(sdf(world, include("model://slab"), moved, include("model://slab/", placed)))
    assert roofs(city, (0, 70), (100, 0), (100, 70), (200, 0)) == [10, 10, 0, 6]


def test_fuel_models_come_from_the_cache_alone(world, tmp_path):
    uri = "https://fuel.invalid/1.0/Owner/models/Big Slab"
    with pytest.raises(InputError, match=r"missing models or meshes: https://fuel.invalid"):
        read(sdf(world, include(uri)))
    cached = tmp_path / "home/.gz/fuel/fuel.invalid/owner/models/big slab/3/model.sdf"
    sdf(cached, model("slab", SLAB), world=False)
    assert roofs(read(world), (0, 0)) == [10]


def test_missing_models_are_listed(world):
    lost = model("m", link("<mesh><uri>meshes/lost.dae</uri></mesh>"))
    uris = ["model://sun", "model://ground_plane", "model://house", "model://house"]
    sdf(world, model("a", SLAB), lost, *map(include, uris))
    with pytest.raises(InputError, match=r"meshes: meshes/lost.dae, model://house \(2 times\)\. "):
        read(world)
    city = read(world, skip_missing=True)
    assert roofs(city, (0, 0)) == [10]
    assert "2 × model://house" in notes(city)


def test_the_saved_state_wins(world):
    state = f"""<state world_name="w">
      <model name="a"><pose>100 0 0 0 0 0</pose></model>
      <model name="b"><pose>0 0 0 0 0 0</pose><scale>1 1 3</scale>
        <link name="link"><pose>200 0 15 0 0 0</pose></link></model>
      <deletions><name>c</name></deletions>
      <insertions>{model("d", "<pose>300 0 0 0 0 0</pose>", SLAB)}</insertions></state>"""
    city = read(sdf(world, state, *(model(name, SLAB) for name in "abc")))
    assert roofs(city, (0, 0), (100, 0), (200, 0), (300, 0)) == [0, 10, 30, 10]


def test_spherical_coordinates(world):
    place = "<latitude_deg>48.137</latitude_deg><longitude_deg>11.575</longitude_deg>"
    sdf(world, f"<spherical_coordinates>{place}</spherical_coordinates>", model("a", SLAB))
    assert read(world).origin == MUNICH
    lon, lat = lon_lat(-300, 100)
    assert roofs(read(world, Origin(lat=lat, lon=lon)), (300, -100), (0, 0)) == [10, 0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (model("a", "<pose>1 2</pose>", SLAB), "model 'a': <pose> needs 6 finite numbers"),
        (model("a", link(box("1 nan 1"))), "model 'a': <size> needs 3"),
        (model("a", '<pose relative_to="b"/>', SLAB), "relative to 'b', which is no frame"),
        (model("a", '<pose relative_to="a"/>', SLAB), "a cycle"),
        (model("a", "<pose>1e9 0 0 0 0 0</pose>", SLAB), "100 km"),
        ("<model name='a'>" * 40 + "</model>" * 40, "nested over the limit of 32"),
        ("<a>" * 1000 + "</a>" * 1000, "nested over the limit of 100"),
        ("<model>", "line 2: not valid XML"),
    ],
    ids=range(8),
)
def test_bad_worlds(world, content, cause):
    with pytest.raises(InputError, match=f"town.world: .*{cause}"):
        read(sdf(world, content))


def test_include_cycles_and_explosions(world):
    def library(name, *children):
        parts = [include(f"model://{child}") for child in children]
        sdf(world.parent / name / "model.sdf", model(name, SLAB, *parts), world=False)

    library("a", "b")
    library("b", "a")
    with pytest.raises(InputError, match=r"cycle: .*a/model.sdf → b/model.sdf → a/model.sdf"):
        read(sdf(world, include("model://a")))
    for level in range(12):
        library(f"m{level}", *[f"m{level + 1}"] * 10 * (level < 11))
    with pytest.raises(InputError, match="over the limit of 500,000 models"):
        read(sdf(world, include("model://m0")))


def test_the_saved_darpa_world(shared):
    path = shared / "samples/darpa_box.world"
    state = path.read_text().partition("<state")[2].partition("</state>")[0]
    places = re.findall(r"<model name='(?!ground).*\n\s*<pose frame=''>(\S+) (\S+)", state)
    city = read(path).city
    assert len(places) == len(city.heights) == 71
    assert city.roof(np.array(places, float)) == pytest.approx(15, abs=0.1)
    assert shapely.area(city.polygons) == pytest.approx(100, abs=0.1)


def test_the_other_sample_worlds(shared):
    heights = read(shared / "samples/city_with_origin.world").city.heights
    assert sorted(heights) == [0.15] * 24 + [40] * 120
    with pytest.raises(InputError, match=r"model://pine_tree \(160 times\)"):
        read(shared / "samples/simple_city.world")
    nested = read(shared / "samples/nested_model.sdf")
    assert roofs(nested, (0.01, 0.01), (1.25, 0.65), (1.7, 0.45)) == [1, 1, 0]
