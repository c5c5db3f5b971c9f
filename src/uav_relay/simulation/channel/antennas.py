"""What the drone's antenna and its airframe add to a link, by direction."""

import math

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.simulation.channel.models import squared_distance

_DIPOLE_NULL_DB = -15.0
_LOBES = np.arange(1, 4)  # harmonics of the bearing: a body, arms and legs give up to three lobes
_OVERHEAD_M = 1.0  # a node this near to straight below has no bearing, so the pattern fades out


def dipole_db(offsets: Array) -> Array:
    """An upright half-wave dipole, over (..., 3) offsets from nodes to the drone."""
    sine2 = np.minimum(offsets[..., 2] ** 2 / squared_distance(offsets), 1 - 1e-9)
    pattern = 1.64 * np.cos(np.pi / 2 * np.sqrt(sine2)) ** 2 / (1 - sine2)
    return 10 * np.log10(np.maximum(pattern, 10 ** (_DIPOLE_NULL_DB / 10)))


class Airframe:
    """Random lobes in bearing, the same for every link. Their mean is 0 dB."""

    def __init__(self, peak_to_peak_db: float, rng: np.random.Generator) -> None:
        self._phases = rng.uniform(0, math.tau, len(_LOBES))
        self._sizes = rng.uniform(0.5, 1, len(_LOBES)) / _LOBES
        self._sizes *= peak_to_peak_db / np.ptp(self._pattern(np.linspace(0, math.tau, 3600)))

    def _pattern(self, bearing: Array) -> Array:
        return np.cos(bearing[..., None] * _LOBES + self._phases) @ self._sizes

    def gain_db(self, offsets: Array, heading_rad: float) -> Array:
        """Over (..., 3) offsets from nodes to a drone whose nose is turned left from east."""
        east, north = -offsets[..., 0], -offsets[..., 1]
        share = np.minimum(np.hypot(east, north) / _OVERHEAD_M, 1)
        return share * self._pattern(np.arctan2(north, east) - heading_rad)
