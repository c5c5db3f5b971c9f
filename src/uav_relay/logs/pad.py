"""Which samples of a log were taken in the air, and which on the pad or just over it."""

import numpy as np

from uav_relay.core.vectors import Array, norm

_ALOFT_M = 10.0  # over the pad; lower down, a drone is taking off or landing
_LEAST_FLIGHT_M = 1.0  # a log that stays lower than this never left the ground
_PAD_M = 20.0  # across, round the place of a take-off
_STILL_M, _STILL_S = 1.0, 3.0  # a drone on its pad stays this near for at least this long
_LIFT_M, _STEEP = 5.0, 0.85  # it then leaves by this much, with this sine or more of its climb


def in_the_air(t: Array, position: Array, ground_m: float | None) -> Array:
    """(n,) `ground_m` is None where the log does not say. A low flight keeps its upper half."""
    aloft = np.ones(len(t), bool)
    if ground_m is not None:
        aloft = _above(position[:, 2], ground_m)
    # A pad may be on a roof, too. Where the ground is known, a last hover is not taken for one.
    ends = [(t, position)] + [(-t[::-1], position[::-1])] * (ground_m is None)
    for times, points in ends:
        if _takes_off(times, points, must_wait=ground_m is not None):
            beside = np.linalg.norm(position[:, :2] - points[0, :2], axis=1) > _PAD_M
            aloft &= beside | _above(position[:, 2], points[0, 2])
    return aloft


def _above(heights: Array, pad_m: float) -> Array:
    least_m = np.clip((heights.max() - pad_m) / 2, _LEAST_FLIGHT_M, _ALOFT_M)
    return np.asarray(heights > pad_m + least_m)


def _takes_off(t: Array, position: Array, must_wait: bool) -> bool:
    apart = np.linalg.norm(position - position[0], axis=1)
    waited = t[(apart > _STILL_M).argmax()] - t[0] >= _STILL_S
    leaving = position[(apart > _LIFT_M).argmax()] - position[0]
    return bool(leaving[2] > _STEEP * norm(leaving) and (waited or not must_wait))
