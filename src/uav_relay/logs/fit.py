"""A whole log's channel: each link's LOS state and far end, and the `channel` block."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.logs import states
from uav_relay.logs.regression import (
    LEVEL,
    LOSS,
    OWN,
    Scatter,
    TrackSegments,
    clear_gain,
    decibels,
    fit_shadowing,
    solve,
)

_EXPONENT, _EXPONENT_SPREAD = 2.1, 0.5
_USUAL_LOSS_DB, _LEAST_LOSS_DB = 25.0, 7.0
_ALIKE_DB, _UNLIKE_DB = 0.3, 20.0
_MISLABEL_DB = 1.5


@dataclass(frozen=True)
class Site:
    """What is known of a far end before the fit."""

    height_m: float
    height_spread_m: float
    plan: tuple[float, float] | None = None


@dataclass(frozen=True)
class Fit:
    theta: Array
    covariance: Array
    scatter: Scatter
    los: Array
    """(n, links) the probability of LOS; NaN where the link has long been silent."""
    stepped: Array
    """(links,) whether a link ever crossed a shadow's edge."""

    @property
    def nodes(self) -> Array:
        return self.theta[:LEVEL].reshape(-1, OWN)[:, :3]

    @property
    def offset_db(self) -> Array:
        return self.theta[3:LEVEL:OWN]

    @property
    def doubt_m(self) -> Array:
        """(links,) the standard deviation of each far end's place on the map."""
        return np.sqrt(np.diag(self.covariance)[:LEVEL].reshape(-1, OWN)[:, :2].sum(axis=1))

    @property
    def loss_db(self) -> float:
        return float(self.theta[LOSS])

    def parameters(self) -> dict[str, tuple[float, float]]:
        """Each of the mean channel's parameters, with its standard deviation."""
        rows = {"loss_at_1m_db": (-1, -20, 0), "exponent": (0, 1, 0), "nlos_loss_db": (0, 0, 1)}
        theta, covariance = self.theta[LEVEL:], self.covariance[LEVEL:, LEVEL:]
        return {
            key: (float(theta @ row), math.sqrt(covariance @ row @ row))
            for key, row in rows.items()
        }


def fit_channel(position: Array, gain_db: Array, sites: Sequence[Site]) -> Fit:
    """`gain_db` is (n, links), and every link has readings. Refines states and model in turn."""
    links = range(gain_db.shape[1])

    def series(link: int) -> tuple[Array, Array]:
        heard = ~np.isnan(gain_db[:, link])
        return position[heard], gain_db[heard, link]

    def excess(link: int) -> Array:
        where, gain = series(link)
        return gain - clear_gain(theta, link, where)

    def clear(link: int) -> Array:
        width = math.hypot(scatter.noise_db, scatter.shadowing_db)
        above, loss = excess(link), max(theta[LOSS], _LEAST_LOSS_DB)
        if not stepped.any():  # then fading must not pass for shadow
            above[:] = np.median(above)
        return states.clear_probability(above, loss, width)

    blocked, sizes = zip(*(states.steps(series(link)[1]) for link in links))
    stepped, every = np.array([len(size) > 0 for size in sizes]), np.concatenate(sizes)
    loss = float(np.median(every)) if len(every) else _USUAL_LOSS_DB
    scatter = Scatter(float(np.median([states.scatter_db(series(link)[1]) for link in links])))
    theta, mean, spread = _start(
        [TrackSegments.of(*series(k), blocked[k]) for k in links], sites, loss
    )
    for turn in range(4):
        blocked = tuple(clear(link) < 0.5 for link in links)
        data = [TrackSegments.of(*series(link), blocked[link]) for link in links]
        theta, covariance = solve(theta, data, scatter, mean, spread)
        if turn == 1:
            stepped &= np.array([state.any() and not state.all() for state in blocked])
            theta[3:LEVEL:OWN] -= theta[LOSS] * np.array([state.all() for state in blocked])
            _pool_offsets(theta, covariance, spread, stepped)
        elif turn < 3:
            noises = [_noise(series(k)[0], excess(k), blocked[k], scatter) for k in links]
            counts = [len(state) for state in blocked]
            scatter = fit_shadowing(theta, data, math.sqrt(np.average(noises, weights=counts)))
    los = np.empty(gain_db.shape, np.float32)
    for link in links:
        los[:, link] = states.bridge(~np.isnan(gain_db[:, link]), clear(link))
    return Fit(theta, covariance, scatter, los, stepped)


def _start(
    links: list[TrackSegments], sites: Sequence[Site], loss: float
) -> tuple[Array, Array, Array]:
    """Each far end at the best point of a coarse grid; and the prior's mean and spread."""
    radius, angle = np.meshgrid(np.geomspace(0.02, 4, 28), np.arange(36) * math.tau / 36)
    rings = (np.stack([np.cos(angle), np.sin(angle)], -1) * radius[..., None]).reshape(-1, 2)
    own, mean, spread = [], [], []
    for data, site in zip(links, sites):
        reach = max(float(np.ptp(data.position[:, :2], axis=0).max()), 200.0)
        loudest = data.position[np.argsort(data.gain_db)[-10:], :2].mean(axis=0)
        plans = np.array([site.plan]) if site.plan else loudest + reach * rings
        nodes = np.column_stack([plans, np.full(len(plans), site.height_m)])
        at_100m = data.gain_db + _EXPONENT * decibels(data.position - nodes[:, None])
        # The steps may have misled, even about most of the track, so they only break ties.
        levels = np.median(at_100m + loss * data.blocked, axis=1) + loss * np.c_[[0, -1, 1]]
        error, doubt = at_100m - levels[..., None], _MISLABEL_DB**2
        cost = np.minimum(
            error**2 + doubt * data.blocked, (error + loss) ** 2 + doubt * ~data.blocked
        )
        remote = 1 + 0.02 * ((plans - loudest) ** 2).sum(axis=1) / reach**2
        shift, best = np.unravel_index((cost.mean(axis=2) * remote).argmin(), levels.shape)
        own.append([*nodes[best], levels[shift, best]])
        mean.append([*(site.plan or loudest), site.height_m, 0])
        spread.append([*[0.1 if site.plan else 1.5 * reach] * 2, site.height_spread_m, _UNLIKE_DB])
    middle = float(np.median([row[3] for row in own]))
    shared = [middle, _EXPONENT, loss]
    return (
        np.append(np.array(own) - (0, 0, 0, middle), shared),
        np.append(mean, shared),
        np.append(spread, [100, _EXPONENT_SPREAD, 10]),
    )


def _pool_offsets(theta: Array, covariance: Array, spread: Array, stepped: Array) -> None:
    """Tie together the links that may be alike, which pins their distances. Works in place.

    A link that never steps and lies a building's loss under the rest was blocked all along.
    """
    index = np.arange(3, len(theta) + LEVEL, OWN)
    offsets, among = theta[index], covariance[np.ix_(index, index)]
    witnesses = np.flatnonzero(stepped | ~stepped.any())
    usual = witnesses[np.argsort(offsets[witnesses])[(len(witnesses) - 1) // 2]]
    apart = offsets - offsets[usual]
    doubt = np.sqrt(np.maximum(np.diag(among) + among[usual, usual] - 2 * among[usual], 0))
    apart += theta[LOSS] * (~stepped & (apart < -theta[LOSS] / 2))
    theta[LEVEL] += offsets[usual]
    theta[index] = apart
    spread[index[np.abs(apart) < 3 * doubt + 1]] = _ALIKE_DB


def _noise(position: Array, excess_db: Array, blocked: Array, scatter: Scatter) -> float:
    """The variance of one reading, less what shadowing changes from one to the next."""
    same = blocked[1:] == blocked[:-1]
    if not same.any():
        return scatter.noise_db**2
    moved = np.linalg.norm(np.diff(position, axis=0), axis=1)[same]
    drift = scatter.shadowing_db**2 * (1 - np.exp(-moved / scatter.distance_m))
    return max(float(np.mean(np.diff(excess_db)[same] ** 2 / 2 - drift)), 0.0)
