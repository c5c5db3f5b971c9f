"""Exhaustive search over the scoring grid, with full knowledge of the world."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from uav_relay.core.vectors import Array, true_cells
from uav_relay.evaluation.baselines.map_search import MapGrid
from uav_relay.geometry.sight import Sight
from uav_relay.onboard.mission import make_objective
from uav_relay.simulation.channel.mean_channel import MeanChannel
from uav_relay.simulation.channel.models import preset_model
from uav_relay.simulation.scenario import Scenario

STEP_M = 5.0
BORDER_M = 200.0
PLANE_ABOVE_FLOOR_M = 50.0
_TILE = 6  # columns along the side of a square that shares one bound
_IN_TILE = np.indices((_TILE, _TILE)).reshape(2, -1).T
_REACH_M = (_TILE - 1) * STEP_M / 2  # from a tile's middle to its sides
_FIRST_TILES, _MOST_TILES = 4, 56  # per batch: few until there is a value to beat


@dataclass(frozen=True)
class Placement:
    """What a scheme that needs no flight answers."""

    position: Array | None
    path_length_m: float = 0.0


class Grid:
    """x and y in multiples of 5 m within 200 m of the nodes, z in steps from the floor.

    Its gains are the preset's even where a radio map is flown, for schemes that need a formula.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.nodes = scenario, scenario.nodes
        self.objective = make_objective(scenario.mission).for_ranking()
        settings, flight = scenario.settings, scenario.settings.flight
        model = preset_model(settings.channel, settings.base_ground_m or 0.0)
        self._mean = MeanChannel(model, scenario.links, settings.seed)
        low = np.ceil((self.nodes.min(axis=0) - BORDER_M) / STEP_M)
        high = np.floor((self.nodes.max(axis=0) + BORDER_M) / STEP_M)
        self._low, self._high, self._fence = low[:2], high[:2], settings.fence()
        levels = math.floor((flight.max_altitude_m - flight.min_altitude_m) / STEP_M + 1e-9) + 1
        self.heights = flight.min_altitude_m + STEP_M * np.arange(levels)
        self.answering = np.array([n not in settings.channel.silent for n in scenario.links])

    @cached_property
    def columns(self) -> Array:
        """(n, 2) all that are inside the fence."""
        columns = self._steps(1) * STEP_M
        return columns.compress(self._fence.contains(columns), axis=0)

    def _steps(self, every: int) -> Array:
        """(n, 2) x and y in steps of the grid, row by row."""
        xs, ys = (np.arange(low, high + 1, every) for low, high in zip(self._low, self._high))
        return np.column_stack([np.tile(xs, len(ys)), ys.repeat(len(xs))])

    def _columns_of(self, tiles: Array) -> Array:
        steps = (tiles[:, None] + _IN_TILE).reshape(-1, 2)
        columns = steps * STEP_M
        return columns[(steps <= self._high).all(axis=1) & self._fence.contains(columns)]

    @property
    def most_gains(self) -> float:
        """How many links' gains a search of the whole grid may have to work out."""
        levels = 1 if self._mean.plain else len(self.heights)
        return float((self._high - self._low + 1).prod()) * levels * len(self.nodes)

    def gains(self, points: Array, clear: Array | bool = True) -> Array:
        """(n, links) mean gains at (n, 3) points."""
        gain = self._mean.gain_db(self.nodes, points, clear)
        return gain if self.answering.all() else np.where(self.answering, gain, np.nan)

    def best(self, heights: Array, full_los: bool = False) -> Array | None:
        """The best outdoor point at these heights, by branch and bound over tiles."""
        sight, tiles = self.scenario.city.sight(self.nodes), self._steps(_TILE)
        falls = self._mean.falls_with_distance
        bound = (
            self._bound(tiles * STEP_M + _REACH_M, _REACH_M, heights[0])
            if falls
            else np.full(len(tiles), np.inf)
        )
        order = np.argsort(-bound)
        best, best_value, start, size = None, -np.inf, 0, _FIRST_TILES
        while start < len(order) and bound[order[start]] > best_value:
            index = order[start : start + size]
            columns = self._columns_of(tiles[index[bound[index] > best_value]])
            start, size = start + size, min(3 * size, _MOST_TILES)
            if falls and best is not None:
                columns = columns[self._bound(columns, 0.0, heights[0]) > best_value]
            points, clear = self._worth_trying(columns, heights, sight)
            if full_los:
                points, clear = points[seen := clear.all(axis=1)], clear[seen]
            if not len(points):
                continue
            values = self.objective.value(self.gains(points, clear))
            if not clear[values.argmax(), self.answering].any():  # it may then be indoors
                hidden = np.flatnonzero(values > best_value)
                values[hidden[self.scenario.city.inside(points[hidden])]] = -np.inf
            if values.max() > best_value:
                best, best_value = points[values.argmax()], values.max()
        return best

    def _worth_trying(self, columns: Array, heights: Array, sight: Sight) -> tuple[Array, Array]:
        """(n, 3) points over the columns, and (n, links) which links are clear or silent there.

        Above every node, climbing gains nothing but where a link comes clear, if the channel is
        plain. Otherwise every height is tried.
        """
        lowest = np.full((len(columns), len(self.nodes)), heights[0])
        for link in np.flatnonzero(self.answering).tolist() if len(columns) else ():
            lowest[:, link] = sight.lowest(link, columns, heights[0])
        first_clear = np.searchsorted(heights, lowest)
        top = np.searchsorted(heights, self.nodes[:, 2].max()) if self._mean.plain else len(heights)
        tried = np.zeros((len(columns), len(heights) + 1), bool)
        tried[:, : top + 1] = True
        np.put_along_axis(tried, first_clear, True, axis=1)
        column, level = true_cells(tried[:, :-1])
        return _lift(columns[column], heights[level]), first_clear[column] <= level[:, None]

    def _bound(self, middles: Array, reach: float, floor: float) -> Array:
        """Each square's value if every link could take the spot over it that suits it best."""
        offsets = _lift(middles, floor)[:, None] - self.nodes
        offsets[..., :2] = np.abs(offsets[..., :2]) - reach
        # The nearest spots differ by link, so move the nodes instead, round a drone at zero.
        gain = self._mean.gain_db(-np.maximum(offsets, 0), np.zeros(3))
        return self.objective.value(np.where(self.answering, gain, np.nan))


def _lift(columns: Array, height: Array | float) -> Array:
    return np.column_stack([columns, np.broadcast_to(height, len(columns))])


def exhaustive_3d(scenario: Scenario) -> Placement:
    """The best grid point, in full LOS or not; with a radio map, the best safe one of its grid.

    The path is what visiting every grid point would take.
    """
    if scenario.radio_map:
        return Placement(*MapGrid(scenario, scenario.radio_map).best())
    grid = Grid(scenario)
    return Placement(grid.best(grid.heights), STEP_M * len(grid.columns) * len(grid.heights))


def exhaustive_2d(scenario: Scenario) -> Placement:
    """The best point 50 m above the floor; if none there is in full LOS, the best blocked one."""
    flight = scenario.settings.flight
    height = min(flight.min_altitude_m + PLANE_ABOVE_FLOOR_M, flight.max_altitude_m)
    if scenario.radio_map:
        return Placement(*MapGrid(scenario, scenario.radio_map).best(height))
    grid = Grid(scenario)
    best = grid.best(np.array([height]), full_los=True)
    if best is None:
        best = grid.best(np.array([height]))
    return Placement(best, STEP_M * len(grid.columns))


def best_in_full_los(scenario: Scenario) -> Array | None:
    """The answer to the paper's problem, in which no link may be blocked."""
    grid = Grid(scenario)
    return grid.best(grid.heights, full_los=True)
