"""Statistical geometry: LOS as a sigmoid in elevation, fitted to the map (Al-Hourani et al.)."""

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit

from uav_relay.core.vectors import Array
from uav_relay.evaluation.baselines.exhaustive import Grid, Placement
from uav_relay.geometry.city import extent
from uav_relay.simulation.scenario import Scenario

_SITES = 24
_COLUMNS = 200
_ELEVATIONS = np.arange(2.5, 90, 5.0)


def los_probability(elevation_deg: Array, a: float, b: float) -> Array:
    """1 / (1 + a · exp(-b · (elevation - a)))."""
    return expit(b * (elevation_deg - a) - np.log(a))


def fit_curve(scenario: Scenario, height_m: float) -> tuple[float, float]:
    """`a` and `b` for antennas this far above the ground, at free places near the nodes."""
    rng, city = np.random.default_rng(0), scenario.city
    sites = scenario.nodes.mean(axis=0) + rng.uniform(-300, 300, (20 * _SITES, 3))
    sites[:, 2] = height_m + city.ground(sites[:, :2])
    outdoors = ~city.inside(sites)
    sites = sites[outdoors] if outdoors.any() else sites
    west, south, east, north = extent(city)
    on_map = ((sites[:, :2] > (west, south)) & (sites[:, :2] < (east, north))).all(axis=1)
    sites = sites[on_map | ~on_map.any()][:_SITES]
    sight, skyline = city.sight(sites), []
    for index, site in enumerate(sites):
        angle, reach = rng.uniform(0, 2 * np.pi, _COLUMNS), rng.uniform(50, 250, _COLUMNS)
        columns = site[:2] + reach[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        skyline.append(np.arctan2(sight.lowest(index, columns, site[2]) - site[2], reach))
    share = (np.degrees(np.concatenate(skyline))[:, None] < _ELEVATIONS).mean(axis=0)
    fit = least_squares(
        lambda p: los_probability(_ELEVATIONS, *p) - share, [5, 0.1], bounds=([1e-3, 0], [90, 5])
    )
    return float(fit.x[0]), float(fit.x[1])


def statistical(scenario: Scenario) -> Placement:
    """The grid point with the best value under the expected gain in dB, as in the paper.

    The base station stands higher than the users, so it gets a curve of its own.
    """
    grid = Grid(scenario)
    nodes = grid.nodes
    masts = nodes[:, 2] - scenario.city.ground(nodes[:, :2])
    curves = [fit_curve(scenario, z) for z in (masts[0], masts[1:].mean())]
    a, b = np.repeat(curves, [1, len(nodes) - 1], axis=0).T

    def best_of(columns: Array, heights: Array) -> Array:
        points = np.column_stack(
            [np.tile(columns, (len(heights), 1)), heights.repeat(len(columns))]
        )
        offsets = points[:, None] - nodes
        elevation = np.degrees(
            np.arctan2(offsets[..., 2], np.hypot(offsets[..., 0], offsets[..., 1]))
        )
        clear = los_probability(elevation, a, b)
        gain = clear * grid.gains(points) + (1 - clear) * grid.gains(points, False)
        ranked = points[np.argsort(-grid.objective.value(gain))[:500]]
        return ranked[scenario.city.inside(ranked).argmin()]

    # The value is smooth, so a coarse pass finds the neighbourhood.
    coarse = grid.columns[(grid.columns % 20 == 0).all(axis=1)]
    rough = best_of(coarse if len(coarse) else grid.columns, grid.heights[::4])
    near = np.abs(grid.columns - rough[:2]).max(axis=1) <= 40
    return Placement(
        best_of(grid.columns[near], grid.heights[np.abs(grid.heights - rough[2]) <= 60])
    )
