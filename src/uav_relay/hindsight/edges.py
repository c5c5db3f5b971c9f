"""The steps in a link's readings that may be edges of shadow.

Slow shadowing and a turning airframe move a real link by as much as a building does. But a
building does it at once, for good, and on a straight leg too.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from uav_relay.core.vectors import Array
from uav_relay.hindsight.series import Series
from uav_relay.onboard.belief.readings import MEDIANS_PER_SIGMA

_SIDE = 4  # fresh readings either side of a step
_LEAST_DB = 10.0  # an open field seldom steps by more on a straight leg
_AT_A_TURN_DB = 19.0  # airframes in public logs have lobes of up to 17 dB
_RARE_SIGMAS = 4.5  # of this link's own steps
_STRAIGHT = np.cos(np.radians(30))
_LEAST_MOVE_M = 1.0  # over one side: a hovering drone may be turning
_NEAREST_M = 3.0  # a drone takes off this near to its pilot's radio


@dataclass(frozen=True)
class Edges:
    sizes_db: Array
    """Of the steps that nothing but a shadow explains."""
    label: Array
    """For each reading: 1 just above such a step, 0 just under one, and else NaN."""

    @classmethod
    def of(cls, link: Series) -> "Edges":
        rows, label = np.flatnonzero(link.sound), np.full(len(link), np.nan)
        if len(rows) < 3 * _SIDE:
            return cls(np.zeros(0), label)
        gain, after = link.gain_db[rows], np.arange(_SIDE, len(rows) - _SIDE + 1)
        step, jump = _steps(gain), gain[after] - gain[after - 1]
        size, jump = np.abs(step), jump * np.sign(step)
        peak = size + jump == ndimage.maximum_filter1d(size + jump, 2 * _SIDE - 1)
        silences = np.cumsum(link.after_silence)[rows]
        unbroken = silences[after - _SIDE] == silences[after + _SIDE - 1]
        least_db = np.where(_straight(link.position[rows], after), _LEAST_DB, _AT_A_TURN_DB)
        least_db += _spreading_db(link.position[rows], gain)
        abrupt = (_rare(size) & (jump > size / 3)) | (_rare(jump) & (jump > least_db))
        proven = peak & unbroken & abrupt & (size > least_db)
        label[rows[after[proven]]] = step[proven] > 0
        label[rows[after[proven] - 1]] = step[proven] < 0
        return cls(size[proven], label)


def _steps(values: Array) -> Array:
    means = np.convolve(values, np.ones(_SIDE) / _SIDE, "valid")
    return means[_SIDE:] - means[:-_SIDE]


def _spreading_db(position: Array, gain_db: Array) -> Array:
    """The steps of free space alone, if the transmitter stands at the strongest reading."""
    squared = ((position - position[gain_db.argmax()]) ** 2).sum(axis=1) + _NEAREST_M**2
    return np.abs(_steps(10 * np.log10(squared)))


def _rare(values: Array) -> Array:
    return values > _RARE_SIGMAS * MEDIANS_PER_SIGMA * np.median(np.abs(values))


def _straight(position: Array, after: Array) -> Array:
    """Whether the drone kept its course over both sides of each step."""
    plan = position[:, :2]
    first, second = plan[after - 1] - plan[after - 3], plan[after + 2] - plan[after]
    lengths = np.array([np.hypot(*first.T), np.hypot(*second.T)])
    along = (first * second).sum(axis=1) > _STRAIGHT * lengths.prod(axis=0)
    return along & (lengths.min(axis=0) > _LEAST_MOVE_M)
