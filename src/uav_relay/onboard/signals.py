"""What passes between the parts. Arrays with one row per link follow `Mission.links`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from uav_relay.core.vectors import ZERO, Array
from uav_relay.theory import Spiral

CLEAR = 0.9
"""From this probability of LOS a link is called clear."""
BLOCKED = 1 - CLEAR
"""Under this one it is called blocked. Between the two, the readings cannot tell."""
NOTHING = 1e-20
"""An objective gives far less than this where nobody is served."""


def likely_clear(los: Any) -> Any:
    """For one probability or an array, where one side or the other must be taken."""
    return los > 0.5


class Phase(str, Enum):
    """What the planner is doing."""

    HOLD = "hold"
    APPROACH = "approach"
    DESCEND = "descend"
    SWEEP = "sweep"
    TRANSITION = "transition"
    EXPLORE = "explore"
    RETURN = "return"
    HOVER = "hover"
    FOLLOW = "follow"


class Status(str, Enum):
    """Why a search stopped. `SERVED` comes after that, when `flight.duration_s` is over."""

    SEARCHING = "searching"
    CONVERGED = "converged"
    BUDGET = "budget_exhausted"
    NO_SURFACE = "no_surface"
    NO_SIGNAL = "no_signal"
    CANCELLED = "cancelled"
    SERVED = "served"


@dataclass(frozen=True, slots=True)
class PositionReport:
    """Where a user says that it is."""

    t: float
    """When it reached the drone."""
    user: str
    place: tuple[float, float]
    """East and north. Senders disagree on what a height is above, so none is taken."""
    error_m: float
    """One standard deviation, east and north."""
    age_s: float = 0.0
    """At `t`."""


@dataclass(frozen=True, slots=True)
class Endurance:
    """From `t`, the battery allows this long before the drone must leave for home."""

    t: float
    stay_s: float


@dataclass(slots=True)
class Measurement:
    t: float
    position: Array
    gain_db: Array
    """(links,), NaN where a reading is missing."""
    los: Array | None = None
    """(links,) flags from the radio: 1 clear, 0 blocked, NaN unknown."""
    taken_at: Array | None = None
    """(links, 3) where each reading was taken, if not at `position`."""
    scan: Array | None = None
    """(n, 3) the range sensor's returns in the map frame; None without a sensor."""
    reports: tuple[PositionReport, ...] = ()


@dataclass(slots=True)
class Estimate:
    """A measurement, and each link's local LOS model at the drone's position."""

    t: float
    position: Array
    reading_db: Array
    """(links,), NaN where missing."""
    taken_at: Array
    """(links, 3) or (3,): where the readings were taken."""
    los: Array
    """(links,) probability that the link is clear here."""
    gain_db: Array
    """(links,) the LOS gain (alpha); NaN until the link has been seen clear."""
    gradient: Array
    """(links, 3) in dB/m (beta)."""
    _covariance: Array | Callable[[], Array]

    @property
    def covariance(self) -> Array:
        """(links, 4, 4) of gain and gradient together. Few ask, so it is worked out when read."""
        if callable(self._covariance):
            self._covariance = self._covariance()
        return self._covariance


@dataclass(slots=True)
class Reference:
    """Where the planner wants the drone: a point of the centre line, and a spiral around it."""

    t: float
    centre: Array
    phase: Phase = Phase.EXPLORE
    velocity: Array = field(default_factory=lambda: ZERO)
    radius_m: float = 0.0
    axis: Array | None = None
    """The spiral's axis; `velocity` if absent."""
    spiral: Spiral = "helix"


@dataclass(slots=True)
class Command:
    """Be at `position` at time `t`, moving at `velocity`."""

    t: float
    position: Array
    velocity: Array
    acceleration: Array


@dataclass(slots=True)
class Service:
    """What one user gets at an answer, and where the planner takes that user to be."""

    mbps: float
    interval_mbps: tuple[float, float] | None = None
    """A 90% interval."""
    position: Array | None = None
    error_m: float | None = None
    """One standard deviation, east and north."""


@dataclass(slots=True)
class Answer:
    """The best point so far, and what the planner expects there."""

    position: Array
    value: float
    """The objective, bit/s/Hz."""
    power_split: Array
    """(users,) shares of the drone's power."""
    interval: tuple[float, float] | None = None
    """A 90% interval of the value."""
    blocked: tuple[str, ...] = ()
    """Links that are not known to be clear there."""
    silent: tuple[str, ...] = ()
    """Users left out because they do not answer."""
    los: dict[str, float] = field(default_factory=dict)
    """Each link's probability of LOS there, from a planner that gives one."""
    further_gain: float | None = None
    """The share of the value that one more leg was expected to add at the end, up to 1."""
    users: dict[str, Service] = field(default_factory=dict)
    short_db: dict[str, float] = field(default_factory=dict)
    """What the links lack that are too weak there to carry anything."""
    contradicted: tuple[str, ...] = ()
    """The keys of the mission's `known` that the readings do not bear out."""
    margin_db: dict[str, float] = field(default_factory=dict)
    """By how much each link that is heard could fade before it carries nothing."""

    @property
    def full_los(self) -> bool:
        return not self.blocked

    def usable(self, require_los: bool) -> bool:
        """Whether anything is relayed here. A blocked link counts only under `require_los`."""
        return self.value > NOTHING and (self.full_los or not require_los)

    @property
    def undecided(self) -> tuple[str, ...]:
        """Those of `blocked` for which the readings cannot tell."""
        return tuple(name for name in self.blocked if self.los.get(name, 0.0) >= BLOCKED)


@dataclass(frozen=True, slots=True)
class Delivery:
    """What the relay carries now, by the last seconds' readings."""

    mbps: float
    """The objective."""
    users: dict[str, float]
    """Mbit/s."""
    lost: tuple[str, ...]
    """Users who are not heard, or who get nothing because a link is too weak."""
    under_demand: tuple[str, ...]
    """The others who get less than they want."""
