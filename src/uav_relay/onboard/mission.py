"""All that onboard code is told: never the city, the users' positions or the channel."""

from typing import Any

from pydantic import Field, model_validator

from uav_relay.core.geodesy import Origin
from uav_relay.core.settings import Coordinate, Point, Settings

MAX_USERS = 256
BASE_LINK = "base"


class Radio(Settings):
    uav_power_dbm: float = Field(30.0, ge=-60, le=90)
    """The drone's transmit power, shared among the users."""
    base_power_dbm: float = Field(36.02, ge=-60, le=90)
    """The base station's transmit power."""
    bandwidth_hz: float = Field(1e9, ge=1, le=1e12)
    """Bandwidth of each link."""
    noise_dbm_per_hz: float = Field(-150.0, ge=-220, le=-50)
    """Noise power density."""
    sensing_weight: float = Field(1.0, gt=0, le=1e9)
    """Bit/s/Hz that one unit of linear SNR is worth, in the sensing objective."""


class Flight(Settings):
    start: Point | None = None
    """Where a simulated drone starts; above the base station if absent."""
    min_altitude_m: float = Field(30.0, ge=0, le=10_000)
    """The floor. It binds the whole track, spiral included."""
    max_altitude_m: float = Field(120.0, gt=0, le=10_000)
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
    """Reach of the all-round obstacle sensor; absent if there is none."""
    clearance_m: float = Field(3.0, ge=0, le=50)
    """Distance that the guard keeps from obstacles."""
    geofence: tuple[tuple[Coordinate, Coordinate], ...] | None = Field(
        None, min_length=3, max_length=1000
    )
    """Corners [x, y] of a polygon that the drone stays inside."""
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
        if self.range_sensor_m and self.range_sensor_m < self.clearance_m + 2:
            raise ValueError("range_sensor_m must exceed clearance_m by 2 m or more")
        if self.geofence:
            import shapely

            if not shapely.Polygon(self.geofence).is_valid:
                raise ValueError("geofence crosses itself or encloses nothing")
        return self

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
    objective: str = Field("sum_rate", pattern=r"^[\w.-]+$")
    """sum_rate, balancing, sensing, or the name of a plug-in."""
    radio: Radio = Radio()
    flight: Flight = Flight()
    estimator: EstimatorSettings = EstimatorSettings()
    planners: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Each planner's settings, under its name."""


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

    @model_validator(mode="after")
    def _distinct(self) -> "Mission":
        if len(set(self.links)) < len(self.links) or not all(self.links):
            raise ValueError("links: every link needs a name of its own")
        for name in self.calibration:
            if name not in self.links:
                raise ValueError(f"calibration: '{name}' is not one of the links")
        return self
