"""Whether each link is clear, from its readings alone.

A building's edge is a step of tens of dB between two samples, whereas distance and shadowing
change slowly. So each link is a two-state Markov chain with a level tracked in each state.
Until a link has shown a step, only its strength can tell: it is compared with what the base
station's link would give at the greatest plausible range.
"""

import math

import numpy as np

from uav_relay.onboard.mission import Mission
from uav_relay.onboard.vectors import Array, norm

_SWITCH = 0.04  # chance per sample of crossing a shadow's edge
_DRIFT_DB = 2.0  # how far a tracked level is off, on top of the noise
_FOLLOW = 0.3
_SETTLE_SAMPLES = 3


class _Link:
    def __init__(self, noise_db: float, blockage_db: float) -> None:
        self.probability = 0.5
        self.level = math.nan  # what the link would read if it were clear
        self.gap = blockage_db
        self.variance = noise_db**2 + _DRIFT_DB**2
        self.stepped = False
        self.clear = True
        self.run = 0

    def miss(self) -> None:
        self.probability += 3 * _SWITCH * (1 - 2 * self.probability)

    def hear(self, reading: float, weakest_clear_db: float) -> None:
        if math.isnan(self.level):
            self.clear = reading > weakest_clear_db
            self.level = reading if self.clear else reading + self.gap
            self.probability = float(self.clear)
        spread = math.sqrt(self.variance)
        above = reading - self.level
        if above > max(0.6 * self.gap, 4 * spread):
            # Far stronger than "clear": all that came before was shadow.
            self.level, self.stepped, self.clear, self.probability = reading, True, True, 1.0
            return
        prior = self.probability + _SWITCH * (1 - 2 * self.probability)
        gap_spread = math.hypot(spread, 0.15 * self.gap)
        odds = (
            math.log(prior / (1 - prior))
            + _log_density(min(above, 0.0), spread)
            - _log_density(max(above + self.gap, 0.0), gap_spread)
        )
        self.probability = _sigmoid(odds)
        self._track(above, odds > 0)
        if not self.stepped:
            self._weigh_strength(weakest_clear_db)

    def _track(self, above: float, clear: bool) -> None:
        if clear != self.clear:
            self.stepped |= self.run >= _SETTLE_SAMPLES
            self.clear, self.run = clear, 0
        self.run += 1
        error = above if clear else above + self.gap
        if self.run <= _SETTLE_SAMPLES and self.stepped:
            # Just after a step the surprise is mostly in the step's height.
            change = error / (self.run + 1)
            gap = min(max(self.gap + (change if clear else -change), 8.0), 60.0)
            self.level += gap - self.gap if clear else 0.0
            self.gap = gap
        else:
            self.level += _FOLLOW * error
            self.variance += 0.02 * (min(error**2, 9 * self.variance) + 1 - self.variance)

    def _weigh_strength(self, weakest_clear_db: float) -> None:
        strength = self.level if self.clear else self.level - self.gap
        margin = strength - weakest_clear_db
        if (margin > 0) != self.clear and abs(margin) > 3:
            self.clear = not self.clear
            self.level = strength if self.clear else strength + self.gap
            self.probability = float(self.clear)
        doubt = 0.45 * math.exp(-abs(margin) / 2)
        self.probability = min(max(self.probability, doubt), 1 - doubt)


class LosFilter:
    """Gives each link's probability of LOS. A flag from the radio, where there is one, wins."""

    def __init__(self, mission: Mission) -> None:
        settings = mission.estimator
        self._links = [_Link(settings.noise_db, settings.blockage_db) for _ in mission.links]
        self._base = np.array(mission.base_station)
        self._range_db = 20 * math.log10(settings.max_range_m)
        self._gain_at_1m_db = -math.inf
        self._base_samples = 0

    def update(self, position: Array, reading_db: Array, flags: Array | None) -> Array:
        readings = reading_db.tolist()
        labels = [math.nan] * len(readings) if flags is None else flags.tolist()
        weakest = -math.inf  # the base station is taken to be clear until it shows otherwise
        for link, reading, label in zip(self._links, readings, labels):
            if math.isnan(reading):
                link.miss()
            elif not math.isnan(label):
                link.probability = label
            elif link is self._links[0] or self._base_samples:
                link.hear(reading, weakest)
            if link is self._links[0]:
                self._calibrate(position, reading, link)
                weakest = self._gain_at_1m_db - self._range_db
        return np.array([link.probability for link in self._links])

    def _calibrate(self, position: Array, reading: float, base: _Link) -> None:
        if math.isnan(reading) or base.probability < 0.5:
            return
        sample = reading + 20 * math.log10(max(norm(position - self._base), 1.0))
        if sample - self._gain_at_1m_db > 15:  # the first sample, or the first that is clear
            self._gain_at_1m_db, self._base_samples = sample, 0
        self._base_samples += 1
        self._gain_at_1m_db += (sample - self._gain_at_1m_db) / min(self._base_samples, 20)


def _log_density(error: float, spread: float) -> float:
    """Student's t with 6 degrees of freedom, so that one deep fade proves little."""
    return -3.5 * math.log1p((error / spread) ** 2 / 6) - math.log(spread)


def _sigmoid(odds: float) -> float:
    return 0.5 * (1 + math.tanh(odds / 2))
