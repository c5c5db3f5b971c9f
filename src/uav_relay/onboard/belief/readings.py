"""What a flight's readings are worth: which are fresh, how noisy they are, and what a gap says."""

from dataclasses import dataclass, replace

import numpy as np

from uav_relay.core.vectors import Array, flown_m
from uav_relay.onboard.belief.history import History

_ASSUMED_SAMPLES = 8  # the weight of the assumed noise
_LEAST_NOISE_DB = 0.5  # no model here is finer than this
_STEP_SIGMAS = 2.5  # a larger difference between two readings may be an edge or a glitch
_KEPT_VARIANCE = 0.911  # of a normal distribution that is cut off there
_DIP_SIGMAS = 3.5  # noise alone dips this far under both neighbours once in a thousand
MEDIANS_PER_SIGMA = 1.48


@dataclass
class Readings:
    """Arrays are (samples, links)."""

    t: Array
    """(samples,)"""
    position: Array
    """(samples, 3) of the drone."""
    taken_at: Array
    """(samples, links, 3)"""
    gain_db: Array
    """NaN where missing, or where it only repeats the reading before."""
    missing: Array
    label: Array
    """The radio's own flag: 1 clear, 0 blocked, NaN none."""
    noise_db: float
    floor_db: float
    """The weakest reading yet. A link weaker than this may well go unheard."""
    stood: Array | None = None
    """(samples, links, 4) as `Motion.stood` gives it."""

    @classmethod
    def of(cls, history: History, noise_db: float) -> "Readings":
        columns = history.position, history.taken_at, history.reading_db, history.los
        return replace(cls.from_samples(*columns, noise_db), t=history.t)

    @classmethod
    def from_samples(
        cls, position: Array, taken_at: Array, reading: Array, los: Array, noise_db: float
    ) -> "Readings":
        steps = np.abs(np.diff(reading, axis=0, prepend=np.nan))
        fresh, missing = np.where(steps == 0, np.nan, reading), np.isnan(reading)
        label = np.where(((los == 0) | (los == 1)) & ~np.isnan(fresh), los, np.nan)
        floor_db = float(np.min(reading, initial=0, where=~missing))
        noise_db = _noise_db(steps[steps > 0] / np.sqrt(2), noise_db)
        return cls(
            np.zeros(len(position)), position, taken_at, fresh, missing, label, noise_db, floor_db
        )

    def dips(self) -> Array:
        """Readings far under both the fresh one before and the one after: probably glitches."""
        dips = np.zeros(self.gain_db.shape, bool)
        for column, dip in zip(self.gain_db.T, dips.T):
            rows = np.flatnonzero(~np.isnan(column))
            fresh = column[rows]
            depth_db = np.minimum(fresh[:-2], fresh[2:]) - fresh[1:-1]
            dip[rows[1:-1]] = depth_db > _DIP_SIGMAS * self.noise_db
        return dips

    def flown_m(self, least_m: float = 0.0) -> Array:
        return flown_m(self.position, least_m)


def split(flown_m: Array, length_m: float, most: int) -> Array:
    """The first sample of each stretch of track. They grow to keep their number near `most`."""
    return np.flatnonzero(np.diff(flown_m // max(length_m, flown_m[-1] / most), prepend=-1))


def _noise_db(errors: Array, assumed_db: float) -> float:
    assumed = np.full(_ASSUMED_SAMPLES, assumed_db / MEDIANS_PER_SIGMA)
    noise_db = MEDIANS_PER_SIGMA * np.median(np.append(errors, assumed))
    for _ in range(3):
        kept = errors[errors < _STEP_SIGMAS * noise_db]
        squares = kept @ kept / _KEPT_VARIANCE + _ASSUMED_SAMPLES * noise_db**2
        noise_db = np.sqrt(squares / (len(kept) + _ASSUMED_SAMPLES))
    return max(float(noise_db), _LEAST_NOISE_DB)
