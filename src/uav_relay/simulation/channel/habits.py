"""What a real radio does to a reading before it reports it."""

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.simulation.channel.channel import Channel

GLITCH_DB = 18.0  # as in public drone logs
_STREAM = 3  # of the seed, so that a habit leaves the noise and the shadowing as they were


class Habits:
    """In this order: glitches, rounding, the sensitivity floor and repeats."""

    def __init__(self, channel: Channel, links: int, seed: int) -> None:
        self._channel = channel
        self._rng = np.random.default_rng([seed, _STREAM])
        self._last = (np.full(links, np.nan), np.full(links, np.nan))

    def report(self, gain_db: Array, flags: Array) -> tuple[Array, Array]:
        """(links,) readings and LOS flags, as reported. NaN is a missing one."""
        channel = self._channel
        if channel.glitch:
            gain_db = gain_db - GLITCH_DB * (self._rng.random(len(gain_db)) < channel.glitch)
        if channel.step_db:
            step_db = max(channel.step_db, 1e-9)  # dividing by less could overflow
            gain_db = np.round(gain_db / step_db) * step_db
        if channel.sensitivity_db is not None:
            weak = gain_db < channel.sensitivity_db
            gain_db, flags = np.where(weak, np.nan, gain_db), np.where(weak, np.nan, flags)
        if channel.repeat:
            # A gap is not filled in, and the reading after one is fresh.
            stale = self._rng.random(len(gain_db)) < channel.repeat
            stale &= ~np.isnan(gain_db + self._last[0])
            gain_db = np.where(stale, self._last[0], gain_db)
            flags = np.where(stale, self._last[1], flags)
            self._last = gain_db.copy(), flags.copy()
        return gain_db, flags
