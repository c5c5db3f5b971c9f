"""A posterior over where the users are and how the gain falls off, from every sample.

The mean gain of link k is a level, a slope in log distance, a smooth function of elevation
and, where blocked, a loss. Links share these up to offsets of their own. Nothing is assumed
about their values: they are fitted, and so is how far each may stray from the others. What
the model misses is treated as spatially correlated error, so that flying back and forth
through one shadow does not make the fit confident.
"""

import math

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.estimation.track_segments import TrackSegments
from uav_relay.onboard.mission import Mission

# Each link's parameters: x, y, z, its offset and its extra loss when blocked. Then come the
# shared ones: level at 100 m, exponent, two elevation terms, blocked loss and blocked exponent.
_OWN, _SHARED = 5, 6
_DB = 10 / math.log(10)
_USER_HEIGHT_M = 1.5
_MAX_STEP_M = 60.0
_NULL_DB = 14.0


def _terms(offsets: Array) -> tuple[Array, Array, Array]:
    """Squared distance, distance in dB above 100 m, and the squared sine of the elevation."""
    squared = np.einsum("...i,...i->...", offsets, offsets) + 1.0
    return squared, 0.5 * _DB * np.log(squared) - 20, offsets[..., 2] ** 2 / squared


class ChannelFit:
    def __init__(self, mission: Mission) -> None:
        self._links = links = len(mission.links)
        self._base = np.array(mission.base_station)
        self._prior = np.concatenate(
            [
                np.tile([*self._base[:2], _USER_HEIGHT_M, 0, 0], links),
                [-85.0, 2.1, 0, 0, mission.estimator.blockage_db, 0],
            ]
        )
        self._prior[2] = self._base[2]
        self._theta = self._prior.copy()
        self._covariance = np.eye(len(self._theta))
        own = np.arange(links * _OWN).reshape(links, _OWN)
        self._index = np.hstack([own, np.tile(links * _OWN + np.arange(_SHARED), (links, 1))])
        self._range_m = mission.estimator.max_range_m
        self._cluster_m, self._offset_db, self._pattern_db = 40.0, 0.7, 8.0
        self._shadowing = np.array([4.0, 4.0])
        self._fits = 0
        self._samples_per_100m = 100 * mission.flight.sample_hz / mission.flight.speed_mps
        self._noise_per_100m = 0.2
        radius, angle = np.meshgrid(np.geomspace(0.05, 1, 14), np.arange(24) * math.tau / 24)
        ring = np.stack([np.cos(angle), np.sin(angle)], -1) * radius[..., None] * self._range_m
        self._guesses = ring.reshape(-1, 2) + self._base[:2]

    @property
    def nodes(self) -> Array:
        """(links, 3) where each far end seems to be."""
        return self._own(self._theta)[:, :3]

    @property
    def doubt_m(self) -> Array:
        """(links,) the standard deviation of each far end's horizontal position."""
        return np.sqrt(np.diag(self._covariance)[self._index[:, :2]].sum(axis=1))

    @property
    def blockage_db(self) -> Array:
        return self._theta[-2] + self._own(self._theta)[:, 4]

    def gains(self, points: Array) -> Array:
        """(n, links) mean LOS gains in dB at (n, 3) points."""
        _, decibels, sine2 = _terms(points[:, None] - self.nodes)
        level, exponent, tilt, null = self._theta[-_SHARED:-2]
        offsets = self._own(self._theta)[:, 3]
        return level + offsets - exponent * decibels + sine2 * (tilt + null * sine2 * sine2)

    def gain_covariance(self, point: Array) -> Array:
        """(links, links) of the mean gains at one point."""
        jacobian = self._jacobian(point)
        return jacobian @ self._covariance @ jacobian.T

    def insight(self, points: Array, crowding: Array, point: Array, weights: Array) -> Array:
        """(n,) the variance of `weights · gains(point)` that 100 m flown at each point removes.

        `crowding` is how many independent looks the shadowing there has already had.
        """
        local = self._clear_jacobian(points)
        shared = (self._covariance @ (weights @ self._jacobian(point)))[self._index]
        own = self._covariance[self._index[:, :, None], self._index[:, None]]
        variance = ((local @ own) * local).sum(axis=2)
        variance += self._noise_per_100m + self._shadowing[0] * (0.8 + crowding) * (1 + crowding)
        return ((local @ shared[..., None])[..., 0] ** 2 / variance).sum(axis=0)

    def _clear_jacobian(self, points: Array) -> Array:
        position = np.broadcast_to(points, (self._links, *points.shape))
        return self._model(self._theta, position, np.zeros(position.shape[:2]))[1]

    def _jacobian(self, point: Array) -> Array:
        jacobian = np.zeros((self._links, len(self._theta)))
        np.put_along_axis(jacobian, self._index, self._clear_jacobian(point[None])[:, 0], axis=1)
        return jacobian

    def update(self, data: TrackSegments) -> None:
        state = data.blocked.astype(int)
        variance = data.noise_variance[state] / np.maximum(data.count, 1)
        weight = (data.count > 0) / (variance + self._shadowing[state] * data.crowding + 1e-3)
        self._noise_per_100m = data.noise_variance[0] / self._samples_per_100m
        precision = self._prior_precision()
        starts = [self._theta] if self._fits else []
        if not self._fits or np.median(self.doubt_m[1:]) > 25 or self._fits % 7 == 0:
            # A straight track has a mirror solution, and an antenna's null overhead hides another.
            starts.append(self._restart(data, weight, -_NULL_DB * (self._fits % 2)))
        fits = [self._descend(start, data, weight, precision) for start in starts]
        _, self._theta, hessian, residual = min(fits, key=lambda fit: fit[0])
        self._covariance = np.linalg.inv(hessian)
        self._fits += 1
        self._adapt(data, residual, variance, precision)

    def _own(self, theta: Array) -> Array:
        return theta[:-_SHARED].reshape(self._links, _OWN)

    def _model(self, theta: Array, position: Array, blocked: Array) -> tuple[Array, Array]:
        """(links, n) gains, and their derivatives by each link's own and shared parameters."""
        own = self._own(theta)
        level, exponent, tilt, null, loss, loss_exponent = theta[-_SHARED:]
        offsets = position - own[:, None, :3]
        squared, decibels, sine2 = _terms(offsets)
        slope = exponent + loss_exponent * blocked
        sine6 = sine2 * sine2 * sine2
        gain = level + own[:, 3:4] - slope * decibels + tilt * sine2 + null * sine6
        gain -= blocked * (loss + own[:, 4:])
        bend = 2 * (tilt + 3 * null * sine2 * sine2) / squared
        jacobian = np.empty((*gain.shape, _OWN + _SHARED))
        jacobian[..., :3] = offsets * (slope * _DB / squared + bend * sine2)[..., None]
        jacobian[..., 2] -= bend * offsets[..., 2]
        columns = (1, -blocked, 1, -decibels, sine2, sine6, -blocked, -blocked * decibels)
        for index, column in enumerate(columns, start=3):
            jacobian[..., index] = column
        return gain, jacobian

    def _prior_precision(self) -> Array:
        own = np.tile(
            [self._range_m / 2, self._range_m / 2, 3.0, self._offset_db, 1.0], (self._links, 1)
        )
        own[0, :3] = 0.1
        own[1:, :2] *= math.sqrt(self._links - 1)  # this binds the cluster as a whole
        shared = [30.0, 0.3, self._pattern_db, self._pattern_db, 6.0, 0.3]
        precision = np.diag(np.concatenate([own.ravel(), shared]) ** -2.0)
        users = self._links - 1
        for axis in self._index[1:, :2].T:
            precision[np.ix_(axis, axis)] += (np.eye(users) - 1 / users) / self._cluster_m**2
        return precision

    def _restart(self, data: TrackSegments, weight: Array, overhead_db: float) -> Array:
        """All users at the one point of a coarse grid that explains the readings best."""
        theta = self._prior.copy()
        theta[-4:-2] = overhead_db / 2
        blocked = data.blocked.astype(float)
        excess = data.gain_db - self._model(theta, data.position, blocked)[0]
        theta[-_SHARED] += weight[0] @ excess[0] / max(weight[0].sum(), 1e-9)
        used = weight[1:].sum(axis=0) + 1e-12
        position = np.einsum("ls,lsi->si", weight[1:], data.position[1:]) / used[:, None]
        guesses = np.column_stack([self._guesses, np.full(len(self._guesses), _USER_HEIGHT_M)])
        _, decibels, sine2 = _terms(position - guesses[:, None])
        predicted = theta[-_SHARED] - theta[1 - _SHARED] * decibels
        predicted += overhead_db / 2 * (sine2 + sine2**3)
        cost = np.zeros(len(guesses))
        for state, freedom_db in ((~data.blocked, 3.0), (data.blocked, 6.0)):
            share = (weight * state)[1:]
            gain = (data.gain_db + blocked * theta[-2])[1:]
            total, moment = share.sum(axis=0), (share * gain).sum(axis=0)
            bias = moment.sum() - predicted @ total
            cost += predicted**2 @ total - 2 * predicted @ moment
            cost -= bias**2 / (total.sum() + freedom_db**-2)
        cost += ((self._guesses - self._base[:2]) ** 2).sum(axis=1) / (self._range_m / 2) ** 2
        self._own(theta)[1:, :2] = self._guesses[cost.argmin()]
        return theta

    def _descend(
        self, theta: Array, data: TrackSegments, weight: Array, precision: Array
    ) -> tuple[float, Array, Array, Array]:
        """Gauss-Newton with step halving. Returns cost, parameters, Hessian and residuals."""
        blocked = data.blocked.astype(float)
        best: tuple[float, Array, Array, Array] | None = None
        step = np.zeros_like(theta)
        for _ in range(5):
            trial = theta + step
            gain, jacobian = self._model(trial, data.position, blocked)
            residual = data.gain_db - gain
            # A segment with the wrong LOS label is tens of dB off, and must not drag the fit.
            outlier = residual**2 / 60
            pull = precision @ (trial - self._prior)
            cost = float((weight * 60 * np.log1p(outlier)).sum() + pull @ (trial - self._prior))
            if best and cost > best[0]:
                step = step / 3
                continue
            weighted = (jacobian * (weight / (1 + outlier))[..., None]).transpose(0, 2, 1)
            hessian, slope = precision.copy(), -pull
            np.add.at(hessian, (self._index[:, :, None], self._index[:, None]), weighted @ jacobian)
            np.add.at(slope, self._index, (weighted @ residual[..., None])[..., 0])
            converged = best is not None and best[0] - cost < 0.05
            theta, best = trial, (cost, trial, hessian, residual)
            if converged:
                break
            step = np.linalg.solve(hessian, slope)
            step *= min(1.0, _MAX_STEP_M / max(np.abs(step).max(), 1e-9))
        assert best is not None
        return best

    def _adapt(
        self, data: TrackSegments, residual: Array, variance: Array, precision: Array
    ) -> None:
        """Empirical Bayes: let the data set the shadowing and each prior's width."""
        used = data.count > 0
        if not used.any():
            return
        independent = (used / np.maximum(data.crowding, 1)).sum()
        fitted = len(self._theta) - np.einsum("ij,ji->", self._covariance, precision)
        absorbed = min(fitted / max(independent + fitted, 1.0), 0.5)
        for state in (0, 1):
            share = (used & (data.blocked == state)) / (variance + self._shadowing[state])
            excess = np.minimum(residual**2, 100) - variance * (
                1 - fitted / max(used.sum(), 2 * fitted)
            )
            estimate = ((share * excess).sum() / (1 - absorbed) + 3 * 4.0) / (share.sum() + 3)
            self._shadowing[state] = max(estimate, 0.02)

        moments = self._theta**2 + np.diag(self._covariance)
        offsets = moments[self._index[:, 3]]
        self._offset_db = math.sqrt((offsets.sum() + 0.1) / (len(offsets) + 1))
        # While much is unexplained, a pattern may be what explains it.
        self._pattern_db = math.sqrt(
            max((moments[-4:-2].sum() + 0.3) / 2.5, 3 * self._shadowing[0])
        )
        users = self.nodes[1:, :2]
        axes = self._index[1:, :2].T
        centring = np.eye(len(users)) - 1 / len(users)
        doubt = sum(np.sum(centring * self._covariance[np.ix_(axis, axis)]) for axis in axes)
        scatter = ((users - users.mean(axis=0)) ** 2).sum() + doubt
        self._cluster_m = math.sqrt((scatter + 2 * 30**2) / (2 * len(users)))
