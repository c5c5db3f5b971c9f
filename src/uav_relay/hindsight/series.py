"""The readings that one link gave in a recorded flight."""

from functools import cached_property

import numpy as np
from scipy import ndimage

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.readings import Readings

GLITCH_DB = 9.0  # half the depth that public logs show
FEWEST_FRESH = 5  # readings that differ from the one before; fewer show nothing
_GLITCH_NOISES = 3.0  # a shallower dip may be the noise
_WINDOW = 7  # fresh readings, so that three low ones in a row are still glitches
_NOISE_DB = 2.0  # assumed until a few readings show their own
_PILE_SHARE, _PILE_RATIO, _PILE_VISITS = 0.03, 2.0, 4  # see `clamped`
_LONGEST_GAP = 10  # usual intervals between two readings


class Series:
    """Arrays have one entry for each sample in which the link was heard."""

    def __init__(self, position: Array, reading_db: Array) -> None:
        self.samples = len(reading_db)
        self.rows = np.flatnonzero(~np.isnan(reading_db))
        self._track, self.gain_db = position, reading_db[self.rows].astype(float)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def position(self) -> Array:
        """Not kept, since a copy for each link would be most of a long log's memory."""
        return self._track if len(self) == self.samples else self._track[self.rows]

    def readings(self, part: Array | slice = slice(None)) -> Readings:
        position, gain = self._track[self.rows[part]], self.gain_db[part, None]
        unflagged = np.full_like(gain, np.nan)
        taken = Readings.from_samples(position, position[:, None], gain, unflagged, _NOISE_DB)
        taken.gain_db[self.clamped[part]] = self.gain_db.min()  # equal, but no mere repeats
        return taken

    @cached_property
    def fresh(self) -> Array:
        return ~np.isnan(self.readings().gain_db[:, 0])

    @property
    def frozen(self) -> bool:
        return bool(self.fresh.sum() < FEWEST_FRESH)

    @cached_property
    def jitter_db(self) -> float:
        """The noise as the planner would take it, with the drift between two readings in it."""
        return self.readings().noise_db

    @cached_property
    def excess_db(self) -> Array:
        """Over the median of the fresh readings round it, which follows an edge but no glitch."""
        fresh = self.gain_db[self.fresh]
        return self.repeated(fresh - ndimage.median_filter(fresh, _WINDOW, mode="mirror"))

    @cached_property
    def glitch(self) -> Array:
        return self.excess_db < -max(GLITCH_DB, _GLITCH_NOISES * self.jitter_db)

    @cached_property
    def sound(self) -> Array:
        return self.fresh & ~self.glitch

    @cached_property
    def clamped(self) -> Array:
        """Some radios report their floor for all that is weaker, so readings pile up on it."""
        counts, lowest = np.unique(self.gain_db, return_counts=True)[1], self.gain_db.min()
        at_floor = self.gain_db == lowest
        piled = counts[0] > max(_PILE_SHARE * len(self), _PILE_RATIO * counts[1:3].max(initial=0))
        return at_floor & (piled and (at_floor[1:] > at_floor[:-1]).sum() >= _PILE_VISITS)

    @cached_property
    def interval(self) -> float:
        """The usual number of samples from one reading to the next."""
        return float(np.median(np.diff(self.rows))) if len(self) > 1 else 1.0

    @cached_property
    def step_m(self) -> float:
        """The mean distance flown in that interval."""
        steps = np.linalg.norm(np.diff(self.position, axis=0), axis=1)
        return float(steps[np.diff(self.rows) <= self.interval].mean()) if len(steps) else 0.0

    @cached_property
    def after_silence(self) -> Array:
        """Whether a long gap comes before the reading."""
        return np.diff(self.rows, prepend=self.rows[0]) > _LONGEST_GAP * self.interval

    def repeated(self, values: Array) -> Array:
        """From a value for each fresh reading to one for each reading."""
        return values[np.cumsum(self.fresh) - 1]

    def per_sample(self, values: Array) -> Array:
        """A value for each sample of the log. Short gaps are bridged, and long ones are NaN."""
        every = np.arange(self.samples)
        filled = np.interp(every, self.rows, values)
        silent = self.after_silence[np.searchsorted(self.rows, every).clip(max=len(self) - 1)]
        reach = _LONGEST_GAP * self.interval / 2
        silent |= (every < self.rows[0] - reach) | (every > self.rows[-1] + reach)
        silent[self.rows] = False
        return np.where(silent, np.nan, filled)
