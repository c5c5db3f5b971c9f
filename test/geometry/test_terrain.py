"""Both kinds of terrain, against Matplotlib's interpolation over the same triangles."""

import numpy as np
import pytest

from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.landscape import Landscape
from uav_relay.geometry.terrain import HeightGrid
from uav_relay.geometry.tin import Tin
from uav_relay.onboard.limits import Flight
from uav_relay.simulation.cities.generator import Generated, generate
from uav_relay.simulation.range_sensor import RangeSensor

tri = pytest.importorskip("matplotlib.tri", reason="needs Matplotlib")
LOW, HIGH = (-99, -79, -10), (99, 79, 70)


@pytest.fixture(params=["grid", "triangles"])
def hills(request):
    """The city, the true height at (n, 2 or 3) points, and a random generator."""
    rng = np.random.default_rng(5)
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(-100, 101, 20), np.arange(-80, 81, 16)))
    z = rng.uniform(-10, 40, len(x))
    corners = [k for k in range(110) if k % 11 < 10]
    faces = [face for k in corners for face in ([k, k + 1, k + 12], [k, k + 12, k + 11])]
    truth = tri.LinearTriInterpolator(tri.Triangulation(x, y, faces), z)
    terrain = HeightGrid(z.reshape(11, 11), [-100, -80, 100, 80])
    if request.param == "triangles":
        pytest.importorskip("open3d", reason="needs the 'mesh' extra")
        terrain = Tin(np.column_stack([x, y, z])[faces])
    return Landscape(Footprints([], []), terrain), lambda p: truth(*p.T[:2]).filled(np.nan), rng


def least_gap(height, start, end):
    line = np.linspace(start, end, 2000)
    return (line[:, 2] - height(line)).min()


def test_heights_and_what_is_under_them(hills):
    city, height, rng = hills
    points = rng.uniform(LOW, HIGH, (500, 3))
    assert city.ground(points[:, :2]) == pytest.approx(height(points), abs=2e-3)
    assert (city.inside(points) == (points[:, 2] < height(points))).all()


def test_a_hill_blocks_where_a_march_along_the_ray_goes_under_it(hills):
    city, height, rng = hills
    starts, ends = rng.uniform(LOW, HIGH, (2, 150, 3))
    starts[:, 2] = height(starts) + 1.5
    gaps = np.array([least_gap(height, *pair) for pair in zip(starts, ends)])
    sure = np.abs(gaps) > 0.2
    assert 20 < (gaps < 0).sum() < 130
    assert (city.blocked(starts, ends) == (gaps < 0))[sure].all()
    seen = [city.sight(start[None]).clear(end)[0] for start, end in zip(starts, ends)]
    assert (seen == (gaps > 0))[sure].all()


def test_the_lowest_visible_height_grazes_the_ground(hills):
    city, height, rng = hills
    node, *columns = rng.uniform(LOW, HIGH, (40, 3))
    node[2], columns = height(node[None])[0] + 5, np.array(columns)[:, :2]
    for column, z in zip(columns, city.sight(node[None]).lowest(0, columns, -20.0)):
        assert least_gap(height, node, [*column, z]) == pytest.approx(0, abs=0.25)


def test_the_range_sensor_sees_the_ground(hills):
    city, height, _ = hills
    place = np.array([3.0, 4, 45])
    points = RangeSensor(city, Flight(range_sensor_m=60)).scan(place).astype(float)
    errors = np.abs(points[:, 2] - height(points))
    assert len(points) > 1000 and np.median(errors) < 0.01 and errors.max() < 1
    [[below]] = city.ranges(place, np.zeros(1), np.array([-np.pi / 2]), 60)
    assert below == pytest.approx(45 - height(place[None])[0], abs=0.01)
    assert min(least_gap(height, place, point) for point in points[::200]) > -1


def test_nearness_is_to_the_slope_and_not_straight_down():
    slope = HeightGrid(np.array([[0.0, 100], [0, 100]]), [0, 0, 100, 100])
    points = np.array([[50, 50, 50 + gap * 2**0.5] for gap in (2.8, 3.2)])
    assert slope.near(points, 3).tolist() == [True, False]


def test_a_valley_has_hills_with_buildings_standing_on_them():
    first, again = (generate(Generated(preset="valley", seed=4)) for _ in range(2))
    built, columns = first.footprints, np.random.default_rng(0).uniform(-500, 500, (500, 2))
    assert np.ptp(first.ground(columns)) > 100 and np.ptp(built.bases) > 50
    assert np.array_equal(first.roof(columns), again.roof(columns))
    assert (built.bases[built.owner] <= first.ground(built.walls[:, :2])).all()
