"""One link of a recorded flight: its segments for the channel fit, and its shadow chain."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.hindsight import markov
from uav_relay.hindsight.edges import Edges
from uav_relay.hindsight.far_end import SEGMENT_M, FarEnd, Site, shadowing
from uav_relay.hindsight.habits import Scatter
from uav_relay.hindsight.series import GLITCH_DB, Series
from uav_relay.hindsight.shadow_chain import ShadowChain, chance_clear, flight_for_drift
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.readings import split
from uav_relay.onboard.belief.stretches import Stretches
from uav_relay.onboard.signals import CLEAR, likely_clear

_CLEAR_STATES = 41  # real shadowing can be ten times the noise, which few states would blur
_BURST = 4  # neighbouring segments are kept together, since they show the shadowing's distance
_PIECE, _BATCH = 500, 20_000  # intervals in one chain; and readings at a time, for the memory
_LONGEST_STEP = 8  # intervals, for a gap
_LEAST_NOISE_DB = 0.1
_FINEST_DB = 0.3  # of noise, for the chain, whose table has steps of a quarter
_SETTLED = 0.01  # the share of states that may change without moving the far end
_LEAST_SPREAD_DB = 1.0  # of a clear link about the fit, which is itself in doubt
_LOSS_SPREAD_DB = 4.0  # the least by which one shadow differs from the next
_APART_SIGMAS = 3.0  # of the shadowing: a smaller loss cannot be told from it
_DEEP_DB, _DEEP_SIGMAS = 15.0, 2.0  # the same for a deep one, if several edges bear it out
_RUN = 50  # readings between two sudden changes, as at turns, if no edges tell
_LEAST_GLITCH = 0.005


class LinkReview:
    """`locate`, then `measure` and `judge` against a fit, in turn."""

    def __init__(self, series: Series, site: Site, priors: Priors, most_segments: int) -> None:
        self.series, self._site, self._priors, self._most = series, site, priors, most_segments
        self._edges = edges = Edges.of(series)
        self.stepped = bool(len(edges.sizes_db))
        """Whether the link crossed a shadow's edge. If not, it counts as clear."""
        self.los = np.full(len(series), CLEAR)
        self.loss_db = float(np.median(edges.sizes_db)) if self.stepped else 0.0
        self._located: list[Array] = []
        self._near = series.position[series.gain_db.argmax(), :2]
        self.scatter = Scatter(series.jitter_db, series.jitter_db)
        self.shadowing_db, self.shadowing_m = priors.shadowing_db, priors.shadowing_m

    def locate(self) -> None:
        """Twice with the same states, since the second grid is finest round the first's peak."""
        clear = likely_clear(self.los)
        if len(self._located) > 1 and (self._located[-2] != clear).mean() < _SETTLED:
            return
        self._located.append(clear)
        self.far_end = FarEnd(self.segments(), self._site, self._priors, self._near)
        self._near = self.far_end.peak
        self.shadowing_db, self.shadowing_m = shadowing(self.far_end.shadowing)

    def segments(self) -> Stretches:
        """Each of the state that most of its readings have. Of a long flight, an even sample."""
        series, clear = self.series, likely_clear(self.los)
        starts = split(series.readings().flown_m(), SEGMENT_M, len(series) ** 2)
        samples, bursts = np.diff(starts, append=len(series)), np.arange(len(starts)) // _BURST
        label = np.add.reduceat(series.sound * (2 * clear - 1), starts) >= 0
        used = series.sound & (clear == np.repeat(label, samples))
        count = np.add.reduceat(1.0 * used, starts)
        chosen = (bursts % -(-(bursts[-1] + 1) * _BURST // self._most) == 0) & (count > 0)
        rows = np.column_stack([series.position, series.gain_db]) * used[:, None]
        count, label = count[None, chosen], label[None, chosen]
        means = np.add.reduceat(rows, starts)[chosen] / count[..., None]
        variance = max(self.scatter.noise_db, _LEAST_NOISE_DB) ** 2 / count
        return Stretches(means[..., :3], means[..., 3], variance, count, count < 0, 1.0 * label)

    def measure(self, clear_db: Array, repeat: float) -> None:
        """`clear_db` is the fit's gain at each reading."""
        series = self.series
        residual_db, blocked = series.gain_db - clear_db, ~likely_clear(self.los)
        if blocked.any():
            self.loss_db = -float(np.median(residual_db[blocked]))
        residual_db += self.loss_db * blocked
        residual_db[series.glitch | series.clamped] = np.nan
        self.scatter = Scatter.of(series, residual_db, repeat, self.shadowing_m)

    def judge(self, clear_db: Array) -> None:
        """Each reading's chance of LOS, from the chain's passes in both directions."""
        if not self.stepped:
            return
        label = np.full_like(self.los, np.nan)
        if likely_clear(self.los).all():  # the fit has taken the shadows for slow variation
            label = self._edges.label
            above_db = self.series.gain_db - clear_db + self.loss_db * (1 - label)
            clear_db = clear_db + np.nanmedian(above_db)
            self.shadowing_db = min(self.shadowing_db, self.loss_db / (_APART_SIGMAS + 1))
        los = np.concatenate(
            [chance_clear(s) for s in self._states(markov.smooth, clear_db, label)]
        )
        self.los = self.series.repeated(los[self.series.fresh])

    def confirm(self) -> None:
        """Give up shadows that the link's own slow variation could have made."""
        clear = likely_clear(self.los)
        deep = len(self._edges.sizes_db) > 1 and self.loss_db > _DEEP_DB
        sigmas = _DEEP_SIGMAS if deep else _APART_SIGMAS
        if clear.all() or not clear.any() or self.loss_db < sigmas * self.shadowing_db:
            self.stepped, self.los = False, np.full(len(clear), CLEAR)

    def above_db(self, clear_db: Array) -> Array:
        """How far a clear link lies above the fit at each reading, by the forward pass alone."""
        above_db = self._chain().residual_db(self._spread_db)[:_CLEAR_STATES]
        batches = self._states(_forward, clear_db, np.ones_like(clear_db))
        clear = (states[:, :_CLEAR_STATES] for states in batches)
        return np.concatenate([states @ above_db / states.sum(axis=1) for states in clear])

    @property
    def _spread_db(self) -> float:
        return max(self.shadowing_db, _LEAST_SPREAD_DB)

    @property
    def memory(self) -> float:
        """The intervals over which the slow part forgets itself."""
        return max(2 * (self._spread_db / max(self.scatter.drift_db, 1e-3)) ** 2, 1.0)

    @property
    def _interval_m(self) -> float:
        """What an interval counts for in the chain. A real link drifts in a hover too."""
        return flight_for_drift(max(self.scatter.drift_db, _LEAST_NOISE_DB))

    def _chain(self) -> ShadowChain:
        edges = self._edges.sizes_db if self.stepped else np.zeros(1)
        glitch = self.series.glitch[self.series.fresh].mean()
        run = max(len(self.series) / (len(edges) + 1), 5) if self.stepped else _RUN
        changes = {
            "shadowing_m": self._interval_m * self.memory,
            "shadow_m": self._interval_m * run,
            "blockage_spread_db": max(edges.std(), self.shadowing_db, _LOSS_SPREAD_DB),
            "glitch": min(max(glitch, _LEAST_GLITCH), 0.5),
        }
        loss_db = max(self.loss_db, GLITCH_DB)
        return ShadowChain(self._priors.model_copy(update=changes), loss_db, _CLEAR_STATES)

    def _states(self, run: Callable[..., Array], clear_db: Array, label: Array) -> Iterator[Array]:
        """(readings, states) from a Markov pass. Pieces of the series run side by side."""
        series, chain = self.series, self._chain()
        residual_db = chain.residual_db(self._spread_db)
        prior, moves = chain.chain(self._interval_m)
        noise_db = max(self.scatter.noise_db, (residual_db[0] - residual_db[1]) / 2, _FINEST_DB)
        steps = np.rint(np.diff(series.rows, prepend=0) / series.interval).clip(1, _LONGEST_STEP)
        ticks = np.cumsum(steps).astype(int)
        for start in range(0, len(series), _BATCH):
            part = slice(start, start + _BATCH)
            readings = replace(series.readings(part), noise_db=noise_db)
            readings.label = np.where(np.isnan(readings.gain_db), np.nan, label[part, None])
            log = chain.log_likelihood(readings, clear_db[part, None], residual_db)[:, 0]
            span = ticks[part] - ticks[start]
            pieces = max((span[-1] + 1) // _PIECE, 1)
            piece, row = np.divmod(span, span[-1] // pieces + 1)
            likelihood = np.ones((row.max() + 1, pieces, len(prior)), "f")
            likelihood[row, piece] = markov.scaled(log)
            yield run(likelihood, prior, moves, np.ones(row.max(), int))[row, piece]


def _forward(likelihood: Array, *chain: Array) -> Array:
    return markov.predict(likelihood, *chain)[0] * likelihood
