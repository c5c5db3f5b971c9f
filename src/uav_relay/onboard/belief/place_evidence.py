"""How well each place and clear level of a far end explains a link's readings.

A reading is the link's level, less the spreading, less what buildings take. Two things tell a
place from another. The loss stays put between jumps, so a smooth run slopes towards the far end.
And at the right place the strongest runs all lie at one level, which is the clear one.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import cholesky
from scipy.linalg.lapack import dtrtri
from scipy.spatial.distance import cdist

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.crowd import LEVELS_DB
from uav_relay.onboard.belief.densities import bell, blocked_loss, normalised
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.stretches import Stretches

# These were set for the best log score of the true places, on maps that are in no benchmark.
_LOSS_DB = 12.0  # the spread of the loss from run to run
_EDGE_DB = 4.0  # the error of a stretch beside a jump
_RESET = 0.7  # the share of the loss that a sure jump draws anew
_POWERS = (1.5, 3.0)  # of a jump's chance: where jumps are common a doubtful one counts for more
_COMMON_JUMPS = 0.1  # the share of steps from which they are
_SLOPE_WEIGHT, _LEVEL_WEIGHT = 0.8, 0.75  # under 1, since both read the same readings
_UNHEARD_WEIGHT = 0.5  # a user who is hidden that well tends to be so all round
_RUN_M = 12.0  # a level is averaged over this much of its run

_EXCESS_DB = 10.0  # the most by which a link beats its clear level, however long it was weaker
_ANY_LEVEL_DB = 30.0  # the slopes say nothing about the level
_MOST_LOOKS = 40  # stretches whose level is weighed, which is most of the cost
_STEP_DB = 0.5
_CARRIED_DB = np.arange(-90.0, 50.0, _STEP_DB)
_CHANCES = np.linspace(0.003, 0.997, 16)
_WILD = 1e-4  # per dB, so that no one stretch rules a place out


class PlaceEvidence:
    def __init__(
        self, seen: Stretches, priors: Priors, shadowing_db: float, blockage_db: float
    ) -> None:
        self._seen, self._jumps = seen, seen.jumps()
        apart = cdist(seen.position, seen.position)
        correlation = np.exp(-apart / priors.shadowing_m)
        self._shadowing = shadowing_db**2 * correlation
        common = self._jumps[:, 1:].mean() / _COMMON_JUMPS if len(apart) > 1 else 0.0
        self._power = np.interp(np.exp(-common), (0, 1), _POWERS)
        every = max(2, -(-len(apart) // _MOST_LOOKS))
        self.looks = slice((len(apart) - 1) % every, None, every)
        """The stretches whose level is weighed."""
        self._independent = every / correlation.sum(axis=1)
        self._nearby = np.exp(-apart[self.looks] / _RUN_M)
        spread_db = max(round(shadowing_db / _STEP_DB), 2) * _STEP_DB
        self._table = _level_table(spread_db, blockage_db, priors.blockage_spread_db)

    def weigh(self, link: int, carried_db: Array, clear: Array) -> tuple[Array, Array]:
        """The (places, levels) log-likelihood, and (places,) the strongest level seen.

        `carried_db` is (stretches, places): the gains carried to 100 m from each place.
        `clear` is (looks, places): the chance of LOS before any reading.
        """
        jump, variance = self._jumps[:, link], self._seen.variance[:, link]
        clock = np.append(0, np.cumsum(-np.log1p(-_RESET * jump**self._power)))
        same_run = np.exp(-np.abs(clock[:, None] - clock))
        rough = np.maximum(np.append(jump, 0), np.append(0, jump))
        covariance = _LOSS_DB**2 * same_run + self._shadowing + _ANY_LEVEL_DB**2
        covariance += np.diag(variance + _EDGE_DB**2 * rough)
        slopes = _SLOPE_WEIGHT * log_gaussian(carried_db, covariance)

        run = normalised(same_run[self.looks] ** 3 * self._nearby / variance)
        unheard = self._seen.unheard[self.looks, link, None]
        level_db = np.where(unheard, carried_db[self.looks], run.astype("f") @ carried_db)
        label = self._seen.label[self.looks, link, None]
        chance = np.rint(np.where(np.isnan(label), clear, label) * (len(_CHANCES) - 1))
        chance = chance + unheard * len(_CHANCES)
        rows = np.rint((level_db - _CARRIED_DB[0]) / _STEP_DB).clip(0, len(_CARRIED_DB) - 1)
        each = self._table.take((rows + len(_CARRIED_DB) * chance).astype(int), axis=0)
        weight = (_LEVEL_WEIGHT * self._independent * (1 - rough / 2))[self.looks]
        weight *= np.where(unheard[:, 0], _UNHEARD_WEIGHT, 1)
        strongest_db = np.where(unheard, LEVELS_DB[0], level_db).max(axis=0)
        excess_db = np.maximum(strongest_db[:, None] - LEVELS_DB - _EXCESS_DB, 0)
        levels = np.tensordot(weight.astype("f"), each, 1) - excess_db**2 / 2
        return levels + slopes[:, None], strongest_db


def log_gaussian(columns: Array, covariance: Array) -> Array:
    """The log-density of each column, up to a constant."""
    whiten = dtrtri(cholesky(covariance, lower=True, check_finite=False), lower=1)[0]
    white = whiten.astype("f") @ columns
    return -0.5 * np.einsum("sp,sp->p", white, white)


@lru_cache(maxsize=16)
def _level_table(spread_db: float, blockage_db: float, blockage_spread_db: float) -> Array:
    """(2 × chances × carried gains, levels) for a link that is clear by each chance.

    First the log-density of each gain, then the log-probability of a gain about as low or lower.
    """
    loss_db, chance = LEVELS_DB - _CARRIED_DB[:, None], _CHANCES[:, None, None]
    density = chance * bell(loss_db, spread_db) + _WILD
    density += (1 - chance) * blocked_loss(loss_db, blockage_db, blockage_spread_db)
    lower = density.cumsum(axis=1) * _STEP_DB
    return np.log([density, lower], dtype="f").reshape(-1, len(LEVELS_DB))
