"""Whether to leave the station and search again. Users go unserved while the drone is away."""

import math

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.link.objectives import Objective
from uav_relay.onboard.belief.change_detector import ChangeDetector
from uav_relay.onboard.limits import Flight
from uav_relay.onboard.planners.adaptive.options import AdaptiveOptions
from uav_relay.onboard.signals import Estimate

_LEAST_SHARE = 0.25  # of a budget; with less, a search is over before it has found the users
_CUT_OFF_DB = 12.0  # a link that has lost this much, or is silent, has gone behind something


class Repeats:
    def __init__(self, flight: Flight, objective: Objective, options: AdaptiveOptions) -> None:
        self._flight, self._objective, self._options = flight, objective, options
        self._left = options.repeat_budget * np.array([flight.budget_m, flight.budget_s])
        self._away = False
        self._rest_until = -math.inf
        self._detector: ChangeDetector | None = None
        self._found_db: Array | None = None
        self._gain = 0.0
        self.level_db = np.empty(0)
        """(links,) the gains at the hover, as they were at the last change."""

    def watch(self, estimate: Estimate, flown_m: float, elapsed_s: float) -> bool:
        """Take a sample at the hover, and the last search's cost. Returns whether links changed."""
        if self._away:
            self._away, self._left = False, self._left - (flown_m, elapsed_s)
            self._rest_until = estimate.t + self._options.repeat_pause_s
        links = len(estimate.reading_db)
        detector = self._detector = self._detector or ChangeDetector(links, self._options.change_db)
        if not detector.changed(estimate).any():
            return False
        self._found_db = detector.before_db if self._found_db is None else self._found_db
        self._gain = self._expected_gain(self._found_db, detector.now_db)
        self.level_db = detector.now_db
        return True

    def due(self, t: float) -> Flight | None:
        """The limits of a repeat, if one should start now."""
        whole = np.array([self._flight.budget_m, self._flight.budget_s])
        worthwhile = self._gain > self._options.repeat_min_gain
        if not worthwhile or t < self._rest_until or (self._left < _LEAST_SHARE * whole).any():
            return None
        self._away, self._gain, self._detector, self._found_db = True, 0.0, None, None
        budget_m, budget_s = np.minimum(whole, self._left).tolist()
        return self._flight.model_copy(update={"budget_m": budget_m, "budget_s": budget_s})

    def _expected_gain(self, found_db: Array, now_db: Array) -> float:
        """As a share of the present value.

        A search may win back what was lost. And where one side has gained, it may trade some of
        that to the other, up to about their geometric mean.
        """
        if (np.isfinite(found_db) & ~(now_db > found_db - _CUT_OFF_DB)).any():
            return math.inf  # even where the sum of rates hardly shows it
        found, now = (np.nan_to_num(self._objective.sides(db)) + 1e-30 for db in (found_db, now_db))
        hope = found.min() * max(math.sqrt(now.prod() / found.prod()), 1.0)
        hope = hope if found.min() > 1e-20 else math.inf  # nobody was served
        return float(hope / now.min() - 1)
