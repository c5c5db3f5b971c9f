"""Each link's clearance anywhere: a Gaussian process, which the stretches see through `Loss`.

Expectation propagation gives each stretch's posterior. Draws from those are then kriged.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.gaussians import distances, whiteners
from uav_relay.onboard.belief.loss import Z_STEP, Z
from uav_relay.onboard.belief.priors import Priors

# Shares of the variance: the far end's own, by direction, and by place. Last comes what elevation
# counts beside bearing. Behind cliffs a shadow is a skyline, and among reflections a patchwork.
_BEHIND_CLIFFS, _AMONG_REFLECTIONS = np.array([(0.05, 0.87, 0.08, 0.25), (0.08, 0.57, 0.35, 0.7)])
_OVERHEAD = 0.3  # of the height: nearer than this to straight above, a bearing means little
_SMOOTH = 0.06  # of a shadow's size: within this, it is smooth
_PASSES, _DAMPING = 2, 0.7  # more passes predict no better
_FIRMNESS = 0.3  # a stretch that moves its posterior without narrowing it still counts so much
_JITTER = 1e-3
_LUCKS = np.linspace(-2.8, 2.8, 41)
_POWERS = np.stack([np.ones_like(Z), Z, Z * Z + Z_STEP**2 / 12], axis=1)


@dataclass(frozen=True)
class Kernel:
    """The correlation of the clearance at two points."""

    ends: Array
    """(links, 3)"""
    doubt_m: Array
    reflective: float
    priors: Priors

    def __call__(self, a: Array, b: Array) -> Array:
        """(links, n, m) between (n, 3) and (m, 3) points."""
        mix = _BEHIND_CLIFFS + self.reflective * (_AMONG_REFLECTIONS - _BEHIND_CLIFFS)
        own, by_direction, by_place, steep = mix.tolist()
        turned = distances(self._direction(a, steep), self._direction(b, steep))
        apart = distances(a, b) / self.priors.shadow_m
        return by_direction * _decay(turned) + (own + by_place * _decay(apart))

    def _direction(self, points: Array, steep: float) -> Array:
        """(links, n, 3) in which a shadow's size is 1."""
        x, y, z = np.moveaxis(points - self.ends[:, None], 2, 0)
        flat = x * x + y * y + self.doubt_m[:, None] ** 2 + 1
        reach = np.sqrt(flat + (_OVERHEAD * z) ** 2)
        direction = np.stack([x / reach, y / reach, steep * np.arctan2(z, np.sqrt(flat))], axis=2)
        return direction / math.radians(self.priors.shadow_deg)


class Shadows:
    """`expected` is the (links, stretches) prior mean, and `likelihood` adds an axis for `Z`.

    A stretch that is `past` was taken among other buildings, and so says nothing of the rest.
    """

    def __init__(
        self, position: Array, kernel: Kernel, expected: Array, likelihood: Array, past: Array
    ) -> None:
        self._position, self._kernel, self._current = position, kernel, ~past[..., None]
        covariance = kernel(position, position)
        if past.any():
            covariance *= (self._current & ~past[:, None]) | np.eye(len(position), dtype=bool)
        mean, variance = expected, np.ones_like(expected)
        precision = pull = np.zeros_like(expected)
        for step in (1.0, *[_DAMPING] * (_PASSES - 1)):
            total, first, second = np.moveaxis(_tilted(mean, variance, likelihood) @ _POWERS, 2, 0)
            tilted = first / total
            sharper = 1 / np.maximum(second / total - tilted**2, 1e-4) - 1 / variance
            sharper = np.maximum(sharper, 1e-3 + _FIRMNESS * np.abs(tilted - mean) / variance)
            precision = precision + step * (sharper - precision)
            pull = pull + step * (tilted * (sharper + 1 / variance) - mean / variance - pull)
            # What all other stretches say of each one, as in leave-one-out prediction.
            white, site = whiteners(covariance, 1 / precision + _JITTER), pull / precision
            weights = white.swapaxes(1, 2) @ (white @ (site - expected)[..., None].astype("f"))
            diagonal = np.square(white).sum(axis=1)
            mean = site - weights[..., 0] / diagonal
            variance = np.maximum(1 / diagonal - 1 / precision, 1e-2)
        total = _tilted(mean, variance, likelihood).cumsum(axis=2, dtype=float)
        total /= total[..., -1:]
        self.clear = 1 - total[..., (Z < 0).sum() - 1]
        """(links, stretches) the chance of LOS."""
        self._surprises = (_quantiles(total) - expected[..., None]).astype("f")
        self._white = whiteners(covariance, np.full(expected.shape, _JITTER))

    def at(self, points: Array, luck: Array, kept: Array | float = 1.0) -> tuple[Array, Array]:
        """What the stretches add to the expected clearance, and the spread that they leave.

        Those are (draws, links, n) and (links, n). `luck` is (draws, links, stretches) normals,
        and `kept` is the (links, 1, 1) correlation between today's shadows and those asked about.
        """
        steps = (luck.transpose(1, 2, 0) - float(_LUCKS[0])) / float(_LUCKS[1] - _LUCKS[0]) + 0.5
        surprise = np.take_along_axis(
            self._surprises, steps.clip(0, len(_LUCKS) - 1).astype(int), 2
        )
        white = self._white @ (
            self._kernel(self._position, points) * (kept * self._current).astype("f")
        )
        added = (self._white @ surprise).swapaxes(1, 2) @ white
        left = 1 - _JITTER - np.einsum("lsn,lsn->ln", white, white)
        return added.swapaxes(0, 1), np.sqrt(np.maximum(left, 0))


def _quantiles(cumulative: Array) -> Array:
    """The clearance at each of `_LUCKS`, from distributions over `Z` along the last axis."""
    rows = np.arange(cumulative[..., 0].size).reshape(*cumulative.shape[:-1], 1)
    rising, wanted = (cumulative + rows).ravel(), rows + ndtr(_LUCKS)  # one search serves all
    cell = np.searchsorted(rising, wanted)
    below = np.where(cell % len(Z) > 0, rising[cell - 1], rows)
    return Z[cell % len(Z)] + 0.9 * Z_STEP * ((wanted - below) / (rising[cell] - below) - 0.5)


def _decay(sizes: Array) -> Array:
    return np.exp(_SMOOTH - np.sqrt(sizes * sizes + _SMOOTH**2))


def _tilted(mean: Array, variance: Array, likelihood: Array) -> Array:
    """The prior's tails are kept, so that a sure reading always wins."""
    error = Z - mean.clip(Z[0], Z[-1]).astype("f")[..., None]
    log = error * error * (-0.5 / variance).astype("f")[..., None]
    return likelihood * np.exp(np.maximum(log, -12))
