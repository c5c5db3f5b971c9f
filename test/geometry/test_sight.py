import tracemalloc

import numpy as np
import pytest
import shapely

from uav_relay.geometry.footprints import Footprints
from uav_relay.onboard.limits import Flight
from uav_relay.simulation.cities.generator import Generated, generate
from uav_relay.simulation.range_sensor import RangeSensor


def random_city(rng):
    """Turned blocks, some with a courtyard, some overlapping."""
    shapes = []
    for _ in range(14):
        x, y = rng.uniform(-90, 90, 2)
        block = shapely.box(x, y, *(rng.uniform(12, 40, 2) + np.array([x, y])))
        block = block.difference(block.buffer(-4)) if rng.random() < 0.4 else block
        shapes.append(shapely.affinity.rotate(block, rng.uniform(0, 90)))
    return Footprints(shapes, rng.uniform(5, 60, len(shapes)))


def solid(city, points):
    """By matplotlib's point-in-polygon, which shares nothing with the code under test."""
    Path = pytest.importorskip("matplotlib.path", reason="needs Matplotlib").Path
    inside = np.zeros(len(points), bool)
    for polygon, height in zip(city.polygons, city.heights):
        rings = [Path(ring.coords) for ring in (polygon.exterior, *polygon.interiors)]
        crossings = sum(ring.contains_points(points[:, :2]) for ring in rings)
        inside |= (crossings % 2 == 1) & (points[:, 2] < height)
    return inside


def marched(city, start, end, steps=3000):
    return solid(city, np.linspace(start, end, steps)).any()


@pytest.mark.parametrize("seed", range(4))
def test_los_agrees_with_marching_along_the_ray(seed):
    rng = np.random.default_rng(seed)
    city = random_city(rng)
    nodes = rng.uniform((-100, -100, 1), (100, 100, 50), (12, 3))
    nodes = nodes[~solid(city, nodes)][:4]
    sight, outcomes = city.sight(nodes), set()
    for point in rng.uniform((-120, -120, 2), (120, 120, 90), (50, 3)):
        clear = sight.clear(point)
        assert (clear != city.blocked(nodes, np.tile(point, (len(nodes), 1)))).all()
        for node, seen in zip(nodes, clear):
            assert seen != marched(city, node, point) or seen != marched(city, node, point, 300_000)
            outcomes.add(seen)
    assert outcomes == {True, False}


@pytest.mark.parametrize("seed", range(3))
def test_the_lowest_visible_height_divides_shadow_from_light(seed):
    rng = np.random.default_rng(seed)
    city, node, columns = (
        random_city(rng),
        np.array([130.0, 140, 20 * seed + 2]),
        rng.uniform(-99, 99, (300, 2)),
    )
    lowest, nodes = city.sight(node[None]).lowest(0, columns, 5.0), np.tile(node, (300, 1))
    assert not city.blocked(nodes, np.column_stack([columns, lowest + 1e-3])).any()
    assert (city.blocked(nodes, np.column_stack([columns, lowest - 1e-3])) == (lowest > 5)).all()


@pytest.mark.parametrize("height_m", [1.5, 12, 45])
def test_sight_keeps_every_wall_that_matters_near_and_far(height_m):
    city, rng = generate(Generated(preset="B", seed=3, size_m=2000)), np.random.default_rng(0)
    nodes = np.column_stack([rng.uniform(-300, 300, (20, 2)), np.full(20, height_m)])
    nodes = nodes[~city.inside(nodes)][:3]
    sight, outcomes = city.sight(nodes), set()
    for reach_m in (50, 400, 1200):
        for point in nodes[0] + rng.uniform((-1, -1, 0), (1, 1, 0.6), (60, 3)) * reach_m:
            clear = sight.clear(point)
            assert (clear != city.blocked(nodes, np.tile(point, (3, 1)))).all()
            outcomes |= set(clear)
    assert outcomes == {True, False}


@pytest.mark.parametrize("seed", range(2))
def test_each_of_many_nodes_keeps_its_own_view_as_the_questions_spread(seed):
    city, rng = generate(Generated(preset="B", seed=seed)), np.random.default_rng(seed)
    nodes = rng.uniform((-60, -60, 1), (60, 60, 40), (60, 3))
    nodes = nodes[~city.inside(nodes)][:20]
    sight = city.sight(nodes)
    for centre in [(0, 0), (200, 0), (0, -400), (-450, 450), (100, 100)]:
        columns = centre + rng.uniform(-30, 30, (20, 2))
        for k, node in enumerate(nodes):
            lowest, starts = sight.lowest(k, columns, 45.0), np.tile(node, (20, 1))
            over, under = (np.column_stack([columns, lowest * (1 + e)]) for e in (1e-6, -1e-6))
            assert not city.blocked(starts, over).any()
            assert (city.blocked(starts, under) == (lowest > 45)).all()
            assert sight.clear(over[0])[k] and sight.clear(under[0])[k] == (lowest[0] == 45)


def test_many_users_in_a_large_city_take_little_memory():
    axis = np.arange(-1000, 1000, 20.0)
    x, y = (corners.ravel() for corners in np.meshgrid(axis, axis))
    city = Footprints(shapely.box(x, y, x + 10, y + 10), np.full(len(x), 20))
    nodes = np.array([[15 + 20 * k, 15, 1.5] for k in range(16)])
    tracemalloc.start()
    sight = city.sight(nodes)
    sight.clear(np.array([900.0, 900, 100]))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held / len(nodes) < city.walls.nbytes / 10


def test_range_returns_lie_on_the_first_surface():
    city, place = random_city(np.random.default_rng(1)), np.array([0.0, 0, 62])
    points = RangeSensor(city, Flight(range_sensor_m=80)).scan(place).astype(float)
    rays = (points - place) / np.linalg.norm(points - place, axis=1, keepdims=True)
    assert len(points) > 50 and solid(city, points + 0.001 * rays).mean() > 0.99
    assert not city.blocked(np.tile(place, (len(points), 1)), points - 0.01 * rays).any()


@pytest.mark.parametrize("preset, coverage, ratio", [("A", 0.18, 1.0), ("B", 0.33, 1.86)])
def test_generated_cities_are_as_dense_as_the_papers(preset, coverage, ratio):
    first, again, other = (generate(Generated(preset=preset, seed=seed)) for seed in (1, 1, 2))
    areas = shapely.area(first.polygons)
    assert (areas.sum() / 1e6, areas @ first.heights / 3e6) == pytest.approx(
        (coverage, ratio), rel=0.03
    )
    assert np.array_equal(first.walls, again.walls) and not np.array_equal(first.walls, other.walls)
