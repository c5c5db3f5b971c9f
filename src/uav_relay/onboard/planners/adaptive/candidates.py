"""Rating points by the fitted channel, and drawing the ones worth a visit."""

import math

import numpy as np

from uav_relay.core.vectors import Array, unit
from uav_relay.onboard.estimation.channel_fit import ChannelFit
from uav_relay.onboard.estimation.track_segments import CORRELATION_M
from uav_relay.onboard.mission import Flight
from uav_relay.onboard.objectives import Objective

_DRAWS = 300
_UNMODELLED_DB = 0.1


def crowding(points: Array, track: Array) -> Array:
    """(n,) how many independent looks a track has already had at the shadowing at each point."""
    flown = np.linalg.norm(np.diff(track, axis=0, prepend=track[:1]), axis=1)
    apart = np.linalg.norm(points[:, None] - track, axis=2)
    return np.exp(-apart / CORRELATION_M) @ flown / (2 * CORRELATION_M)


class Candidates:
    """`answering` is (links,) and `around` the point whose uncertainty stands for all."""

    def __init__(
        self, fit: ChannelFit, objective: Objective, answering: Array, around: Array
    ) -> None:
        self._fit, self._objective, self._answering = fit, objective, answering
        backhaul, users, slope = objective.linearise(self.gains(around[None])[0])
        tilt = slope / np.append(max(backhaul, 1e-30), np.full(len(slope) - 1, -max(users, 1e-30)))
        self.balance_error = math.sqrt(max(tilt @ fit.gain_covariance(around) @ tilt, 1e-8))
        """The standard deviation of ln(backhaul / users) at `around`."""
        self._around, self._tilt = around, tilt

    def gains(self, points: Array) -> Array:
        return np.where(self._answering, self._fit.gains(points), np.nan)

    def values(self, points: Array) -> Array:
        """The expected objective in full LOS. Doubt about the balance rounds off the ridge."""
        backhaul, users = self._objective.sides(self.gains(points))
        gap = np.abs(np.log(backhaul + 1e-30) - np.log(users + 1e-30)) / self.balance_error
        loss = 0.399 * np.exp(-gap * (1.25 + 0.35 * gap))  # the normal loss function, to 0.002
        return np.minimum(backhaul, users) * np.exp(-min(self.balance_error, 0.5) * loss)

    def lessons(self, points: Array, crowding: Array) -> Array:
        """(n,) the share of the value that a better balance gains, per 100 m at each point."""
        error = self.balance_error
        removed = self._fit.insight(points, crowding, self._around, self._tilt)
        return 0.399 * (error - error**2 / np.sqrt(error**2 + removed))

    def interval(self, point: Array, rng: np.random.Generator) -> tuple[float, float]:
        gains = self.gains(point[None])
        covariance = self._fit.gain_covariance(point) + 1e-6 * np.eye(gains.size)
        noise = rng.standard_normal((_DRAWS, gains.size + 1))
        gains = gains + noise[:, 1:] @ np.linalg.cholesky(covariance).T
        values = np.sort(self._objective.value(gains + _UNMODELLED_DB * noise[:, :1]))
        return float(values[_DRAWS // 20]), float(values[-1 - _DRAWS // 20])

    def draw(self, near: list[Array], flight: Flight, rng: np.random.Generator) -> Array:
        """(n, 3) points: all over the region and close to `near`, most put on the surface."""
        base, users = self._fit.nodes[0], self._fit.nodes[1:][self._answering[1:]]
        axis = users.mean(axis=0) - base if len(users) else np.zeros(3)
        span = max(float(np.linalg.norm(axis)), 100.0)
        wide = base + axis * rng.uniform(-0.1, 1.2, (500, 1)) + rng.normal(0, span / 3, (500, 3))
        headroom = min(flight.max_altitude_m - flight.min_altitude_m, 3 * span)
        wide[:, 2] = flight.min_altitude_m + headroom * (rng.random(500) ** 2 * 1.1 - 0.05)
        scales = np.geomspace(3, 50, 200)[:, None]
        points = np.vstack([wide, *(p + scales * rng.standard_normal((200, 3)) for p in near)])
        points[:, 2] = points[:, 2].clip(flight.min_altitude_m, flight.max_altitude_m)

        moved, direction = points[np.arange(len(points)) % 3 > 0], unit(axis * (1, 1, 0))
        balance = self._balance(moved)
        slope = np.minimum(self._balance(moved + direction) - balance, -1e-4)
        for _ in range(2):
            moved = moved - direction * (balance / slope).clip(-span / 3, span / 3)[:, None]
            balance = self._balance(moved)
        return np.vstack([moved, points[::3]])

    def _balance(self, points: Array) -> Array:
        backhaul, users = self._objective.sides(self.gains(points))
        return np.log(backhaul + 1e-30) - np.log(users + 1e-30)
