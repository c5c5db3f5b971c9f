"""Which samples of a log were taken in the air, and which on a pad or just over it."""

import numpy as np

from uav_relay.core.vectors import Array, norm

_ALOFT_M = 10.0  # over the pad; lower down, a drone is taking off or landing
_LEAST_FLIGHT_M = 1.0  # a log that stays lower than this never left the ground
_PAD_M, _LEVEL_M = 20.0, 2.0  # a pad's reach, and the height within which a drone is carried on it
_STILL_M, _STILL_S = 1.0, 3.0  # a drone on its pad stays this near for at least this long
_LANDED_S = 25.0  # the same at a log's end, where a search's last hover is shorter
_LIFT_M, _STEEP = 5.0, 0.85  # over a pad, a drone climbs or sinks this far, at this sine or more


def in_the_air(t: Array, position: Array, ground_m: float | None) -> Array:
    """(n,) `ground_m` is None where the log does not say. A low flight keeps its upper half."""
    heights = position[:, 2]
    aloft = np.ones(len(t), bool) if ground_m is None else _above(heights, ground_m)
    for pad in _pads(t, position, ground_m is not None):
        beside = np.linalg.norm(position[:, :2] - pad[:2], axis=1) > _PAD_M
        aloft &= beside | _above(heights, pad[2])
    return aloft


def _above(heights: Array, pad_m: float) -> Array:
    least_m = np.clip((heights.max() - pad_m) / 2, _LEAST_FLIGHT_M, _ALOFT_M)
    return np.asarray(heights > pad_m + least_m)


def _pads(t: Array, position: Array, ground_known: bool) -> list[Array]:
    """The log's ends, where they lie on a roof or on ground of unknown height."""
    waited_s, steep = _departure(t, position)
    took_off = waited_s >= _STILL_S or (steep and not ground_known)
    rested_s, steep = _departure(-t[::-1], position[::-1])
    landed = steep and (rested_s >= _LANDED_S or not ground_known)
    return [position[0]] * took_off + [position[-1]] * landed


def _departure(t: Array, position: Array) -> tuple[float, bool]:
    """For a log that first leaves its level upwards: how long it waited, and if it rose steeply."""
    offsets = position - position[0]
    left = int((np.abs(offsets[:, 2]) > _LEVEL_M).argmax())
    if offsets[left, 2] <= _LEVEL_M or norm(offsets[left, :2]) > _PAD_M:
        return 0.0, False
    # It waited where the log begins, or where it was carried to.
    stays = [np.linalg.norm(offsets[:left] - offsets[k], axis=1) < _STILL_M for k in (0, left // 2)]
    waited_s = max(np.ptp(t[:left][stay]) for stay in stays)
    climb = position[left:] - position[left - 1]
    rise = climb[(np.linalg.norm(climb, axis=1) > _LIFT_M).argmax()]
    return float(waited_s), bool(rise[2] > _STEEP * norm(rise))
