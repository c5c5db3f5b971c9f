"""A whole recorded flight: each link's states and far end, the channel and the radio's habits.

The far ends and the clear gains are the planner's own `ClearGain`. Its other parts need a known
base station and a short flight, so `FarEnd` finds its starting places and `LinkReview` its states.
"""

from collections.abc import Sequence
from dataclasses import fields
from functools import cached_property

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.hindsight.far_end import Site, shadowing
from uav_relay.hindsight.forecast import Forecast
from uav_relay.hindsight.habits import Habits
from uav_relay.hindsight.link_review import LinkReview
from uav_relay.hindsight.series import Series
from uav_relay.onboard.belief.clear_gain import ClearGain
from uav_relay.onboard.belief.loss import Loss
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.readings import MEDIANS_PER_SIGMA
from uav_relay.onboard.belief.stretches import Stretches
from uav_relay.onboard.belief.whereabouts import WORLDS
from uav_relay.onboard.mission import Mission

# A log's heading is not held, so the antenna's pattern is left out and counts as shadowing.
# Its transmitters may have any power, and each has a height of its own in its `Site`.
_PRIORS = Priors(
    pattern_db=0.01,
    exponent_spread=0.4,
    level_spread_db=30,
    user_gain_db=0,
    user_gain_spread_db=30,
    user_height_spread_m=0.01,
)
_SEGMENTS, _FEWEST, _MOST = 3000, 80, 320  # for all links together, and for each; bounds the cost
_ROUNDS = 4
_ALIKE_DB = 3.0  # a link farther than this from the middle one has a power or antenna of its own
_CHUNK = 4000  # points at a time


class Review:
    def __init__(
        self, mission: Mission, position: Array, reading_db: Array, sites: Sequence[Site]
    ) -> None:
        """`reading_db` is (samples, links), NaN where missing. Every link has a reading."""
        self._mission, self._position, self.sites = mission, position, sites
        series = [Series(position, column) for column in reading_db.T]
        self.habits = Habits.of(series)
        most = min(max(_SEGMENTS // len(series), _FEWEST), _MOST)
        self.links = [LinkReview(*pair, _PRIORS, most) for pair in zip(series, sites)]
        for turn in range(_ROUNDS):
            for link in self.links:
                link.locate()
            self._fit_channel()
            shadows = self.stepped.any()
            for index, link in enumerate(self.links):
                clear_db = self.clear_db(index, link.series.position)
                link.measure(clear_db, self.habits.repeat)
                if turn >= _ROUNDS - 2:
                    link.confirm()
                link.judge(clear_db)
            if turn > 1 and not shadows:
                break

    @property
    def nodes(self) -> Array:
        """(links, 3) where each far end seems to be."""
        pairs = zip(self.sites, self._gain.middle[1:])
        return np.array([(*site.plan, site.height_m) if site.plan else at for site, at in pairs])

    @cached_property
    def doubt_m(self) -> Array:
        """(links,) how far off each one may be on the map; see `FarEnd.doubt_m`."""
        return np.array([k.far_end.doubt_m(node[:2]) for k, node in zip(self.links, self.nodes)])

    @cached_property
    def placed(self) -> Array:
        """(links,) whether that place means anything: its doubt is smaller than the flight."""
        extent_m = np.array(
            [np.hypot(*np.ptp(k.series.position[:, :2], axis=0)) for k in self.links]
        )
        given = np.array([site.plan is not None for site in self.sites])
        frozen = np.array([link.series.frozen for link in self.links])
        return given | ((self.doubt_m < extent_m) & ~frozen)

    @property
    def stepped(self) -> Array:
        return np.array([link.stepped for link in self.links])

    @property
    def offset_db(self) -> Array:
        """(links,) each level over that of the usual link."""
        return self._level_db - self._level_db[self._usual].mean()

    @property
    def noise_db(self) -> float:
        """Before rounding."""
        variances = [link.scatter.noise_db**2 for link in self.links]
        variance = np.average(variances, weights=[len(link.series) for link in self.links])
        return float(np.sqrt(max(variance - self.habits.step_db**2 / 12, variance / 2)))

    def parameters(self) -> dict[str, tuple[float, float]]:
        """Each of the mean channel's parameters, with its standard deviation."""
        gain = self._gain
        at_100_m_db = gain.level_db[:, 1:][:, self._usual].mean(axis=1)
        worlds = {
            "loss_at_1m_db": -at_100_m_db - 20 * gain.exponent,
            "exponent": gain.exponent,
            "nlos_loss_db": self._mission.estimator.blockage_db + gain.more_loss_db,
        }
        return {name: _middle_and_spread(values) for name, values in worlds.items()}

    @cached_property
    def los(self) -> Array:
        """(samples, links) the probability of LOS; NaN where the link has long been silent."""
        return np.array([link.series.per_sample(link.los) for link in self.links], "f").T

    def clear_db(self, link: int, position: Array) -> Array:
        """The fit's gain at (n, 3) points."""
        pieces = (position[n : n + _CHUNK] for n in range(0, len(position), _CHUNK))
        return np.concatenate([self._gain.expected(link + 1, piece) for piece in pieces])

    def forecast(self, index: int, rows: Array) -> Array:
        """A link's clear readings at these samples, from the fit and the readings before each."""
        link = self.links[index]
        heard_db, asked_db = (
            self.clear_db(index, self._position[each]) for each in (link.series.rows, rows)
        )
        return Forecast(link, heard_db).at(rows, asked_db)

    @property
    def _level_db(self) -> Array:
        return np.median(self._gain.level_db[:, 1:], axis=0)

    @property
    def _usual(self) -> Array:
        """(links,) those whose level is like the middle one's."""
        return np.abs(self._level_db - np.sort(self._level_db)[len(self.links) // 2]) < _ALIKE_DB

    def _fit_channel(self) -> None:
        evidence = np.sum([link.far_end.shadowing for link in self.links], axis=0)
        self.shadowing_db, self.shadowing_m = shadowing(evidence)
        rng, far_ends = np.random.default_rng(0), [link.far_end for link in self.links]
        # The belief's first link leads to a known base station. Here that one is never heard.
        ends = np.stack([np.zeros((WORLDS, 3)), *(end.draw(WORLDS, rng) for end in far_ends)], 1)
        seen = _stacked([link.segments() for link in self.links])
        self._gain = ClearGain(
            *(seen, seen.label, ends),
            Loss(self._mission.estimator.blockage_db, 0, _PRIORS.blockage_spread_db),
            *(self.shadowing_db, float(np.mean([end.level_db for end in far_ends]))),
            _PRIORS.model_copy(update={"shadowing_m": self.shadowing_m}),
            rng,
        )


def _middle_and_spread(values: Array) -> tuple[float, float]:
    """Not the mean, since a few worlds have a transmitter that is very far away."""
    middle = float(np.median(values))
    return middle, MEDIANS_PER_SIGMA * float(np.median(np.abs(values - middle)))


def _stacked(parts: list[Stretches]) -> Stretches:
    """An empty link, and then one link's stretches each, filled up with empty ones."""
    columns = {}
    for name in (field.name for field in fields(Stretches) if field.default is not None):
        rows = [getattr(part, name)[0] for part in parts]
        shape = len(parts) + 1, max(map(len, parts)), *rows[0].shape[1:]
        columns[name] = np.zeros(shape, rows[0].dtype)
        for link, row in enumerate(rows, 1):
            columns[name][link, : len(row)] = row
    return Stretches(**columns)
