"""What buildings take from a link, and so how likely a reading is at each clearance."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import softmax

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.gaussians import bell, normalised
from uav_relay.onboard.belief.priors import Priors

Z_STEP = 1 / 14
Z = ((np.arange(112) - 59.5) * Z_STEP).astype("f")
"""The clearances that are weighed. None is 0."""
MEANS = np.linspace(-2.4, 2.8, 14)
"""The expected clearances that tables are made for."""
RESIDUALS_DB = np.arange(-100.0, 61)
"""The same for a residual: a gain less the clear gain."""
WILD = 2e-5
"""A density per dB, so that no one stretch rules anything out."""

_PRIOR = softmax(-0.5 * (Z - MEANS[:, None]) ** 2, axis=1)
_CLEAR = _PRIOR[:, Z > 0].sum(axis=1, keepdims=True)
_ANY_LOSS = normalised((RESIDUALS_DB < -8) & (RESIDUALS_DB >= -48))
_USUAL_DEPTH, _DEPTH_SPREAD = 0.8, 0.63  # of −z in shadow, where the expected clearance is 0
_ABYSS, _ABYSS_DB = -2.2, 25.0  # under this clearance losses grow so fast, to explain any reading
_REFLECTIVE_DB = (2.0, 8.0)  # depths: cliffs under the first, reflections over the last
_EDGES_DB = np.array([3, 5, 7, 10, *range(12, 40, 2), 42, 46, 52, 60.0])
_DEPTHS_DB = np.array([0, 2, 5, 9, 14, 20.0])
_DEPTH_ODDS = np.array([0.25, 0.05, 0.1, 0.2, 0.25, 0.15])
_LEAST_USUAL_DB = 10.0  # a city whose shadows are milder could not be told from shadowing
_SURE_SIGMAS = 3.5  # only a loss beyond this counts in the fit, since a lesser may be no shadow


def cells(expected: Array, residual_db: Array) -> Array:
    """Where these stand in a flattened (means, residuals) table."""
    mean = (expected - float(MEANS[0])) / float(MEANS[1] - MEANS[0]) + 0.5
    residual = (residual_db - float(RESIDUALS_DB[0] - 0.5)).clip(0, len(RESIDUALS_DB) - 1)
    rows = mean.clip(0, len(MEANS) - 1).astype(np.int32)
    return rows * len(RESIDUALS_DB) + residual.astype(np.int32)


@dataclass(frozen=True)
class Loss:
    """A blocked link loses `edge_db` + `depth_db` × (−z).

    Behind bare cliffs the depth is 0. Among reflections it is large, and the edge is small.
    """

    edge_db: float
    depth_db: float
    doubt_db: float
    """The standard deviation of the usual loss."""

    def __call__(self, z: Array) -> Array:
        deeper_db = np.maximum(_ABYSS - z, 0) * max(_ABYSS_DB - self.depth_db, 0.0)
        return (z < 0) * (self.edge_db - self.depth_db * z + deeper_db)

    @property
    def usual_db(self) -> float:
        return self.edge_db + _USUAL_DEPTH * self.depth_db

    @property
    def spread_db(self) -> float:
        """The standard deviation between one place in shadow and another."""
        return _DEPTH_SPREAD * self.depth_db

    @property
    def reflective(self) -> float:
        """From 0 behind cliffs to 1 among reflections."""
        return float(np.interp(self.depth_db, _REFLECTIVE_DB, (0, 1)))

    def densities(self, spread_db: float, odd: float) -> tuple[Array, Array]:
        """(means, residuals) of being clear, and of being blocked, with that residual.

        The share `odd` of all shadows may have any loss.
        """
        variance = spread_db**2 + self.doubt_db**2
        blocked = _PRIOR[:, Z < 0] @ bell(RESIDUALS_DB + self(Z[Z < 0])[:, None], variance)
        blocked += odd * ((1 - _CLEAR) * _ANY_LOSS - blocked)
        return _CLEAR * bell(RESIDUALS_DB, spread_db**2), blocked


class LossFit:
    """The posterior of a `Loss`, on a grid."""

    def __init__(self, priors: Priors, blockage_db: float) -> None:
        edge, depth = np.meshgrid(_EDGES_DB, _DEPTHS_DB)
        usual = edge + _USUAL_DEPTH * depth
        odds = bell(usual - blockage_db, priors.blockage_spread_db**2) * np.gradient(_EDGES_DB)
        odds *= np.exp(-depth * edge / 100)  # where there are reflections, some are strong
        odds *= 1e-9 + (usual >= _LEAST_USUAL_DB)
        self._log_prior = np.log(normalised(odds) * _DEPTH_ODDS[:, None]).ravel()
        self._grid = np.stack([edge.ravel(), depth.ravel(), usual.ravel()])
        self.prior = self._summary(self._log_prior)

    def fit(self, cell: Array, unheard: Array, weight: Array, spread_db: float) -> Loss:
        """From stretches, each at its `cells` and counted as `weight` independent looks."""
        rows = _log_tables(max(round(spread_db), 1))[1 * unheard.ravel(), cell.ravel()]
        return self._summary(self._log_prior + weight.ravel() @ rows)

    def _summary(self, log: Array) -> Loss:
        weights = softmax(log)
        edge_db, depth_db, usual_db = (self._grid @ weights).tolist()
        return Loss(edge_db, depth_db, float(np.sqrt(weights @ (self._grid[2] - usual_db) ** 2)))


@lru_cache(maxsize=4)
def _log_tables(spread_db: int) -> Array:
    """(2, cells, losses): of a residual, and of one under it, given that it is a sure shadow."""
    grid = [Loss(edge, depth, 0.7) for depth in _DEPTHS_DB.tolist() for edge in _EDGES_DB.tolist()]
    heard = np.array([np.add(*loss.densities(spread_db, odd=0.03)) for loss in grid]) + 10 * WILD
    sure = -_SURE_SIGMAS * spread_db > RESIDUALS_DB
    heard /= heard[..., sure].sum(axis=2, keepdims=True)
    log = np.log([heard, heard.cumsum(axis=2)], dtype="f") * sure
    return log.reshape(2, len(grid), -1).swapaxes(1, 2).copy()
