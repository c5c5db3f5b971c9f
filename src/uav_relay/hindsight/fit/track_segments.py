"""The readings that the channel fit can explain, averaged over segments of track."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.readings import Readings, split

SEGMENT_M = 12.0  # a clear gain is straight over this
_MOST = 160  # bounds the cost of a long flight


@dataclass
class TrackSegments:
    """Arrays are (links, segments), for the state that most of a segment's readings are in."""

    position: Array
    gain_db: Array
    count: Array
    blocked: Array
    crowding: Array
    """How many segments share this one's shadowing, itself included."""
    noise_db: float


def summarise(
    readings: Readings, clear: Array, dark: Array, shadowing_m: float, starts: Array | None = None
) -> TrackSegments:
    """`clear` and `dark` are (samples, links): the readings in LOS, and those under a cliff."""
    if starts is None:
        starts = split(readings.flown_m(), SEGMENT_M, _MOST)
    samples = np.diff(starts, append=len(clear))
    blocked = np.add.reduceat(dark, starts, dtype=int) > np.add.reduceat(clear, starts, dtype=int)
    used = 1.0 * np.where(np.repeat(blocked, samples, axis=0), dark, clear)
    count = np.add.reduceat(used, starts)
    divisor = np.maximum(count, 1)
    gain = np.add.reduceat(used * np.nan_to_num(readings.gain_db), starts) / divisor
    position = np.add.reduceat(used[..., None] * readings.taken_at, starts) / divisor[..., None]

    middle = readings.position[starts + samples // 2]
    crowding = np.maximum(np.exp(-cdist(middle, middle) / shadowing_m) @ (count > 0), 1)
    columns = (gain.T, count.T, blocked.T, crowding.T)
    return TrackSegments(position.transpose(1, 0, 2), *columns, readings.noise_db)
