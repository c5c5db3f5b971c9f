"""Ways round a fence, against closed forms and brute force."""

import itertools
import math

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import shortest_path

from uav_relay import Mission

# Open to the east, with a notch 40 m wide that ends at x = 20.
C = [[-50, -80], [120, -80], [120, -20], [20, -20], [20, 20], [120, 20], [120, 80], [-50, 80]]


def fence(**flight):
    return Mission(base_station=(0, 0, 5), links=("base", "a"), flight=flight).fence()


def test_the_way_between_two_arms_passes_both_corners_a_metre_inside():
    start, end = np.array([100.0, -50, 30]), np.array([100.0, 50, 70])
    way = fence(geofence=C).unrolled(start, end[None])[0]
    assert way == pytest.approx([2 * math.hypot(81, 29) + 42, 0, 40], abs=0.05)
    assert fence(geofence=C).next_corner(start, end)[:2] == pytest.approx([19, -21])
    assert fence(geofence=C).next_corner(start, np.array([0.0, -60, 30])) is None


def test_no_way_leads_to_a_part_that_a_keep_out_zone_cuts_off():
    split = fence(geofence=C, keep_out=[[[-60, -5], [30, -5], [30, 5], [-60, 5]]])
    ends = np.array([[100.0, 50, 30], [0, -50, 30]])
    assert split.unrolled(np.array([100.0, -50, 30]), ends)[:, 0].tolist() == [math.inf, 100]


def test_a_keep_out_zone_alone_bounds_nothing_else():
    open_country = fence(keep_out=[[[10, -5], [30, -5], [30, 5], [10, 5]]])
    assert open_country.bounds is None
    assert open_country.contains(np.array([[20.0, 0], [9e4, 0]])).tolist() == [False, True]


@pytest.mark.parametrize("seed", range(5))
def test_ways_are_as_short_as_a_search_over_all_corners_finds(seed):
    rng = np.random.default_rng(seed)
    angles = np.arange(14) * math.tau / 14
    corners = rng.uniform(30, 200, (14, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    inner = shapely.Polygon(corners).buffer(-1, join_style="mitre")
    points = rng.uniform(-200, 200, (200, 2))
    points = points[shapely.contains_xy(inner, *points.T)][:12]
    nodes = np.vstack([points, shapely.get_coordinates(inner)[1:]])
    graph, roomy = np.zeros((len(nodes), len(nodes))), inner.buffer(1e-6)
    for a, b in itertools.combinations(range(len(nodes)), 2):
        line = shapely.LineString(nodes[[a, b]])
        graph[a, b] = line.length * roomy.covers(line)
    truth = shortest_path(graph, directed=False)[0, 1 : len(points)]
    places = np.column_stack([points, np.zeros(len(points))])
    ways = fence(geofence=corners.tolist()).unrolled(places[0], places[1:])
    assert ways[:, 0] == pytest.approx(truth, abs=0.2)
