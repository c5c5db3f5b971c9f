"""All that onboard code is told: what the operator knows, and never the truth."""

import re
from typing import Annotated, Any

import numpy as np
from pydantic import Field, TypeAdapter, ValidationInfo, field_validator, model_validator

from uav_relay.core.errors import InputError, suggest
from uav_relay.core.settings import Point, Settings
from uav_relay.core.vectors import Array
from uav_relay.geometry.fence import MAX_FENCE_M, Fence
from uav_relay.geometry.geodesy import Origin
from uav_relay.geometry.height_map import HeightMap
from uav_relay.link.airtime import IN_TURNS
from uav_relay.link.objectives import OBJECTIVES, Objective
from uav_relay.link.radio import Radio
from uav_relay.onboard.limits import DEFAULT_BAND_M, Flight

MAX_USERS = 256
BASE_LINK = "base"
_ADDRESS = re.compile(
    r"([0-9a-f]{2}[:-]){5}[0-9a-f]{2}|radio_status(:(25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)|@[1-9]\d?)?",
    re.IGNORECASE,
)

Demand = Annotated[float, Field(gt=0, le=1e7)]


class EstimatorSettings(Settings):
    window: int = Field(100, ge=4, le=10_000)
    """LOS samples per link in the local model (the paper's M)."""
    noise_db: float = Field(2.24, gt=0, le=30)
    """Reading noise assumed until the samples show their own."""
    blockage_db: float = Field(24.0, ge=6, le=80)
    """Loss from a building, assumed until a link shows its own."""
    max_range_m: float = Field(700.0, ge=10, le=100_000)
    """A link weaker than the base station's would be at this distance starts as blocked."""


class KnownUser(Settings):
    position: Point
    """Where the user's antenna is said to be."""
    error_m: float = Field(30.0, ge=0, le=100_000)
    """One standard deviation, east and north."""


class Known(Settings):
    """What the operator knows. Any of it may be wrong."""

    city: HeightMap | None = None
    users: dict[str, KnownUser] = Field(default_factory=dict)


class Common(Settings):
    """What a scenario and a mission share."""

    format: int = Field(1, ge=1, le=1)
    """Version of this file's format."""
    origin: Origin | None = None
    """Latitude and longitude of the frame's zero."""
    base_station: Point
    """The base station's antenna."""
    base_ground_m: float | None = Field(None, ge=-9000, le=9000)
    """Among hills, the ground's height at the base station; absent if all ground is at 0."""
    objective: str = Field("sum_rate", pattern=r"^[\w.-]+$")
    """demand, balancing, sum_rate, sensing, or the name of a plug-in."""
    demand_mbps: Demand | dict[str, Demand] | None = None
    """What every user wants, or each by name."""
    radio: Radio = Radio()
    known: Known = Known()
    """The operator's `city` and `users`."""
    senders: dict[str, str] = Field(default_factory=dict)
    """By user, who reports its position: a Cursor on Target uid or callsign, or mavlink:ID."""
    flight: Flight = Field(default={}, validate_default=True)  # type: ignore[assignment]
    estimator: EstimatorSettings = EstimatorSettings()
    planners: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Each planner's settings, under its name."""

    def ground_m(self, places: Array) -> Array:
        """(n,) at (n, 2) places, as far as it is known."""
        city = self.known.city
        relief = city.ground_m[city.cells(places)] if city else np.zeros(len(places))
        return (self.base_ground_m or 0.0) + relief.astype(float)

    def fence(self) -> Fence:
        """The polygon and the circle of `flight`, intersected, less its keep-out zones."""
        return Fence(self.fenced_area())

    def fenced_area(self) -> Any:
        """Where the drone may be, as a Shapely geometry; None if that is everywhere."""
        flight = self.flight
        if not (flight.geofence or flight.geofence_radius_m or flight.keep_out):
            return None
        import shapely

        area = shapely.box(-MAX_FENCE_M, -MAX_FENCE_M, MAX_FENCE_M, MAX_FENCE_M)
        area = shapely.Polygon(flight.geofence) if flight.geofence else area
        if flight.geofence_radius_m:
            area &= shapely.Point(self.base_station[:2]).buffer(flight.geofence_radius_m, 32)
            if not area.area:
                raise ValueError(
                    "flight.geofence and flight.geofence_radius_m do not overlap: the polygon "
                    f"lies over {flight.geofence_radius_m:g} m from the base station"
                )
        for corners in flight.keep_out:
            area -= shapely.Polygon(corners)
        if not area.area:
            raise ValueError("flight.keep_out covers all that the geofence allows")
        return area.buffer(0)  # without the lines and points where two shapes only touch

    @field_validator("demand_mbps", mode="plain")
    @classmethod
    def _one_or_each(cls, given: Any) -> Any:
        """A union's error would name its branches, and not the user."""
        kind: Any = dict[str, Demand] if isinstance(given, dict) else Demand | None
        return TypeAdapter(kind).validate_python(given)

    @field_validator("flight", mode="wrap")
    @classmethod
    def _band_from_the_ground(cls, given: Any, check: Any, known: ValidationInfo) -> Flight:
        ground_m = known.data.get("base_ground_m")
        if not ground_m or not isinstance(given := given or {}, dict):
            return check(given)
        flight = check({key: ground_m + above for key, above in DEFAULT_BAND_M.items()} | given)
        return Flight.model_construct(set(given), **dict(flight))  # they still count as not given

    @model_validator(mode="after")
    def _somewhere_to_fly(self) -> "Common":
        floor, ceiling = self.flight.min_altitude_m, self.flight.max_altitude_m
        if self.base_ground_m is None and (floor < 0 or ceiling == 0):
            key, value = ("min_altitude_m", floor) if floor < 0 else ("max_altitude_m", ceiling)
            raise ValueError(f"flight.{key}: {value:g} is not above the ground, which is at 0")
        self.fenced_area()
        return self


class Calibration(Settings):
    """How a real link's received power becomes a channel gain."""

    tx_power_dbm: float = Field(0.0, ge=-100, le=100)
    """Power at which the far end transmits."""
    antenna_db: float = Field(0.0, ge=-100, le=100)
    """Antenna gains less cable losses, both ends together. They count towards the rate."""


class Mission(Common):
    links: tuple[str, ...] = Field(min_length=2, max_length=MAX_USERS + 1)
    """The links' names, the base station's first."""
    calibration: dict[str, Calibration] = Field(default_factory=dict)
    """By link, `tx_power_dbm` and `antenna_db`, which turn a reading into a gain."""
    addresses: dict[str, str] = Field(default_factory=dict)
    """By link name: a Wi-Fi station's MAC address, or radio_status for a MAVLink radio."""

    @model_validator(mode="after")
    def _distinct(self) -> "Mission":
        if len(set(self.links)) < len(self.links) or not all(self.links):
            raise ValueError("links: every link needs a name of its own")
        for key in ("calibration", "addresses"):
            for name in getattr(self, key):
                if name not in self.links:
                    raise ValueError(f"{key}: '{name}' is not one of the links")
        for name, address in self.addresses.items():
            if not _ADDRESS.fullmatch(address):
                raise ValueError(
                    f"addresses.{name}: '{address[:40]}' is neither a MAC address such as "
                    "02:00:00:aa:bb:cc, nor radio_status, alone or with :SYSTEM_ID or @PORT"
                )
        if len(self.link_at) < len(self.addresses):
            raise ValueError("addresses: every link needs an address of its own")
        return self

    @model_validator(mode="after")
    def _names_its_users(self) -> "Mission":
        users, demands = self.links[1:], self.demand_mbps
        each = demands if isinstance(demands, dict) else {}
        named: dict[str, Any] = {
            "known.users": self.known.users,
            "demand_mbps": each,
            "senders": self.senders,
        }
        for key, names in named.items():
            for name in names:
                if name not in users:
                    raise ValueError(f"{key}: '{name[:40]}' is no user; {suggest(name, users)}")
        if len({self.senders.get(name, name) for name in users}) < len(users):
            raise ValueError("senders: every user needs a sender of its own")
        if self.objective == "demand" and demands is None:
            raise ValueError("demand_mbps: missing; the objective demand needs it")
        if isinstance(demands, dict) and (unsaid := [name for name in users if name not in each]):
            raise ValueError(f"demand_mbps: none is given for {unsaid[0]}")
        return self

    @property
    def demands_mbps(self) -> dict[str, float]:
        """By user; empty if there are none."""
        demands = self.demand_mbps
        if isinstance(demands, dict):
            return {name: demands[name] for name in self.links[1:]}
        return dict.fromkeys(self.links[1:], demands) if demands else {}

    def as_json(self) -> str:
        """With every default filled in, but for the range sensor: that nobody may assume."""
        unsaid = not (self.flight.says_its_sensor or self.flight.range_sensor_m)
        return self.model_dump_json(exclude={"flight": {"range_sensor_m"}} if unsaid else None)

    @property
    def link_at(self) -> dict[str, str]:
        """The links' names by address, in lower case and with colons."""
        return {at.lower().replace("-", ":"): name for name, at in self.addresses.items()}


def make_objective(mission: Mission) -> Objective:
    name, radio = mission.objective, mission.radio
    kind = OBJECTIVES.load(name)
    if radio.sharing == "airtime" and name not in IN_TURNS:
        raise InputError(
            f"objective: {name} divides the drone's power, so it needs radio.sharing: power"
        )
    objective = (IN_TURNS[name] if radio.sharing == "airtime" else kind)(radio)
    if name == "demand":
        objective.demand = np.array(list(mission.demands_mbps.values())) / radio.mbps(1.0)
    if mission.calibration:
        entries = (mission.calibration.get(link, Calibration()) for link in mission.links)
        objective.antenna_db = np.array([entry.antenna_db for entry in entries])
    return objective
