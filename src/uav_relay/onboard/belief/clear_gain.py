"""Each link's gain where it is clear: a regression, with shadowing as a Gaussian process.

Every world takes Gauss-Newton steps from its own far ends, on readings with fresh noise added.
The worlds are then draws from the posterior (randomised maximum likelihood).
"""

import itertools

import numpy as np
from scipy.special import softmax

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.evidence import spreading_db
from uav_relay.onboard.belief.gaussians import distances, drawn, offsets_between, whiteners
from uav_relay.onboard.belief.loss import Loss
from uav_relay.onboard.belief.motion import WORLDS
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.regression import Normal, regress
from uav_relay.onboard.belief.stretches import Stretches, looks

# A link's own parameters are x, y, z and its offset. These are the ones that links share:
_LEVEL, _USERS, _EXPONENT, _LOSS, _PATTERN, _SHARED = 0, 1, 2, 3, slice(4, 12), 12
_STEPS = 2
_MOVE_M = (4.0, 50.0)  # how far a far end may be moved; beyond the most, it is on another peak
_WIDER = 1.5  # than the locator's doubt, which rests on the same readings
_OVERHEAD_M = 8.0  # within this of straight above, a bearing means little
_LEAST_LOSS_DOUBT_DB = 2.0  # since the loss was fitted to the last clear gains
_ABSENT_DB = 0.03  # the spread of what is not there, such as an offset between equal antennas
_SHADOWING_DB = 0.1  # the least, so that it can grow again
_UNUSED = 1e5  # dB²


def _pattern(offsets: Array) -> Array:
    """(..., 8) two terms in elevation and three harmonics in bearing, at (3, ...) offsets."""
    x, y, z = offsets
    flat = x * x + y * y
    sine2, turn = z * z / (flat + z * z + 1), (x + 1j * y) / np.sqrt(flat + _OVERHEAD_M**2)
    waves = [turn, turn * turn / 2, turn * turn * turn / 3]
    parts = [part for wave in waves for part in (wave.real, wave.imag)]
    return np.stack([sine2, sine2 * sine2 * sine2, *parts], axis=-1)


def _cases(priors: Priors, level_db: float, loss: Loss) -> tuple[Array, Normal, Array]:
    """Antennas may be equal or not, and may have a pattern or none. The readings tell which.

    For each case: the spread of a user's own offset, the shared prior, and the case's log odds.
    """
    wide_db, none_db = priors.user_gain_spread_db, _ABSENT_DB
    antennas = [(none_db, none_db, 0.3), (none_db, wide_db, 0.1)]
    antennas += [(wide_db / 6, wide_db, 0.2), (wide_db / 2, wide_db, 0.4)]
    patterns = [(none_db, 0.7), (priors.pattern_db, 0.3)]
    loss_db, rows = max(loss.doubt_db, _LEAST_LOSS_DOUBT_DB), []
    for (own, users, p), (up, q), (about, r) in itertools.product(antennas, patterns, patterns):
        mean = [level_db, priors.user_gain_db * (users > none_db), priors.exponent, *[0] * 9]
        spread = [priors.level_spread_db, users, priors.exponent_spread, loss_db]
        rows.append((own, mean, [*spread, up, up, *[about / 3] * 6], np.log(p * q * r)))
    offset, means, spreads, log_odds = map(np.array, zip(*rows))
    return offset, Normal(means, spreads), log_odds


class ClearGain:
    """`clear` is the (links, stretches) chance of LOS, and `ends` the locator's worlds."""

    def __init__(
        self,
        seen: Stretches,
        clear: Array,
        ends: Array,
        loss: Loss,
        shadowing_db: float,
        level_db: float,
        priors: Priors,
        rng: np.random.Generator,
    ) -> None:
        self._priors, self._seen, self._shadowing_db = priors, seen, shadowing_db
        self._blocked = clear < 0.5
        among_losses = loss.spread_db**2 * self._blocked / looks(seen.position)
        variance = (seen.variance + among_losses) / np.maximum(np.abs(2 * clear - 1), 1e-2)
        self._correlation = self._correlated(seen.position)
        variance = np.where(seen.heard, variance + 1e-2, _UNUSED)
        self._white = whiteners(shadowing_db**2 * self._correlation, variance)
        self._target_db = seen.gain_db + loss.usual_db * self._blocked

        self._own = np.dstack([ends, np.zeros(ends.shape[:2])])
        self._shared = np.zeros((WORLDS, _SHARED))
        self._shared[:, _EXPONENT] = priors.exponent
        self.middle = np.median(ends, axis=0)
        """(links, 3) where each far end most likely is."""
        self._fit(*_cases(priors, level_db, loss), rng)
        residual = self._white @ self._residual_db(seen.offsets(self.ends)).transpose(1, 2, 0)
        self._pull = shadowing_db**2 * self._white.swapaxes(1, 2) @ residual

    def _fit(
        self, offset_db: Array, cases: Normal, log_odds: Array, rng: np.random.Generator
    ) -> None:
        start, height_m = self._own, self._priors.user_height_spread_m
        spread = np.full((len(offset_db), *start.shape[1:]), 1e-3)
        doubt_m = np.quantile(np.abs(self.ends - self.middle)[:, 1:], 0.68, axis=0)
        spread[:, 1:, :3] = np.maximum(np.clip(_WIDER * doubt_m, *_MOVE_M), (0, 0, height_m))
        spread[:, 1:, 3] = offset_db[:, None]
        noise = rng.standard_normal((WORLDS, *self._blocked.shape))
        for _ in range(_STEPS):
            own_terms, shared_terms, residual = self._linearised()
            # The cases are weighed once, in the mean of the worlds.
            typical = own_terms.mean(axis=0)[None], shared_terms, residual.mean(axis=0)[None]
            to_start = Normal((start - self._own).mean(axis=0), spread)
            to_case = Normal(cases.mean - self._shared.mean(axis=0), cases.spread)
            [case] = drawn(
                softmax(log_odds + regress(*typical, to_start, to_case)[2])[None], WORLDS, rng
            )
            own = rng.normal(start, spread[case] * (0, 0, 0, 1))
            own[:, 1:, 2] = rng.normal(own[:, 1:, 2], height_m)
            shared = rng.normal(cases.mean[case], cases.spread[case])
            moves = regress(
                *(own_terms, shared_terms, residual + noise),
                Normal(own - self._own, spread[case]),
                Normal(shared - self._shared, cases.spread[case]),
            )
            self._own, self._shared = self._own + moves[0], self._shared + moves[1]
            self.middle = np.median(self.ends, axis=0)

    @property
    def ends(self) -> Array:
        """(worlds, links, 3)"""
        return self._own[..., :3]

    @property
    def level_db(self) -> Array:
        """(worlds, links) each clear gain at 100 m."""
        users = np.arange(self._own.shape[1]) > 0
        return self._shared[:, [_LEVEL]] + users * self._shared[:, [_USERS]] + self._own[..., 3]

    @property
    def exponent(self) -> Array:
        """(worlds,)"""
        return self._shared[:, _EXPONENT]

    @property
    def more_loss_db(self) -> Array:
        """(worlds,) what blocked stretches lose beyond the `Loss` that was given."""
        return self._shared[:, _LOSS]

    def offsets(self, points: Array) -> Array:
        """(3, worlds, links, n) from the far ends to (n, 3) points."""
        return offsets_between(self.ends, points)

    def at(self, points: Array, offsets: Array) -> Array:
        """(worlds, links, n) without shadowing, given the points' `offsets`."""
        return self._gain_db(offsets, _pattern(offsets_between(self.middle, points)))

    def as_seen(self, offsets: Array) -> Array:
        """The same at the stretches, given `Stretches.offsets`."""
        return self._gain_db(offsets, self._seen_pattern())

    def _gain_db(self, offsets: Array, terms: Array) -> Array:
        shared = self._shared.astype("f")
        shape_db = shared[:, _EXPONENT, None, None] * spreading_db(offsets)
        shape_db += np.tensordot(shared[:, _PATTERN], terms, (1, 2))
        return self.level_db.astype("f")[..., None] + shape_db

    def _seen_pattern(self) -> Array:
        return _pattern(self._seen.offsets(self.middle[None])[:, 0])

    def expected(self, link: int, points: Array) -> Array:
        """(n,) one link's mean over the worlds, but for the antenna's pattern."""
        spreading = spreading_db(offsets_between(self.ends[:, link], points))
        return self.level_db[:, link].mean() + self.exponent @ spreading / WORLDS

    def typical(self, points: Array) -> Array:
        """(links, n) as `at`, with every parameter at its middle, which is far quicker."""
        shared, offsets = self._shared.mean(axis=0), offsets_between(self.middle, points)
        shape_db = shared[_EXPONENT] * spreading_db(offsets) + _pattern(offsets) @ shared[_PATTERN]
        return self.level_db.mean(axis=0)[:, None] + shape_db

    def shadowing(self, points: Array, share: float) -> tuple[Array, Array]:
        """The (worlds, links, n) mean of this share of its variance, and the (links, n) spread."""
        correlation = self._correlated(points)
        explained = np.square(self._white @ correlation.T).sum(axis=1) * self._shadowing_db**2
        spread_db = self._shadowing_db * np.sqrt(share * np.maximum(1 - share * explained, 0))
        return share * (correlation @ self._pull).transpose(2, 0, 1), spread_db

    def fitted_shadowing_db(self) -> float:
        """One step of MacKay's rule nearer to the likeliest."""
        assumed_db, own_db = self._priors.shadowing_db, self._shadowing_db
        energy = (self._pull * (self._correlation @ self._pull)).sum() / WORLDS
        room = own_db**2 * ((self._white @ self._correlation) * self._white).sum()
        fitted_db = float(np.sqrt((energy + assumed_db * own_db) / (room + 1)))
        return min(max(fitted_db, _SHADOWING_DB), 3 * assumed_db)

    def _correlated(self, points: Array) -> Array:
        return np.exp(distances(points, self._seen.position) / -self._priors.shadowing_m)

    def _residual_db(self, offsets: Array) -> Array:
        loss_db = self._shared[:, _LOSS, None, None] * self._blocked
        return (self._target_db + loss_db - self.as_seen(offsets)).astype("f")

    def _linearised(self) -> tuple[Array, Array, Array]:
        """The terms and the target of `regress`, whitened."""
        offsets, (links, count) = self._seen.offsets(self.ends), self._blocked.shape
        scale = (10 / np.log(10) * self._shared[:, _EXPONENT, None, None]).astype("f")
        slopes = scale * ~self._seen.past * offsets / ((offsets * offsets).sum(axis=0) + 1)
        own = np.concatenate([slopes, np.ones_like(offsets[:1]), self._residual_db(offsets)[None]])
        own = self._white @ own.transpose(2, 3, 1, 0).reshape(links, count, WORLDS * 5)
        own = np.ascontiguousarray(
            own.reshape(links, count, WORLDS, 5).transpose(2, 0, 1, 3), float
        )
        shared = np.ones((links, count, _SHARED), "f")
        shared[0, :, _USERS], shared[..., _LOSS] = 0, -1.0 * self._blocked
        shared[..., _EXPONENT] = spreading_db(offsets).mean(axis=0)
        shared[..., _PATTERN] = self._seen_pattern()
        return own[..., :4], (self._white @ shared).astype(float), own[..., 4]
