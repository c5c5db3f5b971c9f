"""All that a flight has taken in, in bounded memory, and the belief that follows from it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.belief.belief import Belief
from uav_relay.onboard.belief.history import History
from uav_relay.onboard.belief.motion import OPERATOR, Motion, Signs
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.readings import Readings
from uav_relay.onboard.belief.watching.attendance import present
from uav_relay.onboard.belief.watching.change_detector import BLOCK_SAMPLES, ChangeDetector
from uav_relay.onboard.belief.watching.course import Course
from uav_relay.onboard.inputs.inbox import STALE_S
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.signals import Estimate, PositionReport

ROUNDS = 5
"""For a belief that is made afresh. More bring it no nearer to the planner's own."""
_HOVER_SAMPLES = 64  # more at one place would only crowd the search out of the history
_SAME_PLACE_M = 1.5
_RESTLESS_S = 60.0  # after its link has changed, a user counts as walking for this long
_UNNOTICED_S = 75.0  # for so long a walk may go on before a link or a report shows it
_SILENCE_S = 7.0  # more than dropouts leave
_SINCE_SIGMAS = 4.5  # of shadowing, which may be another by the next flight: three of a difference
_AWAY_S = 120.0  # a user who may be in a dead spot is sought for this long
_SHADOW_MARGIN_DB = 6.0  # over the usual loss: a deeper fade is a radio that was switched off


@dataclass(frozen=True)
class Memory:
    """What a flight has learned. Times are in seconds from when it was taken, and so negative."""

    t: Array
    position: Array
    taken_at: Array
    reading_db: Array
    los: Array
    motion: Motion
    station: Array | None
    """Where the drone had settled, if it had."""

    def aged(self, seconds: float) -> "Memory":
        stops = self.motion.stops - (0, seconds, 0, 0, 0, 0)
        motion = replace(self.motion, t=self.motion.t - seconds, stops=stops)
        return replace(self, t=self.t - seconds, motion=motion)


class Experience:
    """Its clock starts at the first sample."""

    def __init__(self, mission: Mission, priors: Priors, change_db: float) -> None:
        self._mission, self._priors, self._change_db = mission, priors, change_db
        self.belief, self.history = Belief(mission, priors), History(len(mission.links))
        self.stirred = False
        """Whether a link or a report has changed since the last `learn`."""
        self.has_changed = False
        """Whether a link has ever changed at a hover, or a user has walked."""
        self._zero, self._t, self._hovered = math.nan, 0.0, 0
        self._detector: ChangeDetector | None = None
        self._courses: dict[int, Course] = {}
        self._changed_t = np.full(len(mission.links) - 1, -math.inf)
        self._heard_t, self._heard_db = self._changed_t.copy(), self._changed_t.copy()
        self._before: Array | None = None

    def add(self, estimate: Estimate, hovering: bool = False) -> None:
        """Only a drone that is `hovering` can tell that a link has changed."""
        e, history = estimate, self.history
        self._t = self._clock(e.t)
        heard = ~np.isnan(e.reading_db[1:])
        self._heard_t[heard], self._heard_db[heard] = self._t, e.reading_db[1:][heard]
        self._hovered = self._hovered + 1 if hovering else 0
        if self._hovered == 2 * _HOVER_SAMPLES:
            back = np.arange(len(history))[::-1] + 1
            history.keep((back < _HOVER_SAMPLES) | (back >= self._hovered))
            self._hovered = _HOVER_SAMPLES
        self._watch(e.reading_db, hovering)
        history.append(self._t, e.position, e.taken_at, e.reading_db, e.los, 0.0)

    def _clock(self, t: float) -> float:
        self._zero = t if math.isnan(self._zero) else self._zero
        return t - self._zero

    def _watch(self, reading_db: Array, hovering: bool) -> None:
        if not hovering:
            self._detector = None
            return
        if self._detector is None:
            drift_db = _SINCE_SIGMAS * self.belief.shadowing_db * (self._before is not None)
            self._detector = ChangeDetector(len(reading_db), max(self._change_db, drift_db))
            for earlier_db in () if self._before is None else self._before:
                self._detector.changed(earlier_db)
            self._before, self._detector.compared = None, False
        if (changed := self._detector.changed(reading_db)).any():
            self.stirred = self.has_changed = True
            # What changes the base station's link too is at the drone, and is no user's move.
            self._changed_t[changed[1:] & ~changed[0]] = self._t

    @property
    def compared(self) -> bool:
        """Whether this hover has lasted long enough to show a change."""
        return bool(self._detector and self._detector.compared)

    @property
    def walks(self) -> bool:
        """Whether any user's reports show it walking."""
        return any(course.walks(self._t) for course in self._courses.values())

    def tell(self, report: PositionReport) -> None:
        user = self._mission.links.index(report.user) - 1
        said = self._clock(report.t) - report.age_s, np.array(report.place), report.error_m
        course = self._courses.get(user)
        if course is None:
            self._courses[user] = Course(*said, self._priors)
        self.stirred |= course is None or course.add(*said)

    def learn(self, rounds: int = 1) -> None:
        motion = self.belief.moved(self._signs())
        self.belief, self.stirred = self.belief.given(self._readings(), rounds, motion), False
        self.has_changed |= bool(motion.walking.any())

    def _readings(self) -> Readings:
        return Readings.of(self.history, self._mission.estimator.noise_db)

    def _signs(self) -> Signs:
        t, users = self._t, len(self._changed_t)
        walks, place, error_m = np.zeros(users, bool), np.zeros((users, 2)), np.full(users, np.nan)
        for user, course in self._courses.items():
            if t - course.t < STALE_S:
                walks[user], (place[user], error_m[user]) = course.walks(t), course.at(t)
        resumed = self.belief.motion.t < 0 and len(self.belief.seen)
        steady_t = np.full(users, -math.inf if resumed else t - _UNNOTICED_S)
        return Signs(t, walks, t - self._changed_t < _RESTLESS_S, steady_t, place, error_m)

    def present(self, hopeful: bool) -> Array:
        """(links,) false for a user who is taken to be away. See `attendance.present`."""
        history = self.history
        if not self.has_changed:
            return present(history.position, history.reading_db, hopeful)
        floor_db, silent_s = np.nan_to_num(history.reading_db).min(), self._t - self._heard_t
        faded = self._heard_db - self.belief.loss.usual_db - _SHADOW_MARGIN_DB < floor_db
        reports = ~np.isnan(self._signs().error_m)
        return np.append(True, reports | (silent_s < np.where(faded, _AWAY_S, _SILENCE_S)))

    def memory(self, station: Array | None) -> Memory:
        h = self.history
        columns = (c.copy() for c in (h.t, h.position, h.taken_at, h.reading_db, h.los))
        t, position, taken_at, reading_db, los = columns
        return Memory(t, position, taken_at, reading_db, los, self.belief.motion, station).aged(
            self._t
        )

    def recall(self, memory: Memory) -> Array | None:
        """Start from an earlier flight. Gives its station, if a hover there can show a change.

        Otherwise those who were walking have walked on, and after `standing_s` so has everyone.
        """
        for row in zip(memory.t, memory.position, memory.taken_at, memory.reading_db, memory.los):
            self.history.append(*row, 0.0)
        motion, station = memory.motion, memory.station
        if not len(motion.stops) and motion.claims.source.max() <= OPERATOR:
            motion = replace(motion, claims=self.belief.motion.claims)  # the operator's latest word
        self.belief = self.belief.given(self._readings(), 2 * ROUNDS, motion)
        self._heard_t[~np.isnan(memory.reading_db[:, 1:]).all(axis=0)] = 0.0
        there = [station is not None and norm(p - station) < _SAME_PLACE_M for p in memory.position]
        if sum(there) >= BLOCK_SAMPLES / 2 and not motion.walking.any():
            earlier_db = memory.reading_db[there][-2 * BLOCK_SAMPLES :]
            self._before = np.resize(earlier_db, (2 * BLOCK_SAMPLES, earlier_db.shape[1]))
            return station
        gone = motion.walking | (motion.t < -self._priors.standing_s)
        self._changed_t[gone] = _SILENCE_S - _RESTLESS_S  # for the first plan or two
        return None
