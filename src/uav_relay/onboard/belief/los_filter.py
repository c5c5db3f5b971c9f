"""Whether each link is clear, from its readings alone.

A building's edge is a step of tens of dB between two samples, whereas distance and shadowing
change slowly. So each link is a two-state Markov chain with a level tracked in each state.

The base station is at a known distance, so its link gives a scale of plausible strengths.
That decides a link that has never shown a step, and rescues one whose step was missed: a clear
link is no weaker than at the greatest range, and no stronger than straight under the drone.
"""

import math

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.signals import likely_clear

_SWITCH = 0.03  # chance per sample of crossing a shadow's edge
_UNSEEN_SWITCH = 0.12  # the same while a reading is missing, which a shadow makes likelier
_DRIFT_DB = 2.0  # how far a tracked level is off, on top of the noise
_FOLLOW = 0.18  # of each error, which a level follows: about 15 m of flight
_SETTLE_SAMPLES = 4  # a shorter run may be a fade or a glitch
_TAILS = 8  # degrees of freedom of a reading's error
_GAP_DB, _GAP_FOLLOW = (8.0, 60.0), 0.3  # the steps that can be a shadow's, and each one's weight
_GAP_SPREAD = 0.25  # of a step, by which the next may differ
_NOISE_FOLLOW = 0.02  # the noise is learnt over some 50 samples
_MARGIN_DB = 3.0  # a level nearer than this to a plausible strength decides nothing
_BASE_SAMPLES, _BASE_STEP_DB = 30, 15.0  # the base's level is their mean, until it rises this much
_SURE, _UNLIKELY = 0.999, 1 - 0.999  # only the radio's own flag is certain
_RECOVERED = 0.6  # of the step down: a link that has won back this much is clear again
_WEAK_DOUBT = 0.25  # the least chance of LOS for a link that is only weak
_LONGEST_PAUSE = 10  # samples; a longer one is no pace, but a link that is fading
_STALE_SAMPLES = 200  # after so long without a step, "blocked" is no surer than that


class _Link:
    """Every reading passes through here, so it spares calls, even to `min` and `max`."""

    def __init__(self, noise_db: float, blockage_db: float) -> None:
        self.probability = 0.5
        self.clear = True
        self.level = math.nan  # what it reads in its present state
        self.gap = blockage_db
        self.variance = noise_db**2 + _DRIFT_DB**2
        self.stepped = False
        self.run = 0
        self.last = math.nan
        self.recovered_db = math.inf  # the level from which a blocked link is clear again
        self.boost = 0.0  # by how much it has been seen to beat the plausible strength
        self.missed = 0
        self.pauses = (0, 0, 0)  # the samples missed before each of the last readings

    def _miss(self) -> None:
        """A slow radio misses most samples, and that says nothing until a report is overdue."""
        self.missed += 1
        usual = min(*self.pauses, _LONGEST_PAUSE)
        if self.missed > usual + bool(usual):
            self.probability += _UNSEEN_SWITCH * (1 - 2 * self.probability)

    def take(self, reading: float, label: float, weakest_db: float, strongest_db: float) -> None:
        """Either of the first two may be NaN."""
        if reading != reading:
            self._miss()
            return
        if label == label:
            self.probability = label
            return
        self.pauses, self.missed = (self.pauses[1], self.pauses[2], self.missed), 0
        repeated, self.last = reading == self.last, reading
        if repeated and self.run > _SETTLE_SAMPLES:
            return
        if self.level != self.level:
            self.level = reading
            self._force(reading > weakest_db)
        spread, error = math.sqrt(self.variance), reading - self.level
        if self.clear and error > _RECOVERED * self.gap and error > 4 * spread:
            # Far stronger than "clear": all that came before was shadow.
            self.level, self.stepped = reading, True
            self._force(True)
            return
        towards = -error if self.clear else error
        stay = self.probability if self.clear else 1 - self.probability
        stay += _SWITCH * (1 - 2 * stay)
        odds = stay / (1 - stay) * _likelihood_ratio(towards, self.gap, self.variance)
        stay = odds / (1 + odds)
        self.probability = stay if self.clear else 1 - stay
        if odds < 1:
            if self.run >= _SETTLE_SAMPLES:
                self.stepped = True
                self.gap += _GAP_FOLLOW * (min(max(towards, _GAP_DB[0]), _GAP_DB[1]) - self.gap)
            if self.clear:
                self.recovered_db = self.level - (1 - _RECOVERED) * min(towards, self.gap)
            expected = self.level + (-self.gap if self.clear else self.gap)
            self.level = (reading + expected) / 2
            self.clear, self.run = not self.clear, 1
        else:
            # Clipping keeps the level from swallowing a step that one sample could not prove.
            self.run += 1
            if abs(error) > 2 * spread:
                error = math.copysign(2 * spread, error)
            follow = 1 / (self.run + 1)
            self.level += (follow if follow > _FOLLOW else _FOLLOW) * error * stay * stay
            self.variance += _NOISE_FOLLOW * (1.1 * error * error + 1 - self.variance)
        if not self.clear and self.run > _SETTLE_SAMPLES and self.level > self.recovered_db:
            self._force(True)
        self._weigh_strength(weakest_db, strongest_db)
        if not self.clear:
            recent = self.stepped and self.run < _STALE_SAMPLES
            least = _WEAK_DOUBT * (self.run / _STALE_SAMPLES) ** 2 if recent else _WEAK_DOUBT
            if self.probability < least:
                self.probability = least

    def _force(self, clear: bool) -> None:
        self.clear, self.probability, self.run = clear, float(clear), 0

    def _weigh_strength(self, weakest_db: float, strongest_db: float) -> None:
        margin = self.level - weakest_db
        if self.clear and self.run > _SETTLE_SAMPLES and self.level - strongest_db - 4 > self.boost:
            self.boost = self.level - strongest_db - 4
        if not self.clear and self.level > strongest_db + self.boost - (1 - _RECOVERED) * self.gap:
            self._force(True)
        elif not self.stepped:
            if (margin > 0) != self.clear and abs(margin) > _MARGIN_DB:
                self._force(margin > 0)
            doubt = 0.45 * math.exp(-abs(margin) / 2)
            if not doubt <= self.probability <= 1 - doubt:
                self.probability = doubt if self.probability < doubt else 1 - doubt
        elif self.clear and margin < -2 * _MARGIN_DB and self.run < 4 * _SETTLE_SAMPLES:
            self.recovered_db = weakest_db
            self._force(False)  # that step up was the end of a fade


class LosFilter:
    """Gives each link's probability of LOS. A flag from the radio, where there is one, wins."""

    def __init__(self, mission: Mission) -> None:
        settings = mission.estimator
        self._links = [_Link(settings.noise_db, settings.blockage_db) for _ in mission.links]
        self._base = mission.base_station
        self._ground_m = mission.base_ground_m or 0.0
        self._range_db = _spreading_db(settings.max_range_m)
        self._gain_at_1m_db = -math.inf
        self._base_samples = 0

    def update(self, position: Array, reading_db: Array, flags: Array | None) -> Array:
        readings = reading_db.tolist()
        labels = [math.nan] * len(readings) if flags is None else flags.tolist()
        if flags is not None and not math.isnan(sum(labels + readings)):  # nothing to infer
            for link, label in zip(self._links, labels):
                link.probability = label
            return np.array(labels, float)
        links = zip(self._links, readings, labels)
        base, reading, label = next(links)
        place = position.tolist()
        base_db = _spreading_db(math.dist(place, self._base))
        # The base station is taken to be clear until it shows otherwise.
        expected_db = self._gain_at_1m_db - base_db if self._base_samples else 0.0
        base.take(reading, label, -math.inf, expected_db)
        if likely_clear(base.probability) and reading == reading:
            self._calibrate(reading + base_db)
        weakest = self._gain_at_1m_db - self._range_db
        strongest = self._gain_at_1m_db - _spreading_db(0.8 * (place[2] - self._ground_m))
        for link, reading, label in links:
            if self._base_samples or label == label:
                link.take(reading, label, weakest, strongest)
        chances = [link.probability for link in self._links]
        inferred = np.array(
            [_SURE if p > _SURE else _UNLIKELY if p < _UNLIKELY else p for p in chances]
        )
        return inferred if flags is None else np.where(np.isnan(flags), inferred, flags)

    def _calibrate(self, sample: float) -> None:
        if sample - self._gain_at_1m_db > _BASE_STEP_DB:  # the first, or the first that is clear
            self._gain_at_1m_db, self._base_samples = sample, 0
        if self._base_samples < _BASE_SAMPLES:
            self._base_samples += 1
        self._gain_at_1m_db += (sample - self._gain_at_1m_db) / self._base_samples


def _spreading_db(distance_m: float) -> float:
    return 20 * math.log10(distance_m) if distance_m > 1 else 0.0


def _likelihood_ratio(towards: float, gap: float, variance: float) -> float:
    """Of staying over stepping, for a reading this far towards the other state.

    Errors follow Student's t, so that one deep fade proves little.
    """
    wider = variance + (_GAP_SPREAD * gap) ** 2
    stayed = _TAILS + towards * towards / variance if towards > 0 else _TAILS
    stepped = _TAILS + (towards - gap) ** 2 / wider if towards < gap else _TAILS
    return (stepped / stayed) ** ((_TAILS + 1) / 2) * math.sqrt(wider / variance)
