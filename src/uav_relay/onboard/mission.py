"""All that onboard code is told: never the city, the users' positions or the channel."""

import math
import re
from typing import Annotated, Any

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from uav_relay.core.settings import Coordinate, Point, Settings
from uav_relay.geometry.fence import MAX_FENCE_M, Fence
from uav_relay.geometry.geodesy import Origin
from uav_relay.link.objectives import OBJECTIVES, Objective
from uav_relay.link.radio import Radio

MAX_USERS = 256
BASE_LINK = "base"
DEFAULT_BAND_M = {"min_altitude_m": 30.0, "max_altitude_m": 120.0}
"""The floor and the ceiling, above the ground at the base station."""
MAX_CORNERS = 1000
_THINNEST_M = 0.3  # a lamp post
_LEAST_ROOM_M = 2.0  # to brake in, between the clearance and the end of the sensor's sight
_LEAST_DEPTH_M = 1.0  # the same up and down, where the drone may creep
_WIDE_ROOM_M = 5.0  # the same, where a wide clearance decides which obstacles can be allowed for
_ADDRESS = re.compile(
    r"([0-9a-f]{2}[:-]){5}[0-9a-f]{2}|radio_status(:(25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d))?",
    re.IGNORECASE,
)

Corners = Annotated[
    tuple[tuple[Coordinate, Coordinate], ...], Field(min_length=3, max_length=MAX_CORNERS)
]


class Flight(Settings):
    start: Point | None = None
    """Where a simulated drone starts; above the base station if absent."""
    min_altitude_m: float = Field(DEFAULT_BAND_M["min_altitude_m"], ge=-10_000, le=10_000)
    """The floor. It binds the whole track, spiral included."""
    max_altitude_m: float = Field(DEFAULT_BAND_M["max_altitude_m"], ge=-10_000, le=10_000)
    """The ceiling."""
    speed_mps: float = Field(10.0, ge=0.1, le=100)
    """Top speed."""
    sample_hz: float = Field(3.2, ge=0.2, le=100)
    """Measurements per second."""
    budget_m: float = Field(3500.0, gt=0, le=1e6)
    """Everything flown in one search, the return to the answer included."""
    budget_s: float = Field(600.0, gt=0, le=86_400)
    """Time for one search, the return included."""
    climb_mps: float | None = Field(None, ge=0.05, le=100)
    """Top climb rate."""
    descent_mps: float | None = Field(None, ge=0.05, le=100)
    """Top descent rate."""
    accel_mps2: float | None = Field(None, ge=0.05, le=1000)
    """Top acceleration."""
    range_sensor_m: float | None = Field(None, ge=5, le=200)
    """Reach of the obstacle sensor; null if there is none."""
    range_sensor_elevation_deg: tuple[float, float] = (-90.0, 90.0)
    """The lowest and the highest that the sensor looks, from the level. It must see all round."""
    range_sensor_step_deg: float = Field(0.5, ge=0.05, le=10)
    """The angle between the sensor's neighbouring beams, round the compass."""
    thinnest_obstacle_m: float | None = Field(None, ge=0.01, le=100)
    """The width of the thinnest upright obstacle to allow for; as a rule 0.3 if absent."""
    clearance_m: float = Field(3.0, ge=0, le=50)
    """Distance that the guard keeps from obstacles."""
    geofence: Corners | None = None
    """Corners [x, y] of a polygon that the drone stays inside."""
    keep_out: tuple[Corners, ...] = ()
    """Polygons that the drone stays out of."""
    geofence_radius_m: float | None = Field(None, ge=5, le=100_000)
    """Greatest horizontal distance from the base station."""

    @model_validator(mode="after")
    def _consistent(self) -> "Flight":
        floor, ceiling = self.min_altitude_m, self.max_altitude_m
        if floor > ceiling:
            raise ValueError(
                f"the floor (min_altitude_m {floor:g}) is above the ceiling "
                f"(max_altitude_m {ceiling:g})"
            )
        if self.start and not floor <= self.start[2] <= ceiling:
            raise ValueError(
                f"start is at {self.start[2]:g} m, not between the floor (min_altitude_m "
                f"{floor:g}) and the ceiling (max_altitude_m {ceiling:g})"
            )
        self._check_sensor()
        self._check_polygons()
        return self

    def _check_sensor(self) -> None:
        low, high = self.range_sensor_elevation_deg
        if not -90 <= low < 0 < high <= 90:
            raise ValueError(
                "range_sensor_elevation_deg must be [lowest, highest], from -90 to 90, "
                "with the level between them"
            )
        if self.range_sensor_m and self.range_sensor_m < self.clearance_m + _LEAST_ROOM_M:
            raise ValueError("range_sensor_m must exceed clearance_m by 2 m or more")
        if self.sight_m < self.clearance_m + _LEAST_ROOM_M:
            raise ValueError(
                f"beams that are {self.range_sensor_step_deg:g} degrees apart "
                f"(range_sensor_step_deg) are sure to find thinnest_obstacle_m only within "
                f"{self.sight_m:.1f} m, which must exceed clearance_m by 2 m or more"
            )
        depth_m = self.sight_m * math.sin(math.radians(min(-low, high)))
        if depth_m < self.clearance_m + _LEAST_DEPTH_M:
            raise ValueError(
                f"range_sensor_elevation_deg lets the sensor see only {depth_m:.1f} m "
                f"{'under' if -low < high else 'over'} the drone, which must exceed clearance_m "
                "by 1 m or more"
            )

    def _check_polygons(self) -> None:
        polygons = {f"keep_out[{k}]": corners for k, corners in enumerate(self.keep_out)}
        if sum(map(len, polygons.values())) > MAX_CORNERS:
            raise ValueError(f"keep_out has over {MAX_CORNERS} corners in all")
        polygons |= {"geofence": self.geofence} if self.geofence else {}
        for name, corners in polygons.items():
            import shapely

            if not shapely.Polygon(corners).is_valid:
                raise ValueError(f"{name} crosses itself or encloses nothing")

    @property
    def says_its_sensor(self) -> bool:
        """Whether `range_sensor_m` was given, if only as null."""
        return "range_sensor_m" in self.model_fields_set

    @property
    def sight_m(self) -> float:
        """Within this distance the sensor cannot miss the thinnest obstacle."""
        step = math.radians(self.range_sensor_step_deg)
        usual = max(_THINNEST_M / step, self.clearance_m + _WIDE_ROOM_M)
        sure = self.thinnest_obstacle_m / step if self.thinnest_obstacle_m else usual
        return min(self.range_sensor_m, sure) if self.range_sensor_m else math.inf

    @property
    def period_s(self) -> float:
        return 1 / self.sample_hz

    @property
    def up_mps(self) -> float:
        return min(self.climb_mps or self.speed_mps, self.speed_mps)

    @property
    def down_mps(self) -> float:
        return min(self.descent_mps or self.speed_mps, self.speed_mps)

    @property
    def agility_mps2(self) -> float:
        """The acceleration that commands use: 1 g where the vehicle has no limit of its own."""
        return self.accel_mps2 or 9.81


class EstimatorSettings(Settings):
    window: int = Field(100, ge=4, le=10_000)
    """LOS samples per link in the local model (the paper's M)."""
    noise_db: float = Field(2.24, gt=0, le=30)
    """Reading noise assumed until the samples show their own."""
    blockage_db: float = Field(24.0, ge=6, le=80)
    """Loss from a building, assumed until a link shows its own."""
    max_range_m: float = Field(700.0, ge=10, le=100_000)
    """A link weaker than the base station's would be at this distance starts as blocked."""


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
    """sum_rate, balancing, sensing, or the name of a plug-in."""
    radio: Radio = Radio()
    flight: Flight = Field(default={}, validate_default=True)  # type: ignore[assignment]
    estimator: EstimatorSettings = EstimatorSettings()
    planners: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Each planner's settings, under its name."""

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
    """Link names, the base station's first."""
    calibration: dict[str, Calibration] = Field(default_factory=dict)
    """For a real radio, by link name."""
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
                    "02:00:00:aa:bb:cc, nor radio_status or radio_status:SYSTEM_ID"
                )
        if len(self.link_at) < len(self.addresses):
            raise ValueError("addresses: every link needs an address of its own")
        return self

    def as_json(self) -> str:
        """With every default filled in, but for the range sensor: that nobody may assume."""
        unsaid = not (self.flight.says_its_sensor or self.flight.range_sensor_m)
        return self.model_dump_json(exclude={"flight": {"range_sensor_m"}} if unsaid else None)

    @property
    def link_at(self) -> dict[str, str]:
        """The links' names by address, in lower case and with colons."""
        return {at.lower().replace("-", ":"): name for name, at in self.addresses.items()}


def make_objective(mission: Common) -> Objective:
    objective = OBJECTIVES.load(mission.objective)(mission.radio)
    if isinstance(mission, Mission) and mission.calibration:
        entries = (mission.calibration.get(name, Calibration()) for name in mission.links)
        objective.antenna_db = np.array([entry.antenna_db for entry in entries])
    return objective
