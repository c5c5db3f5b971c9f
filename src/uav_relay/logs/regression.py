"""Generalised least squares of the log-distance model, with every far end's place unknown.

A link's mean gain is level + offset - 10 · exponent · log10(d / 100 m) - loss · blocked.
Shadowing is correlated in space, so a place flown twice does not count twice.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from uav_relay.core.vectors import Array

# The parameters are each link's x, y, z and offset, then these three.
LEVEL, EXPONENT, LOSS = -3, -2, -1
OWN = 4
_SEGMENT_M, _MOST_STRETCHES = 8.0, 240
_DB = 10 / math.log(10)


@dataclass(frozen=True)
class TrackSegments:
    """One link's readings, averaged over a few metres of track in one state."""

    position: Array
    gain_db: Array
    blocked: Array
    count: Array

    @classmethod
    def of(cls, position: Array, gain_db: Array, blocked: Array) -> "TrackSegments":
        cell = np.floor(position / _SEGMENT_M)
        change = (np.diff(cell, axis=0) != 0).any(axis=1) | (blocked[1:] != blocked[:-1])
        starts = np.flatnonzero(np.concatenate([[True], change]))
        count = np.diff(starts, append=len(gain_db))
        means = np.add.reduceat(np.column_stack([position, gain_db]), starts) / count[:, None]
        # At random, since an even stride could fall in step with a survey's lanes.
        kept = np.sort(np.random.default_rng(0).permutation(len(starts))[:_MOST_STRETCHES])
        return cls(means[kept, :3], means[kept, 3], blocked[starts[kept]], count[kept])


@dataclass(frozen=True)
class Scatter:
    noise_db: float
    shadowing_db: float = 2.0
    distance_m: float = 37.0

    def factor(self, data: TrackSegments) -> Array:
        """The lower Cholesky factor of the stretches' covariance."""
        shared = self.shadowing_db**2 * np.exp(
            -cdist(data.position, data.position) / self.distance_m
        )
        return np.linalg.cholesky(shared + np.diag(self.noise_db**2 / data.count + 0.01))


def decibels(offsets: Array) -> Array:
    """Distance in dB above 100 m."""
    return _DB / 2 * np.log(np.maximum((offsets * offsets).sum(axis=-1), 1.0)) - 20


def clear_gain(theta: Array, link: int, position: Array) -> Array:
    own = theta[OWN * link : OWN * link + OWN]
    return theta[LEVEL] + own[3] - theta[EXPONENT] * decibels(position - own[:3])


def residual(theta: Array, link: int, data: TrackSegments) -> Array:
    return data.gain_db - clear_gain(theta, link, data.position) + theta[LOSS] * data.blocked


def _jacobian(theta: Array, link: int, data: TrackSegments) -> Array:
    offsets = data.position - theta[OWN * link : OWN * link + 3]
    pull = theta[EXPONENT] * _DB / np.maximum((offsets * offsets).sum(axis=1), 1.0)
    ones = np.ones(len(offsets))
    return np.column_stack(
        [offsets * pull[:, None], ones, ones, -decibels(offsets), -ones * data.blocked]
    )


def solve(
    theta: Array, links: Sequence[TrackSegments], scatter: Scatter, mean: Array, spread: Array
) -> tuple[Array, Array]:
    """Levenberg-Marquardt under a normal prior. Returns the parameters and their covariance."""
    whiteners = [linalg.inv(scatter.factor(data)) for data in links]

    def evaluate(trial: Array) -> tuple[float, Array, Array]:
        hessian, slope = np.diag(spread**-2.0), (mean - trial) / spread**2
        cost = float(slope @ (mean - trial))
        for link, (data, whiten) in enumerate(zip(links, whiteners)):
            index = np.r_[OWN * link : OWN * link + OWN, LEVEL:0]
            error = whiten @ residual(trial, link, data)
            jacobian = whiten @ _jacobian(trial, link, data)
            cost += float(error @ error)
            hessian[np.ix_(index, index)] += jacobian.T @ jacobian
            slope[index] += jacobian.T @ error
        return cost, hessian, slope

    damping, (cost, hessian, slope) = 1e-3, evaluate(theta)
    for _ in range(60):
        trial = theta + np.linalg.solve(hessian + damping * np.diag(np.diag(hessian)), slope)
        outcome = evaluate(trial)
        if outcome[0] >= cost:
            damping *= 8
            continue
        settled = cost - outcome[0] < 1e-3
        theta, (cost, hessian, slope), damping = trial, outcome, damping / 8
        if settled:
            break
    return theta, np.linalg.inv(hessian)


def fit_shadowing(theta: Array, links: Sequence[TrackSegments], noise_db: float) -> Scatter:
    """By the likelihood of the residuals, less what each link's own parameters can absorb."""
    chosen = sorted(range(len(links)), key=lambda link: -len(links[link].count))[:8]

    def cost(logs: Array) -> float:
        scatter, total = Scatter(noise_db, *np.exp(logs)), 0.0
        for link in chosen:
            data, factor = links[link], scatter.factor(links[link])
            sides = np.column_stack(
                [_jacobian(theta, link, data)[:, :2] * 300, residual(theta, link, data)]
            )
            white = linalg.solve_triangular(factor, sides, lower=True)
            gram = np.linalg.cholesky(white.T @ white + np.diag([1.0, 1.0, 1e-9]))
            total += (
                np.log(np.diag(factor)).sum()
                + np.log(np.diag(gram)[:2]).sum()
                + gram[2, 2] ** 2 / 2
            )
        return (
            total + (logs[1] - math.log(37)) ** 2 / 2
        )  # a short track says little of the distance

    bounds = np.log([(0.05, 30), (3, 1000)])
    best = optimize.minimize(cost, np.log([2, 37]), method="L-BFGS-B", bounds=bounds, tol=1e-4)
    return Scatter(noise_db, *np.exp(best.x).tolist())
