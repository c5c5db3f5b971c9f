"""The history averaged over short segments of track, which is what the channel fit reads."""

from dataclasses import dataclass

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.estimation.history import History

_SEGMENT_M = 12.0
_MOST = 200
CORRELATION_M = 40.0


@dataclass
class TrackSegments:
    """Arrays are (links, segments), for the state that most of a segment's readings are in."""

    position: Array
    gain_db: Array
    count: Array
    blocked: Array
    crowding: Array
    """How many segments share this one's shadowing, itself included."""
    noise_variance: Array
    """(2,) of single clear and blocked readings."""


def summarise(history: History, noise_db: float) -> TrackSegments:
    steps = np.linalg.norm(np.diff(history.position, axis=0, prepend=history.position[:1]), axis=1)
    flown = np.cumsum(steps)
    index = flown // max(_SEGMENT_M, flown[-1] / _MOST)
    starts = np.flatnonzero(np.diff(index, prepend=-1))
    owner = np.cumsum(np.diff(index, prepend=index[0]) > 0)

    heard = ~np.isnan(history.reading_db)
    reading = np.where(heard, history.reading_db, 0.0)
    clear, dark = heard & (history.los > 0.7), heard & (history.los < 0.3)
    blocked = np.add.reduceat(dark, starts, dtype=int) > np.add.reduceat(clear, starts, dtype=int)
    used = np.where(blocked[owner], dark, clear).astype(float)
    count = np.add.reduceat(used, starts)
    divisor = np.maximum(count, 1)
    gain = np.add.reduceat(used * reading, starts) / divisor
    position = np.add.reduceat(used[..., None] * history.taken_at, starts) / divisor[..., None]

    scatter = np.add.reduceat(used * (reading - gain[owner]) ** 2, starts)
    states = np.stack([~blocked, blocked])
    freedom = (states * (divisor - 1)).sum(axis=(1, 2))
    noise = ((states * scatter).sum(axis=(1, 2)) + 10 * noise_db**2) / (freedom + 10)

    middle = history.position[(starts + np.append(starts[1:], len(history))) // 2]
    squares = (middle**2).sum(axis=1)
    apart = np.sqrt(np.maximum(squares + squares[:, None] - 2 * middle @ middle.T, 0))
    crowding = np.exp(-apart / CORRELATION_M) @ (count > 0)
    return TrackSegments(position.transpose(1, 0, 2), gain.T, count.T, blocked.T, crowding.T, noise)
