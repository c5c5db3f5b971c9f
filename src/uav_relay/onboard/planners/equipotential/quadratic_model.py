"""A local quadratic model of each link's LOS gain, from every sample near a point.

Blocked samples take part at a low weight, through an offset of their own, so that a link's
model keeps its shape while the link is in shadow. No user position is estimated.
"""

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.history import History
from uav_relay.onboard.signals import likely_clear

_SCALE_M = 100.0
_BANDWIDTH_M = 55.0
_BLOCKED_WEIGHT = 0.4
_PAIRS = np.triu_indices(3)
# Noise variance over prior variance: a free level, slopes of 15 dB and bends of 4 dB per 100 m.
_RIDGE = np.diag([1e-6] + [5 / 15**2] * 3 + [5 / 4**2] * 6 + [5 / 10**2])


def _features(offsets: Array) -> Array:
    u = offsets / _SCALE_M
    return np.concatenate([np.ones_like(u[:, :1]), u, u[:, _PAIRS[0]] * u[:, _PAIRS[1]]], axis=1)


class QuadraticModel:
    def __init__(self, history: History, centre: Array, blockage_db: float) -> None:
        self.centre = centre
        offsets = history.position - centre
        kernel = 1 / (1 + (np.einsum("ij,ij->i", offsets, offsets) / _BANDWIDTH_M**2) ** 2)
        rows = _features(offsets)
        heard = ~np.isnan(history.reading_db.T)
        clear = likely_clear(history.los.T)
        gain = np.where(heard, history.reading_db.T + blockage_db * ~clear, 0.0)
        blocked = kernel * (heard & ~clear) * _BLOCKED_WEIGHT
        weight = kernel * (heard & clear) + blocked

        normal = np.tile(_RIDGE, (len(gain), 1, 1))
        normal[:, :10, :10] += (weight[:, None, :] * rows.T) @ rows
        normal[:, 10, :10] = normal[:, :10, 10] = blocked @ rows
        normal[:, 10, 10] += blocked.sum(axis=1)
        target = np.column_stack([(weight * gain) @ rows, (blocked * gain).sum(axis=1)])
        fit = np.linalg.solve(normal, target[..., None])[:, :10, 0]
        fit[~heard.any(axis=1)] = np.nan
        self._fit = fit
        bend = np.zeros((len(fit), 3, 3))
        bend[:, _PAIRS[0], _PAIRS[1]] = fit[:, 4:] / _SCALE_M**2
        self._level, self._slope = fit[:, 0], fit[:, 1:4] / _SCALE_M
        self._hessian = bend + bend.transpose(0, 2, 1)

    def gains(self, points: Array) -> Array:
        """(n, links) in dB at (n, 3) points."""
        return _features(points - self.centre) @ self._fit.T

    def at(self, point: Array) -> tuple[Array, Array]:
        """(links,) gains and (links, 3) gradients."""
        offset = point - self.centre
        gradient = self._slope + self._hessian @ offset
        return self._level + (self._slope + gradient) @ (offset / 2), gradient
