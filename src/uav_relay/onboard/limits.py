"""A mission's `flight` block: where, how fast and how far the drone may fly."""

import math
from typing import Annotated

from pydantic import Field, model_validator

from uav_relay.core.settings import Coordinate, Point, Settings

DEFAULT_BAND_M = {"min_altitude_m": 30.0, "max_altitude_m": 120.0}
"""The floor and the ceiling, above the ground at the base station."""
MAX_CORNERS = 1000
SLACK_M = 0.3
"""Kept on top of the clearance, for a vehicle that does not follow its commands exactly."""
_THINNEST_M = 0.3  # a lamp post
_LEAST_ROOM_M = 2.0  # to brake in, between the clearance and the end of the sensor's sight
_LEAST_DEPTH_M = 1.0  # the same up and down, where the drone may creep
_WIDE_ROOM_M = 5.0  # the same, where a wide clearance decides which obstacles can be allowed for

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
    duration_s: float | None = Field(None, gt=0, le=86_400)
    """Serve the users for this long. Both budgets then cover all of it."""
    climb_mps: float | None = Field(None, ge=0.05, le=100)
    """Top climb rate."""
    descent_mps: float | None = Field(None, ge=0.05, le=100)
    """Top descent rate."""
    accel_mps2: float | None = Field(None, ge=0.05, le=1000)
    """Top acceleration."""
    range_sensor_m: float | None = Field(None, ge=5, le=200)
    """Reach of the obstacle sensor, or null for none. A simulated drone has 30 m if absent."""
    range_sensor_elevation_deg: tuple[float, float] = (-90.0, 90.0)
    """The lowest and the highest that the sensor looks, from the level. It must see all round."""
    range_sensor_step_deg: float = Field(0.5, ge=0.05, le=10)
    """The angle between the sensor's neighbouring beams, round the compass."""
    thinnest_obstacle_m: float | None = Field(None, ge=0.01, le=100)
    """The width of the thinnest upright obstacle to allow for; as a rule 0.3 if absent."""
    clearance_m: float = Field(3.0, ge=0, le=50)
    """Distance that the guard keeps from obstacles."""
    geofence: Corners | None = None
    """A polygon that the drone stays inside, or a ground station's file."""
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
        if self.duration_s and "budget_s" not in self.model_fields_set:
            vars(self)["budget_s"] = self.duration_s  # the model is frozen
        if self.duration_s and self.duration_s > self.budget_s:
            raise ValueError(
                f"duration_s is {self.duration_s:g}, but budget_s, which covers all of it, is "
                f"{self.budget_s:g}; raise budget_s, or leave it out"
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
