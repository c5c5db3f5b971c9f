"""A whole recorded flight: each link's states and far end, the channel and the radio's habits."""

from collections.abc import Sequence
from dataclasses import fields
from functools import cached_property

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.hindsight.far_end import Site, shadowing
from uav_relay.hindsight.fit.channel_fit import ChannelFit
from uav_relay.hindsight.fit.track_segments import TrackSegments
from uav_relay.hindsight.forecast import Forecast
from uav_relay.hindsight.habits import Habits
from uav_relay.hindsight.link_review import LinkReview
from uav_relay.hindsight.series import Series
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.mission import Mission

# A log's heading is not held, so the antenna's pattern is left out and counts as shadowing.
_PRIORS = Priors(pattern_db=0.01, exponent_spread=0.4, user_gain_spread_db=12)
_SEGMENTS, _FEWEST, _MOST = 3000, 80, 320  # for all links together, and for each; bounds the cost
_ROUNDS, _UPDATES = 4, 12
_ANY_LEVEL_DB = 30.0
_ALIKE_DB = 3.0  # a link farther than this from the middle one has a power or antenna of its own
_CHUNK = 200_000  # gains at a time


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
                if turn == _ROUNDS - 2:
                    link.confirm()
                link.judge(clear_db)
            if turn > 1 and not shadows:
                break

    @property
    def nodes(self) -> Array:
        """(links, 3) where each far end seems to be."""
        return self._fit.nodes[: len(self.links)]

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
        return (self._fit.level_db - self._fit.level_db @ self._usual)[: len(self.links)]

    @property
    def noise_db(self) -> float:
        """Before rounding."""
        variances = [link.scatter.noise_db**2 for link in self.links]
        variance = np.average(variances, weights=[len(link.series) for link in self.links])
        return float(np.sqrt(max(variance - self.habits.step_db**2 / 12, variance / 2)))

    def parameters(self) -> dict[str, tuple[float, float]]:
        """Each of the mean channel's parameters, with its standard deviation."""
        values, spreads = (column.tolist() for column in self._fit.formula(self._usual))
        return dict(zip(("loss_at_1m_db", "exponent", "nlos_loss_db"), zip(values, spreads)))

    @cached_property
    def los(self) -> Array:
        """(samples, links) the probability of LOS; NaN where the link has long been silent."""
        return np.array([link.series.per_sample(link.los) for link in self.links], "f").T

    def clear_db(self, link: int, position: Array) -> Array:
        """The fit's gain at (n, 3) points."""
        size = _CHUNK // len(self._fit.nodes)
        pieces = range(0, len(position), size)
        return np.concatenate([self._fit.gains(position[n : n + size])[:, link] for n in pieces])

    def forecast(self, index: int, rows: Array) -> Array:
        """A link's clear readings at these samples, from the fit and the readings before each."""
        link = self.links[index]
        heard_db, asked_db = (
            self.clear_db(index, self._position[each]) for each in (link.series.rows, rows)
        )
        return Forecast(link, heard_db).at(rows, asked_db)

    @property
    def _usual(self) -> Array:
        """Equal shares for the links whose level is like the middle one's."""
        levels = self._fit.level_db[: len(self.links)]
        alike = np.abs(levels - np.sort(levels)[len(levels) // 2]) < _ALIKE_DB
        return np.pad(alike / alike.sum(), (0, len(self._fit.nodes) - len(levels)))

    def _fit_channel(self) -> None:
        evidence = np.sum([link.far_end.shadowing for link in self.links], axis=0)
        self.shadowing_db, self.shadowing_m = shadowing(evidence)
        # The fit needs two links. A lone one gets a twin that is never heard.
        order = [*range(len(self.links)), *[0] * (len(self.links) == 1)]
        ends, sites = [self.links[k].far_end for k in order], [self.sites[k] for k in order]
        mission = self._mission.model_copy(update={"links": tuple(map(str, order))})
        priors = _PRIORS.model_copy(update={"shadowing_db": self.shadowing_db})
        self._fit = fit = ChannelFit(mission, priors)
        spreads = [[*[end.doubt_m(end.peak)] * 2, _ANY_LEVEL_DB] for end in ends]
        mean = np.array([[*end.peak, end.level_db] for end in ends])
        fit.anchor(mean, np.array([np.diag(spread) ** 2 for spread in spreads]))
        heights = np.array([(site.height_m, site.height_spread_m) for site in sites])
        fit.place(np.column_stack([mean[:, :2], heights[:, 0]]), heights[:, 1])
        data = _stacked([link.segments(self.shadowing_m) for link in self.links], len(order))
        for _ in range(_UPDATES):
            fit.update(data)


def _stacked(parts: list[TrackSegments], links: int) -> TrackSegments:
    """One link's segments each, filled up with empty ones."""
    longest = max(part.count.shape[1] for part in parts)
    columns = {}
    for name in (field.name for field in fields(TrackSegments) if field.name != "noise_db"):
        rows = [getattr(part, name)[0] for part in parts]
        column = np.full((links, longest, *rows[0].shape[1:]), name == "crowding", rows[0].dtype)
        for link, row in enumerate(rows):
            column[link, : len(row)] = row
        columns[name] = column
    return TrackSegments(**columns, noise_db=float(np.median([part.noise_db for part in parts])))
