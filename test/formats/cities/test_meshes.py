import sys

import numpy as np
import pytest
import shapely
from support.city_files import MUNICH, notes, projector, read, roofs
from support.scenes import FOUR_USERS

from uav_relay import load_scenario, run
from uav_relay.core.errors import InputError
from uav_relay.evaluation.baselines.exhaustive import exhaustive_3d
from uav_relay.formats.exports.city_files import export
from uav_relay.geometry import mesh
from uav_relay.geometry.footprints import Footprints

pytest.importorskip("open3d", reason="needs the 'mesh' extra")
trimesh = pytest.importorskip("trimesh", reason="needs the 'mesh' extra")

Z_TO_Y_UP = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1.0]])
PROBES = [(29, 69), (11, 41), (20, -50), (31, 50)]


def block():
    return trimesh.creation.box(bounds=[[10, 40, 0], [30, 70, 12]])


def random_city(seed):
    rng = np.random.default_rng(seed)
    shapes = [
        shapely.convex_hull(shapely.multipoints(centre + rng.uniform(-25, 25, (6, 2))))
        for centre in rng.uniform(-150, 150, (40, 2))
    ]
    shapes = [shape.difference(shape.centroid.buffer(3, 1)) for shape in shapes]
    prisms = Footprints(shapes, rng.uniform(5, 60, len(shapes)).round(1))
    vertices, faces = prisms.triangles()
    return prisms, mesh.Mesh(vertices[faces]), rng


@pytest.mark.parametrize("seed", range(3))
def test_triangles_and_footprints_agree(seed):
    prisms, triangles, rng = random_city(seed)
    a, b = rng.uniform((-170, -170, 0), (170, 170, 70), (2, 2000, 3))
    b[:500] = np.abs(a[:500] + rng.normal(0, 2, (500, 3)))
    assert (triangles.blocked(a, b) == prisms.blocked(a, b)).all()
    assert (triangles.inside(a) == prisms.inside(a)).all()
    assert triangles.roof(a[:, :2]) == pytest.approx(prisms.roof(a[:, :2]), abs=2e-3)
    assert triangles.footprints.density() == pytest.approx(prisms.density())

    nodes = a[~prisms.inside(a)][:4]
    ours, theirs = triangles.sight(nodes), prisms.sight(nodes)
    assert all((ours.clear(point) == theirs.clear(point)).all() for point in b[:300])
    for k, node in enumerate(nodes):
        lowest = theirs.lowest(k, b[:, :2], 25).clip(max=500)
        assert ours.lowest(k, b[:, :2], 25).clip(max=500) == pytest.approx(lowest, abs=0.05)
        fan = (node, np.linspace(0, 6, 40), np.linspace(0, 1, 5), 60)
        assert triangles.ranges(*fan) == pytest.approx(prisms.ranges(*fan), abs=0.01)


def test_a_fine_mesh_gets_footprints_from_a_grid(monkeypatch):
    monkeypatch.setattr(mesh, "_MOST_FACETS", 10)
    prisms, triangles, _ = random_city(0)
    assert triangles.footprints.density() == pytest.approx(prisms.density(), rel=0.03)


def test_the_search_and_the_optimum_on_a_mesh(tmp_path):
    plain = load_scenario(FOUR_USERS)
    export(tmp_path / "city.obj", plain.city, None)
    changes = {"city": str(tmp_path / "city.obj"), "planners.adaptive.require_los": True}
    meshed = load_scenario(FOUR_USERS, changes)
    assert exhaustive_3d(meshed).position.tolist() == exhaustive_3d(plain).position.tolist()
    result = run(meshed)
    assert result.found
    assert plain.city.sight(plain.nodes).clear(result.answer.position).all()
    assert not plain.city.blocked(result.track.position[:-1], result.track.position[1:]).any()


@pytest.mark.parametrize("name", ["a.obj", "a.STL", "a.ply", "a.glb", "a.gltf"])
def test_formats(tmp_path, name):
    shape = block().apply_transform(Z_TO_Y_UP) if ".gl" in name else block()
    shape.export(tmp_path / name)
    assert roofs(read(tmp_path / name), *PROBES) == [12, 12, 0, 0]


@pytest.mark.parametrize("up", ["Y_UP", "Z_UP"])
def test_collada_states_its_unit_and_up_axis(tmp_path, up):
    collada = pytest.importorskip("collada", reason="needs the 'mesh' extra")
    shape = (
        block().apply_scale(1 / 0.0254).apply_transform(Z_TO_Y_UP if up == "Y_UP" else np.eye(4))
    )
    shape.export(tmp_path / "a.dae")
    document = collada.Collada(str(tmp_path / "a.dae"))
    document.assetInfo = collada.asset.Asset(unitname="inch", unitmeter=0.0254, upaxis=up)
    document.write(str(tmp_path / "a.dae"))
    text = (tmp_path / "a.dae").read_text()
    assert 'target="#' in text
    (tmp_path / "a.dae").write_text(text.replace('target="#', 'target="#lost_material'))
    city = read(tmp_path / "a.dae")
    assert roofs(city, *PROBES) == [12, 12, 0, 0]
    assert "guessed" not in notes(city)


def test_an_obj_with_y_up_in_centimetres(tmp_path):
    block().apply_scale(100).apply_transform(Z_TO_Y_UP).export(tmp_path / "a.obj")
    guessed = read(tmp_path / "a.obj", scale=0.01)
    assert roofs(guessed, *PROBES) == [12, 12, 0, 0]
    assert "y is up" in notes(guessed)
    with pytest.raises(InputError, match="nothing stands above"):
        read(tmp_path / "a.obj", up_axis="z")


@pytest.mark.parametrize("corner", [(0, 0, 0), (-100, -100, 0), (-100, -100, -8)])
def test_a_gltf_with_z_up_gets_a_hint(tmp_path, corner):
    town = trimesh.creation.box(bounds=[corner, [200, 200, 30]])
    town.export(tmp_path / "z.glb")
    assert "suggests --up-axis z" in notes(read(tmp_path / "z.glb"))
    upright = read(tmp_path / "z.glb", up_axis="z")
    assert roofs(upright, (50, 50)) == [30]
    town.apply_transform(Z_TO_Y_UP).export(tmp_path / "y.glb")
    assert "--up-axis" not in notes(upright) + notes(read(tmp_path / "y.glb"))


def test_a_projected_mesh(tmp_path):
    shape, convert = block(), projector("EPSG:25832")
    shape.vertices = [[*convert(x, y), z + 520] for x, y, z in shape.vertices]
    shape.export(tmp_path / "a.obj")
    with pytest.raises(InputError, match="--crs"):
        read(tmp_path / "a.obj")
    assert roofs(read(tmp_path / "a.obj", MUNICH, crs="EPSG:25832"), *PROBES) == [12, 12, 0, 0]


def test_a_folder_and_a_mitsuba_scene(tmp_path):
    (tmp_path / "meshes").mkdir()
    block().export(tmp_path / "meshes/a.ply")
    block().apply_translation([100, 0, 0]).export(tmp_path / "meshes/b.ply")
    assert roofs(read(tmp_path / "meshes"), (20, 50), (120, 50)) == [12, 12]
    (tmp_path / "scene.xml").write_text("""<scene version="2.1.0">
      <shape type="ply"><string name="filename" value="meshes/a.ply"/>
        <transform name="to_world"><rotate z="1" angle="90"/><translate x="500"/></transform>
      </shape>
      <shape type="ply"><string name="filename" value="meshes/c.ply"/></shape></scene>""")
    with pytest.raises(InputError, match=r"missing meshes: meshes/c.ply"):
        read(tmp_path / "scene.xml")
    assert roofs(read(tmp_path / "scene.xml", skip_missing=True), (450, 20), (20, 50)) == [12, 0]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.obj", "v 0 0 0\nv 1 0 0\n"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 1\nf 1 2 9\n"),
        ("a.obj", "v 0 0 nan\nv 1 0 0\nv 0 1 1\nf 1 2 3\n"),
        ("a.ply", "ply\nnonsense"),
        ("a.stl", ""),
        ("a.glb", "glTF"),
        ("a.dae", "<COLLADA/>"),
    ],
)
def test_broken_meshes(tmp_path, name, content):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=name):
        read(tmp_path / name)


def test_the_mesh_extra_is_named(tmp_path, monkeypatch):
    block().export(tmp_path / "a.obj")
    monkeypatch.setitem(sys.modules, "open3d", None)
    with pytest.raises(InputError, match=r"uav-relay\[mesh\].*run: .*pip.install"):
        read(tmp_path / "a.obj")


@pytest.mark.parametrize("up", ["z", "y"])
@pytest.mark.parametrize("seed", range(6))
def test_a_basement_neither_tips_a_city_over_nor_lifts_it(tmp_path, seed, up):
    rng = np.random.default_rng(seed)
    places = rng.permutation([(x, y) for x in (0, 45, 90) for y in (0, 45, 90)])[:4]
    bottoms, tops = [-rng.uniform(3, 7), 0, 0, 0], rng.choice([15, 15, 24], 4)
    city = trimesh.util.concatenate(
        [
            trimesh.creation.box(bounds=[[x, y, bottom], [x + 20, y + 20, top]])
            for (x, y), bottom, top in zip(places, bottoms, tops)
        ]
    )
    city.copy().apply_transform(Z_TO_Y_UP if up == "y" else np.eye(4)).export(tmp_path / "a.obj")
    assert roofs(read(tmp_path / "a.obj"), *(places + 10)) == pytest.approx(tops)
    city.apply_translation([0, 0, 430]).export(tmp_path / "b.obj")
    for options in ({}, {"crs": "local"}):
        assert roofs(read(tmp_path / "b.obj", **options), *(places + 10)) == pytest.approx(tops)
