"""Who gets what, and where each one probably is."""

import math
from dataclasses import dataclass

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.link.units import rounded, spoken, unit_for
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.meter import ENOUGH
from uav_relay.onboard.signals import BLOCKED, CLEAR, Answer, Service
from uav_relay.reports.scene import colours

_HOLDS_90 = math.sqrt(-2 * math.log(0.1))  # standard deviations, for a circle
_NO_RATE_MBPS = 1e-9
_CIRCLE = np.exp(1j * np.linspace(0, math.tau, 37))


@dataclass(frozen=True)
class Link:
    """The link from one point in the air to a user, or to the base station."""

    name: str
    sight: str
    """clear, blocked, cannot tell, or silent."""
    margin_db: float | None
    position: Array | None
    radius_m: float = 0.0
    """The far end is within this of `position`, nine times in ten."""
    mbps: float | None = None
    """None for the base station, and where nothing is predicted."""
    interval_mbps: tuple[float, float] | None = None
    demand_mbps: float | None = None

    @property
    def state(self) -> str:
        """A user's, in an operator's words."""
        if self.sight == "silent":
            return "not heard"
        if self.mbps is None or self.mbps < _NO_RATE_MBPS:
            return "no service"
        if self.demand_mbps is None:
            return "connected"
        if self.mbps < ENOUGH * self.demand_mbps:
            return "under demand"
        doubtful = self.interval_mbps and self.interval_mbps[0] < ENOUGH * self.demand_mbps
        return "demand probably met" if doubtful else "demand met"

    @property
    def state_colour(self) -> str:
        if self.state in ("not heard", "no service"):
            return colours.BAD_COLOUR
        return colours.POOR_COLOUR if self.state == "under demand" else colours.GOOD_COLOUR

    @property
    def sight_colour(self) -> str:
        return colours.SIGHT_COLOURS.get(self.sight, colours.UNSURE_COLOUR)

    @property
    def rate_words(self) -> str:
        return "" if self.mbps is None else spoken(self.mbps)

    @property
    def interval_words(self) -> str:
        if self.interval_mbps is None:
            return ""
        unit, scale = unit_for(self.interval_mbps[1])
        ends = dict.fromkeys(rounded(scale * end) for end in self.interval_mbps)
        return f"{' to '.join(ends)} {unit}"

    @property
    def margin_words(self) -> str:
        return "" if self.margin_db is None else f"{round(self.margin_db)} dB"

    @property
    def circle(self) -> Array:
        """(n, 3) closed, round `position`."""
        assert self.position is not None
        return self.position + self.radius_m * np.stack(
            [_CIRCLE.real, _CIRCLE.imag, 0 * _CIRCLE.real], 1
        )


def links_at(
    point: Answer | None, mission: Mission, placed: Answer | None, believed: Array | None
) -> tuple[Link, ...]:
    """The base station's first. The users are where `placed` has them, or else the operator.

    Where neither says, they are at the (links, 3) places `believed`.
    """

    def link(index: int, name: str) -> Link:
        position, error_m = _whereabouts(name, mission, placed)
        if position is None and believed is not None and not np.isnan(believed[index, 0]):
            position = believed[index]
        served = point.users.get(name) if point else None
        return Link(
            name,
            _sight(point, name) if point else "cannot tell",
            point.margin_db.get(name) if point else None,
            position,
            _HOLDS_90 * error_m,
            served.mbps if served else None,
            served.interval_mbps if served else None,
            mission.demands_mbps.get(name),
        )

    return tuple(link(*each) for each in enumerate(mission.links))


def _whereabouts(name: str, mission: Mission, answer: Answer | None) -> tuple[Array | None, float]:
    if name == mission.links[0]:
        return np.array(mission.base_station), 0.0
    served = answer.users.get(name, Service(0)) if answer else Service(0)
    if served.position is not None:
        return served.position, served.error_m or 0.0
    told = mission.known.users.get(name)
    return (np.array(told.position), told.error_m) if told else (None, 0.0)


def _sight(point: Answer, name: str) -> str:
    if name in point.silent:
        return "silent"
    if (los := point.los.get(name)) is None:
        return "blocked" if name in point.blocked else "clear"
    return "clear" if los >= CLEAR else "blocked" if los < BLOCKED else "cannot tell"
