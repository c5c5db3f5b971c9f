"""Bayesian optimisation of the measured rate, by the `bayesian-optimization` package.

It keeps the package's Matérn process and upper confidence bound. The log of the rate did no
better, with or without shorter hops towards each suggestion.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from uav_relay.core.errors import require
from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.model_free.survey import REACHED_M, Survey, SurveyOptions
from uav_relay.onboard.signals import NOTHING, Service

bayes_opt = require("bayes_opt", "bayes")

_AXES = ("east", "north", "up")
_UNIT_M = 100.0  # the package's fit starts from a length scale of 1
_NOISE_SHARE = 0.05  # of the measured rates' variance; the package assumes next to none
_LAST_SPARE = 0.5  # of the usual reserve, which is just used up when the search stops


class Bayesian(Survey):
    """Every stretch on the way to a suggested point is an observation too."""

    Options = SurveyOptions

    def __init__(self, mission: Mission, options: Any = None) -> None:
        super().__init__(mission, options)
        high = np.maximum(self.high, self.low + 1.0)  # the package needs some room on each axis
        bounds = dict(zip(_AXES, zip(self.low / _UNIT_M, high / _UNIT_M)))
        self._optimiser = bayes_opt.BayesianOptimization(
            None, bounds, random_state=0, verbose=0, allow_duplicate_points=True
        )
        self._optimiser.set_gp_params(alpha=_NOISE_SHARE, n_restarts_optimizer=1)
        self._told = 0
        self._suggested: Array | None = None

    def next_goal(self, position: Array) -> Array:
        missed = self._suggested is not None and not self._reached(self._suggested, position)
        if not missed and self._told == len(self.measured) > 0:
            return position  # until there is something new to learn from
        with _quietly():
            self._tell()
            if missed:  # out of reach, and it would be suggested again
                self._optimiser.register(_parameters(self._suggested), 0.0)
            goal = self._optimiser.suggest()
        self._suggested = np.array([goal[axis] for axis in _AXES]) * _UNIT_M
        return self._suggested

    def _reached(self, suggested: Array, position: Array) -> bool:
        """The drone was sent to the nearest point that is well inside the fence."""
        near = norm(self.fence.nearest(suggested) - position) < REACHED_M
        return near and bool(self.fence.contains(suggested))

    def conclude(self) -> None:
        """Answer with the best posterior mean, since the best measurement is partly luck."""
        here = self._last.position if self._last else self.low
        within = [m for m in self.measured if self.affordable(here, m.position, _LAST_SPARE)]
        if within:
            with _quietly():
                self._tell()
                means = self._optimiser.predict([_parameters(m.position) for m in within])
            best = within[means.argmax()]
            share = float(max(means.max(), 0)) / max(best.value, NOTHING)
            users = {name: Service(share * user.mbps) for name, user in best.users.items()}
            self.answer = replace(best, value=share * best.value, users=users)

    def _tell(self) -> None:
        for found, worth in zip(self.measured[self._told :], self.worth[self._told :]):
            self._optimiser.register(_parameters(found.position), worth)
        self._told = len(self.measured)


def _parameters(position: Any) -> dict[str, float]:
    return dict(zip(_AXES, position / _UNIT_M))


@contextmanager
def _quietly() -> Iterator[None]:
    """The package warns of points outside the box, and of its fit's bounds."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield
