"""The real tracer on tiny scenes, against closed forms."""

import importlib.util

import numpy as np
import pytest
import shapely
from scipy.constants import c, epsilon_0
from scipy.special import fresnel
from support.radio_maps import grid_points

from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.landscape import Landscape
from uav_relay.geometry.mesh import Mesh
from uav_relay.geometry.terrain import HeightGrid
from uav_relay.simulation.tracing.options import TraceOptions
from uav_relay.simulation.tracing.tracer import Tracer

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not importlib.util.find_spec("sionna"), reason="needs the trace extra"),
]

NODE, OPEN = np.array([0.0, 0, 10]), Footprints([], [])
AXES = {"x": np.arange(20.0, 81, 5), "y": np.arange(-30.0, 31, 5), "z": np.array([10.0, 20, 40])}
POINTS = grid_points(AXES)
WALL = Footprints([shapely.box(-300, 50, 300, 60)], [200])
# A flat top would have two edges, and a path bends only once.
ENDS = [[x, y, z] for y in (-400, 400) for x, z in ((9.5, 0), (10, 17), (10.5, 0))]
RIDGE = Mesh(np.take(ENDS, [[0, 1, 4], [0, 4, 3], [2, 4, 1], [2, 5, 4]], axis=0))


def trace(city, node=NODE, shift=0, **options):
    axes = (AXES["x"] + shift, AXES["y"], AXES["z"])
    tracer = Tracer(TraceOptions(**options))
    return tracer.trace(city, node[None], axes).gain_db[0]


def friis(source, ghz=3.5, points=POINTS):
    return (c / (ghz * 1e9) / (4 * np.pi * np.linalg.norm(points - source, axis=-1))) ** 2


def reflection(permittivity, conductivity, cosine, ghz=3.5):
    """Fresnel's coefficients, across and within the plane of incidence."""
    eta = permittivity - 1j * conductivity / (2 * np.pi * ghz * 1e9 * epsilon_0)
    root = np.sqrt(eta - 1 + cosine**2)
    return (cosine - root) / (cosine + root), (eta * cosine - root) / (eta * cosine + root)


def direction(source):
    return (POINTS - source) / np.linalg.norm(POINTS - source, axis=-1, keepdims=True)


def assert_near(error, rms_db, worst_db):
    assert np.sqrt(np.mean(error**2)) < rms_db and np.abs(error).max() < worst_db


@pytest.mark.parametrize("ghz", [0.9, 28])
def test_free_space(ghz):
    traced = trace(OPEN, ground_material="none", frequency_ghz=ghz)
    assert traced == pytest.approx(10 * np.log10(friis(NODE, ghz)), abs=0.01)


@pytest.mark.parametrize(
    "options, permittivity, conductivity",
    [
        ({}, 15 * 3.5**-0.1, 0.035 * 3.5**1.63),
        ({"ground_material": "metal"}, 1, 1e7),
        ({"frequency_ghz": 28}, 15 * 10**-0.1, 0.035 * 10**1.63 * 2.8),  # beyond the table
    ],
)
def test_the_mean_of_the_two_ray_formula(options, permittivity, conductivity):
    ghz, image = options.get("frequency_ghz", 3.5), NODE * (1, 1, -1)
    upright = reflection(permittivity, conductivity, direction(image)[..., 2], ghz)[1]
    phases = np.exp(2j * np.pi * np.arange(16) / 16)[:, None, None, None]
    fields = np.sqrt(friis(NODE, ghz)) + upright * np.sqrt(friis(image, ghz)) * phases
    expected = 10 * np.log10((np.abs(fields) ** 2).mean(axis=0))
    assert (expected - 10 * np.log10(friis(NODE, ghz))).max() > 0.4  # the ground does matter
    assert_near(trace(OPEN, **options) - expected, rms_db=0.08, worst_db=0.4)


def test_a_hill_casts_a_shadow_and_raised_ground_reflects():
    flat = trace(OPEN, ground_material="concrete")
    plateau = Landscape(OPEN, HeightGrid(np.full((2, 2), 200.0), [-500, -500, 500, 500]))
    axes = (AXES["x"], AXES["y"], AXES["z"] + 200)
    tracer = Tracer(TraceOptions(ground_material="concrete"))
    assert_near(tracer.trace(plateau, np.array([[0, 0, 210.0]]), axes).gain_db[0] - flat, 0.1, 0.5)

    hill = Landscape(OPEN, HeightGrid(np.array([[0, 17, 0.0]] * 2), [5, -400, 15, 400]))
    hidden = (POINTS[..., 2] - 10) / POINTS[..., 0] < 0.7
    loss_db = 10 * np.log10(friis(NODE)) - trace(hill, ground_material="none", residue_db=30)
    assert loss_db == pytest.approx(30 * hidden, abs=0.1) and 0 < hidden.mean() < 1


def off_the_wall():
    """The wall's reflection of an upright antenna, from its mirror image."""
    image = np.array([0, 100, 10])
    ray = direction(image)
    across, within = reflection(5.24, 0.0462 * 3.5**0.7822, np.abs(ray[..., 1]))
    normal = np.cross(ray, [0, 1, 0])
    share = normal[..., 2] ** 2 / (normal**2).sum(axis=-1) / (1 - ray[..., 2] ** 2)
    return friis(image) * (share * np.abs(across) ** 2 + (1 - share) * np.abs(within) ** 2)


@pytest.mark.parametrize("kind", ["footprints", "mesh", "far from the origin"])
def test_one_walls_reflection_reaches_behind_a_screen(kind):
    shift = 90_000 * (kind == "far from the origin")
    screen = shapely.box(4, -7, 4.2, 6.5)  # hides every point from the node, and not the wall
    shapes = [shapely.affinity.translate(shape, shift) for shape in (WALL.polygons[0], screen)]
    city = Footprints(shapes, [200, 200])
    if kind == "mesh":
        vertices, faces = city.triangles()
        city = Mesh(vertices[faces])
    node = np.array([shift, 0, 10.0])
    traced = trace(city, node, shift, ground_material="none", depth=1, residue_db=100)
    passes = (100 - POINTS[..., 1] - 7.5) / (POINTS[..., 0] + 7.5) > 6.5 / 4
    error = traced - 10 * np.log10(off_the_wall())
    assert passes.sum() > 200 and abs(error[passes].mean()) < 0.1
    assert_near(error[1:][passes[1:]], rms_db=0.3, worst_db=1)
    assert_near(error[0][passes[0]], rms_db=1, worst_db=3)  # few rays cross the node's own level


def test_a_reflection_adds_to_the_direct_path_and_depth_0_leaves_it_out():
    both = 10 * np.log10(friis(NODE) + off_the_wall())
    assert_near(trace(WALL, ground_material="none") - both, rms_db=0.05, worst_db=0.25)
    assert trace(WALL, depth=0) == pytest.approx(10 * np.log10(friis(NODE)), abs=0.01)


def test_a_shadow_holds_the_residue_or_with_diffraction_a_knife_edges_field():
    options = {"ground_material": "none", "material": "metal", "residue_db": 90}
    shaded = np.s_[2, 6, 8:]  # bent by 10 to 17 degrees, where the knife-edge formula holds
    free, points, top = 10 * np.log10(friis(NODE))[shaded], POINTS[shaded], np.array([10, 0, 17])
    assert trace(RIDGE, **options)[shaded] == pytest.approx(free - 90, abs=0.01)

    detour = np.linalg.norm(top - NODE) + np.linalg.norm(points - top, axis=-1)
    detour -= np.linalg.norm(points - NODE, axis=-1)
    sine, cosine = fresnel(2 * np.sqrt(detour / (c / 3.5e9)))
    knife = free + 10 * np.log10(((0.5 - cosine) ** 2 + (0.5 - sine) ** 2) / 2)
    assert trace(RIDGE, diffraction=True, **options)[shaded] == pytest.approx(knife, abs=2)


def test_a_lone_diffracted_ray_makes_no_shadow_stronger_than_free_space():
    axes = (np.arange(20.0, 61), np.arange(-30.0, 31), np.array([25.0, 30, 40]))
    options = TraceOptions(diffraction=True, depth=0, spacing_m=1, rays=1000)
    traced = Tracer(options).trace(RIDGE, NODE[None], axes).gain_db[0]
    points = grid_points(dict(zip("xyz", axes)))
    over_free, offsets = traced - 10 * np.log10(friis(NODE, points=points)), points - NODE
    shaded = offsets[..., 2] / offsets[..., 0] < 0.69  # the ridge's top is at 0.7
    assert -20 < over_free[shaded].max() < 0
