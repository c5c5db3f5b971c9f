"""What to trace, and on which grid."""

import math

import numpy as np
from pydantic import Field, field_validator

from uav_relay.core.errors import InputError
from uav_relay.core.settings import Coordinate, Settings, validate
from uav_relay.core.vectors import Array
from uav_relay.link.radio import Radio
from uav_relay.onboard.mission import Common
from uav_relay.simulation.channel.channel import Channel
from uav_relay.simulation.channel.coverage import fenced_to_grid
from uav_relay.simulation.channel.map_file import MAX_AXIS, MAX_GAINS
from uav_relay.simulation.tracing.cells import Axes

MAX_POINTS = 5_000_000  # each is two triangles in the tracer's scene
_SIDE_M = 600.0
_ROOM_M = 100.0  # a search needs this much beyond its outermost node


class TraceOptions(Settings):
    frequency_ghz: float = Field(3.5, ge=0.1, le=100)
    """The carrier."""
    material: str = "concrete"
    """Of every building, by its name in ITU-R P.2040."""
    ground_material: str = "medium_dry_ground"
    """Likewise, or none."""
    depth: int = Field(3, ge=0, le=10)
    """The most reflections on a path."""
    diffraction: bool = False
    """Also paths that bend once round an edge."""
    spacing_m: float = Field(5.0, ge=0.5, le=100)
    """Between grid points."""
    extent_m: tuple[Coordinate, ...] | None = None
    """A square's side, or west, south, east and north."""
    rays: int = Field(2_000_000, ge=1000, le=100_000_000)
    """From each node."""
    residue_db: float = Field(40.0, ge=0, le=150)
    """How far under free space a point lies that no path reaches."""

    def on_the_carrier(self, channel: Channel, radio: Radio) -> "TraceOptions":
        """At the channel's frequency or else the radio's, if these options give none."""
        stated = "frequency_ghz" in channel.model_fields_set
        carrier = channel.frequency_ghz if stated else radio.frequency_ghz
        if "frequency_ghz" in self.model_fields_set or not carrier:
            return self
        given = self.model_dump(exclude_unset=True) | {"frequency_ghz": carrier}
        return validate(TraceOptions, given, "channel" if stated else "radio")

    @field_validator("rays", mode="before")
    @classmethod
    def _with_exponent(cls, count: object) -> object:
        return float(count) if isinstance(count, str) and count[:1].isdigit() else count

    @field_validator("extent_m", mode="before")
    @classmethod
    def _listed(cls, extent: object) -> object:
        return [extent] if isinstance(extent, str | int | float) else extent

    @field_validator("extent_m")
    @classmethod
    def _has_area(cls, extent: tuple[float, ...] | None) -> tuple[float, ...] | None:
        match extent:
            case None:
                return extent
            case [side] if side > 0:
                return extent
            case [west, south, east, north] if west < east and south < north:
                return extent
        raise ValueError("expected a side above 0, or west, south, east and north")


def grid_axes(mission: Common, nodes: Array, options: TraceOptions) -> Axes:
    """x and y in multiples of the spacing that cover the extent, and z from floor to ceiling."""
    flight, step = mission.flight, options.spacing_m
    bounds = _extent(mission, nodes, options.extent_m) / step
    first, last = np.floor(bounds[:2] + 1e-9), np.ceil(bounds[2:] - 1e-9)
    last = np.maximum(last, first + 1)
    levels = math.ceil((flight.max_altitude_m - flight.min_altitude_m) / step - 1e-6)
    counts = [*(last - first + 1).astype(int).tolist(), levels + 1]
    if max(counts) > MAX_AXIS or math.prod(counts) > min(MAX_POINTS, MAX_GAINS / len(nodes)):
        raise InputError(
            f"a grid of {' × '.join(f'{count:,}' for count in counts)} points for {len(nodes)} "
            f"nodes is over the limit of {MAX_AXIS:,} along an axis, {MAX_POINTS:,} points or "
            f"{MAX_GAINS:,} gains; widen the spacing, or lessen the extent or the ceiling"
        )
    x, y = (step * np.arange(start, stop + 1) for start, stop in zip(first, last))
    z = np.append(flight.min_altitude_m + step * np.arange(levels), flight.max_altitude_m)
    try:
        fenced_to_grid(mission, np.array([x[0], y[0], z[0]]), np.array([x[-1], y[-1], z[-1]]))
    except InputError as error:
        raise InputError(f"the extent is too small: {error}") from None
    return x, y, z


def _extent(mission: Common, nodes: Array, given: tuple[float, ...] | None) -> Array:
    """By default the geofence's, or else a square round the nodes and the start."""
    if given and len(given) == 4:
        return np.array(given)
    if not given and (fence := mission.fence().bounds) is not None:
        return fence
    places = np.vstack([nodes, mission.flight.start or nodes[0]])[:, :2]
    low, high = places.min(axis=0), places.max(axis=0)
    half = (np.full(2, given[0]) if given else np.maximum(high - low + 2 * _ROOM_M, _SIDE_M)) / 2
    centre = (low + high) / 2
    return np.concatenate([centre - half, centre + half])
