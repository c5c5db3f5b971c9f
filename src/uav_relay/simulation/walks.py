"""Users who move, and who say where they are. Onboard code sees only the reports."""

from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from uav_relay.core.errors import InputError, suggest
from uav_relay.core.settings import Coordinate, Settings
from uav_relay.core.vectors import Array
from uav_relay.geometry.city import City
from uav_relay.onboard.inputs.inbox import MOST_ERROR_M
from uav_relay.onboard.signals import PositionReport
from uav_relay.simulation import places

MAX_ROWS = 10_000
_STREAM = 4  # of the seed; see `MeanChannel`
_SAME_PLACE_M = 1.0
_MOMENT_S = 30.0

Row = tuple[Annotated[float, Field(ge=0, le=86_400)], Coordinate, Coordinate, Coordinate]


def _in_order(rows: tuple[Row, ...]) -> tuple[Row, ...]:
    for before, row in pairwise(rows):
        if row[0] <= before[0]:
            raise ValueError(f"the times must rise, but {row[0]:g} follows {before[0]:g}")
    return rows


Walk = Annotated[
    tuple[Row, ...], Field(min_length=1, max_length=MAX_ROWS), AfterValidator(_in_order)
]


class ReportSettings(Settings):
    period_s: float = Field(30.0, ge=1, le=86_400)
    """Between two reports. The first comes at the start."""
    error_m: float = Field(8.0, ge=0, le=MOST_ERROR_M)
    """One standard deviation, east and north."""
    users: tuple[str, ...] | None = None
    """Those who report; all if absent."""


class Walks:
    """Straight between rows, and still before and after. `nodes` is (links, 3), at the start."""

    def __init__(self, walks: dict[str, Walk], links: tuple[str, ...], nodes: Array) -> None:
        self._rows = {links.index(name): np.array(rows).T for name, rows in walks.items()}
        self._nodes = nodes

    def __bool__(self) -> bool:
        return bool(self._rows)

    def at(self, t: float, nodes: Array | None = None) -> Array:
        """(links, 3). Those without a walk are at `nodes`, or else where they started."""
        nodes = (self._nodes if nodes is None else nodes).copy()
        for link, (times, *axes) in self._rows.items():
            nodes[link] = [np.interp(t, times, axis) for axis in axes]
        return nodes


def moments_s(duration_s: float) -> Array:
    """When a served flight is scored: in the middle of each half minute."""
    return np.arange(min(_MOMENT_S, duration_s) / 2, duration_s, _MOMENT_S)


class Reporting:
    def __init__(self, settings: ReportSettings, links: tuple[str, ...], seed: int) -> None:
        self._settings, self._links = settings, links
        self._rng, self._due_s = np.random.default_rng([seed, _STREAM]), 0.0

    def at(self, t: float, nodes: Array) -> tuple[PositionReport, ...]:
        """Those that are due, from users at these (links, 3) places."""
        settings = self._settings
        if t < self._due_s - 1e-6:
            return ()
        self._due_s = (round(t, 6) // settings.period_s + 1) * settings.period_s
        said = dict(zip(self._links, self._rng.normal(nodes[:, :2], settings.error_m).tolist()))
        users = self._links[1:] if settings.users is None else settings.users
        return tuple(PositionReport(t, n, tuple(said[n]), settings.error_m) for n in users)


def check_walks(
    walks: dict[str, Walk], reports: ReportSettings | None, starts: dict[str, Array], city: City
) -> None:
    """`starts` has each user's place by the scenario's `users`."""
    for key, names in (("walks", walks), ("position_reports.users", reports and reports.users)):
        for name in names or ():
            if name not in starts:
                raise InputError(f"{key}: '{name[:40]}' is no user; {suggest(name, starts)}")
    for name, rows in walks.items():
        points = np.array(rows)[:, 1:]
        if np.linalg.norm(points[0] - starts[name]) > _SAME_PLACE_M:
            raise InputError(
                f"{places.named(f'walks.{name}[0]', points[0])} is not where 'users' has that "
                "user; a row is [t, x, y, z], and a walk begins where the user stands"
            )
        for row in np.flatnonzero(points[:, 2] < city.ground(points[:, :2])).tolist():
            places.check_above_ground(f"walks.{name}[{row}]", points[row], city)
        if (indoors := np.flatnonzero(city.inside(points))).size:
            key = f"walks.{name}[{indoors[0]}]"
            raise InputError(f"{places.named(key, points[indoors[0]])} is inside a building")
