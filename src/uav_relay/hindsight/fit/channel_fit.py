"""Each link's gain where it is clear: a Gaussian posterior round each far end's likeliest place.

The gain is a level, a slope in log distance, and the antenna's pattern in elevation and in
bearing. Links share all but the level. How far the levels differ, and how deep the pattern is,
are fitted too. What the model misses counts as spatially correlated error, so that flying back
and forth through one place does not make the fit confident.
"""

import math

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.hindsight.fit.track_segments import TrackSegments
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.mission import Mission

# Each link's parameters are x, y, z and its level at 100 m. Then come the shared ones: the
# exponent, two terms in elevation, six in bearing, and the height of a cliff.
_OWN, _SHARED = 4, 10
_LOCATED, _LEVEL = [0, 1, 3], 3
_SHAPE, _ELEVATION, _BEARING = slice(-_SHARED, -1), slice(-9, -7), slice(-7, -1)
_OVERHEAD_M = 8.0  # within this of straight above, a bearing means little
_NUDGE_M = 0.01
_STEPS, _MAX_STEP_M = 3, 40.0  # per update, since each starts from the last
_WIDER = 1.6  # the locator has read the same readings, so its doubt is widened this much
_STRAY_SIGMAS, _STRAY_DB = 3.5, 4.5  # farther from the locator than this, a link is on another peak
_LEAST_DB = 0.08  # no spread is fitted under this, so that each can grow again
_UNEXPLAINED = (0.5, 0.01)  # the shadowing's variance that may be pattern: elevation, bearing
_DEEPEST = 10  # times the pattern's prior, so that a tiny one leaves the pattern out
_LEAN, _PATTERN_LEAN = 1 / 3, 0.15  # imagined terms at zero: for any spread, and per pattern term


def _terms(offsets: Array) -> Array:
    """(9, ...) what the shape's parameters multiply, at (3, ...) offsets from a far end."""
    x, y, z = offsets
    flat = x * x + y * y
    squared = flat + z * z + 1.0
    sine2, reach = z * z / squared, np.sqrt(flat + _OVERHEAD_M**2)
    cos, sin = x / reach, y / reach
    cos2, sin2 = (cos * cos - sin * sin) / 2, cos * sin  # each harmonic is scaled by its order
    cos3, sin3 = (cos2 * cos - sin2 * sin) / 1.5, (sin2 * cos + cos2 * sin) / 1.5
    distance_db = 5 * np.log10(squared) - 20
    return np.array([-distance_db, sine2, sine2 * sine2 * sine2, cos, sin, cos2, sin2, cos3, sin3])


class ChannelFit:
    """`anchor` comes before the first `update`."""

    def __init__(self, mission: Mission, priors: Priors) -> None:
        self._priors = priors
        self._links = links = len(mission.links)
        self._theta: Array = np.zeros(links * _OWN + _SHARED)
        self._theta[[-_SHARED, -1]] = priors.exponent, mission.estimator.blockage_db
        self.nodes[:, 2] = priors.user_height_m + (mission.base_ground_m or 0.0)
        self.nodes[0] = mission.base_station
        self._mean = self._theta.copy()
        relief_m = 0.0 if mission.base_ground_m is None else priors.relief_m
        spread_m = math.hypot(priors.user_height_spread_m, relief_m)
        self._height_spread_m = np.append(_NUDGE_M, np.full(links - 1, spread_m))
        self._covariance = np.eye(len(self._theta))
        own = np.arange(links * _OWN).reshape(links, _OWN)
        self._index = np.hstack([own, np.tile(links * _OWN + np.arange(_SHARED), (links, 1))])
        self._contrast = np.append(1, np.full(links - 1, -1 / (links - 1)))
        self._base_db = self._users_db = priors.user_gain_spread_db / 2
        self._elevation_db, self._bearing_db = priors.pattern_db, priors.pattern_db / 3
        self.shadowing_db = priors.shadowing_db

    @property
    def nodes(self) -> Array:
        """(links, 3) where each far end seems to be."""
        return self._own(self._theta)[:, :3]

    @property
    def level_db(self) -> Array:
        """(links,) each clear gain at 100 m."""
        return self._own(self._theta)[:, _LEVEL]

    @property
    def doubt_m(self) -> Array:
        """(links,) the standard deviation of each far end's horizontal position."""
        return np.sqrt(np.diag(self._covariance)[self._index[:, :2]].sum(axis=1))

    def gains(self, points: Array) -> Array:
        """(n, links) clear gains in dB at (n, 3) points, or at (n, links, 3) points."""
        # With each axis in one block of memory, the terms take far less time.
        axes = np.ascontiguousarray(points.T if points.ndim == 3 else points.T[:, None])
        terms = _terms((axes - self.nodes.T[..., None]).astype("f", order="C"))
        shape_db = self._theta[_SHAPE].astype("f").dot(terms.reshape(len(terms), -1))
        return shape_db.reshape(terms.shape[1:]).T + self.level_db

    def anchor(self, mean: Array, covariance: Array) -> None:
        """Take a posterior of each x, y and level as the prior. A link far from it goes back."""
        index = self._index[:, _LOCATED]
        self._mean[index], self._located = mean, np.linalg.inv(covariance)
        offset = self._theta[index] - mean
        strayed = np.einsum("li,lij,lj->l", offset, self._located, offset) > _STRAY_SIGMAS**2
        strayed |= np.abs(offset[:, 2]) > _STRAY_DB + np.sqrt(covariance[:, 2, 2])
        self._theta[index[strayed]] = mean[strayed]

    def place(self, nodes: Array, height_spread_m: Array) -> None:
        """Start from these (links, 3) far ends, whose heights also become the prior."""
        self.nodes[:] = self._own(self._mean)[:, :3] = nodes
        self._height_spread_m = height_spread_m

    def formula(self, shares: Array) -> tuple[Array, Array]:
        """The loss at 1 m, the exponent and a cliff's loss; and their standard deviations.

        The first is a mean over the links, with these shares.
        """
        rows = np.zeros((3, len(self._theta)))
        rows[0, self._index[:, _LEVEL]], rows[:2, -_SHARED], rows[2, -1] = -shares, (-20, 1), 1
        return rows @ self._theta, np.sqrt(np.diag(rows @ self._covariance @ rows.T))

    def update(self, data: TrackSegments) -> None:
        variance = data.noise_db**2 / np.maximum(data.count, 1e-9)
        weight = 1 / (variance + self.shadowing_db**2 * data.crowding)
        precision, pull = self._prior()
        hessian, residual = self._descend(data, weight, precision, pull)
        self._covariance = np.linalg.inv(hessian)
        fitted = len(self._theta) - np.einsum("ij,ji->", self._covariance, precision)
        self._learn_shadowing(data, residual, variance, fitted)
        self._learn_spreads()

    def _own(self, theta: Array) -> Array:
        return theta[:-_SHARED].reshape(self._links, _OWN)

    def _model(
        self, theta: Array, position: Array, blocked: Array | float = 0.0
    ) -> tuple[Array, Array]:
        """(links, n) gains, and their derivatives by each link's own and shared parameters."""
        own = self._own(theta)
        nudges = np.vstack([np.zeros(3), _NUDGE_M * np.eye(3)])[:, None, None]
        terms = _terms(np.moveaxis(position - own[:, None, :3] - nudges, -1, 0).copy())
        gain = np.tensordot(theta[_SHAPE], terms, 1)
        ones = np.ones_like(gain[:1])
        columns = [(gain[1:] - gain[0]) / _NUDGE_M, ones, terms[:, 0], -ones * blocked]
        jacobian = np.moveaxis(np.concatenate(columns), 0, -1)
        return own[:, _LEVEL, None] + gain[0] - blocked * theta[-1], jacobian

    def _prior(self) -> tuple[Array, Array]:
        """The prior's precision, and that times its mean."""
        priors, users = self._priors, self._links - 1
        own = np.full((self._links, _OWN), np.inf)
        own[:, 2] = self._height_spread_m
        pattern = [*[self._elevation_db] * 2, *[self._bearing_db] * 6]
        spreads = [*own.ravel(), priors.exponent_spread, *pattern, priors.blockage_spread_db]
        precision = np.diag(np.array(spreads) ** -2.0)
        located = self._index[:, _LOCATED]
        precision[located[:, :, None], located[:, None]] = self._located / _WIDER**2
        pull = precision @ self._mean
        alike = np.outer(self._contrast, self._contrast) / self._base_db**2
        alike[1:, 1:] += (np.eye(users) - 1 / users) / self._users_db**2
        precision[np.ix_(*[self._index[:, _LEVEL]] * 2)] += alike
        return precision, pull

    def _descend(
        self, data: TrackSegments, weight: Array, precision: Array, pull: Array
    ) -> tuple[Array, Array]:
        """Gauss-Newton with step halving. Returns the Hessian and the residuals."""
        best: tuple[float, Array, Array] | None = None
        step = np.zeros_like(self._theta)
        for _ in range(_STEPS):
            trial = self._theta + step
            gain, jacobian = self._model(trial, data.position, data.blocked)
            residual = data.gain_db - gain
            cost = float((weight * residual**2).sum() + trial @ (precision @ trial - 2 * pull))
            if best and cost > best[0]:
                step = step / 2
                continue
            weighted = (jacobian * weight[..., None]).transpose(0, 2, 1)
            hessian, slope = precision.copy(), pull - precision @ trial
            np.add.at(hessian, (self._index[:, :, None], self._index[:, None]), weighted @ jacobian)
            np.add.at(slope, self._index, (weighted @ residual[..., None])[..., 0])
            self._theta, best = trial, (cost, hessian, residual)
            step = np.linalg.solve(hessian, slope)
            step *= min(1.0, _MAX_STEP_M / max(np.abs(step).max(), 1e-9))
        assert best is not None
        return best[1:]

    def _learn_shadowing(
        self, data: TrackSegments, residual: Array, variance: Array, fitted: float
    ) -> None:
        """From the residuals, allowing for what `fitted` free parameters have absorbed."""
        used, assumed = data.count > 0, self._priors.shadowing_db * self.shadowing_db
        absorbed = min(fitted / max((used / data.crowding).sum() + fitted, 1.0), 0.5)
        share = used / (1 + variance / (self.shadowing_db**2 + 1)) ** 2
        excess = residual**2 - variance * (1 - fitted / max(used.sum(), 2 * fitted, 1))
        estimate = ((share * excess).sum() / (1 - absorbed) + assumed) / (share.sum() + 1)
        self.shadowing_db = math.sqrt(
            min(max(estimate, _LEAST_DB**2), (2 * self._priors.shadowing_db) ** 2)
        )

    def _learn_spreads(self) -> None:
        """Empirical Bayes: the depth of the pattern, and how far the levels differ."""
        second = np.outer(self._theta, self._theta) + self._covariance
        elevation, bearing = (share * self.shadowing_db**2 for share in _UNEXPLAINED)
        deepest_db = _DEEPEST * self._priors.pattern_db
        self._elevation_db = min(_depth(np.diag(second)[_ELEVATION], elevation), deepest_db)
        self._bearing_db = min(_depth(np.diag(second)[_BEARING], bearing), deepest_db)
        levels, users = second[np.ix_(*[self._index[:, _LEVEL]] * 2)], self._links - 1
        self._base_db = _spread(self._contrast @ levels @ self._contrast, 1)
        self._users_db = _spread(np.trace(levels[1:, 1:]) - levels[1:, 1:].sum() / users, users - 1)


def _spread(squares: float, count: float) -> float:
    """A standard deviation that leans to the simpler model."""
    return math.sqrt((squares + _LEAST_DB**2) / (count + _LEAN))


def _depth(squares: Array, least_variance: float) -> float:
    return max(
        _spread(squares.sum(), len(squares) * (1 + _PATTERN_LEAN)), math.sqrt(least_variance)
    )
