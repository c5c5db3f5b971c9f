"""How well a far end at each place, with each level, explains a link's stretches.

Here a stretch is clear or blocked by itself, and counts for less where others crowd it.
"""

import math
from collections.abc import Sequence

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.clearance import Clearance
from uav_relay.onboard.belief.gaussians import bell, offsets_between
from uav_relay.onboard.belief.loss import MEANS, RESIDUALS_DB, WILD, Loss, cells
from uav_relay.onboard.belief.stretches import Stretches, looks
from uav_relay.onboard.mission import Mission

LEVELS_DB = np.arange(-26, 38, 2)
"""Clear gains at 100 m, about those of the base station's strongest readings."""
ODD = 0.2
"""The share of shadows with any loss at all: far ends are placed before losses are known."""
_UNKNOWN_GHZ = 3.0  # between the usual bands, and within 11 dB of each
_NEWEST = 8  # stretches that are never skipped, since a walker has no others
_LEVEL_DRIFT_DB = 1.5  # so that a level that was found too soon can still be mended
_WAS_HIDDEN = 0.1  # the odds that it was found in a shadow, which then passed for clear
_MOST = 55  # stretches that are weighed, which is most of the cost
# A user's own surroundings shift all of its stretches alike. So this share of their mean
# clearance is taken out, and the rest is scaled; else clear links would always seem near.
_OWN, _FLATTER = 0.7, 0.6
_FAINTEST = -30.0  # log-likelihood, under the best


def free_space_db(mission: Mission) -> float:
    """The gain at 100 m."""
    return -72.45 - 20 * math.log10(mission.radio.frequency_ghz or _UNKNOWN_GHZ)


def spreading_db(offsets: Array) -> Array:
    """The gain over that at 100 m, at (3, ...) offsets, for an exponent of 1."""
    x, y, z = offsets
    return 20 - 5 * np.log10(x * x + y * y + z * z + 1)


class Evidence:
    """`spread_db` is that of a clear stretch about the right place and level.

    Of stretches from before a user moved, only the level counts that they gave: `earlier_db`,
    which is (worlds, links).
    """

    def __init__(
        self,
        seen: Stretches,
        mission: Mission,
        clearance: Clearance,
        exponent: float,
        loss: Loss,
        spread_db: float,
        earlier_db: Array | None = None,
    ) -> None:
        self._clearance, self._exponent = clearance, exponent
        spreading = exponent * spreading_db((seen.position - mission.base_station).T)
        carried_db = (seen.gain_db[0] - spreading)[seen.heard[0]]
        rough_db = np.quantile(carried_db, 0.9) if len(carried_db) else free_space_db(mission)
        self.levels_db = rough_db + LEVELS_DB

        self.heard = (seen.heard & ~seen.past).sum(axis=1) / (~seen.past).sum(axis=1).clip(1)
        """(links,) the share of the stretches since each far end stopped."""
        self._earlier = np.zeros((len(seen.count), len(LEVELS_DB)), "f")
        if earlier_db is not None:
            error_db = self.levels_db - earlier_db.mean(axis=0)[:, None]
            earlier = bell(error_db, earlier_db.var(axis=0)[:, None] + _LEVEL_DRIFT_DB**2)
            hidden = bell(error_db - loss.usual_db, (loss.usual_db / 3) ** 2)
            earlier = np.log(earlier + _WAS_HIDDEN * hidden + WILD)
            self._earlier += earlier * seen.past.any(axis=1, keepdims=True)

        every, back = max(math.ceil(len(seen) / _MOST), 1), np.arange(len(seen))[::-1]
        used = (back % every == 0) | (back < _NEWEST * seen.past.any())
        self._position = seen.position[used]
        self._gain_db = (seen.gain_db[:, used] - rough_db).astype("f")
        vague = np.maximum(seen.variance[:, used] / spread_db**2, 1)
        self._weight = (looks(self._position, ~seen.past[:, used]) * 2 / (1 + vague)).astype("f")
        kind = np.select([seen.unheard, seen.label == 1, seen.label == 0], [1, 2, 3])[:, used]
        self._kind = (kind * len(MEANS) * len(RESIDUALS_DB)).astype(np.int32)

        clear, blocked = loss.densities(spread_db, ODD)
        wild = WILD * np.exp(-RESIDUALS_DB.clip(0, 30))  # nothing is much stronger than clear
        either = clear + blocked + wild
        table = np.log([either, either.cumsum(axis=1), clear + wild, blocked + wild], dtype="f")
        shifted = np.arange(len(RESIDUALS_DB))[:, None] - LEVELS_DB
        self._table = table.take(shifted, axis=2, mode="clip").reshape(-1, len(LEVELS_DB))

    def of(self, links: Sequence[int], places: Array) -> Array:
        """(maps, links, places, levels) likelihoods: without the map, and then with it, if any."""
        clearance, of_base = self._clearance, links[0] == 0
        offsets = -offsets_between(self._position, places)
        expected = [clearance.by_elevation(offsets, of_base)]
        if clearance.map:
            margin = clearance.margin(places.T[:, None], offsets)
            expected.append(clearance.by_map(margin, expected[0]))
        if offsets.size and not of_base:
            expected[0] = _FLATTER * (expected[0] - _OWN * expected[0].mean(axis=0))
        spreading = self._exponent * spreading_db(offsets)
        log = np.empty((len(expected), len(links), len(places), len(LEVELS_DB)), "f")
        starts = [cells(each, RESIDUALS_DB[:1]) for each in expected]
        for row, link in enumerate(links):
            cell = (
                cells(MEANS[:1], self._gain_db[link, :, None] - spreading)
                + self._kind[link, :, None]
            )
            for out, start in zip(log, starts):
                out[row] = np.tensordot(
                    self._weight[link], self._table.take(cell + start, axis=0), 1
                )
        log += self._earlier[list(links), None]
        return np.exp(np.maximum(log - log.max(axis=(0, 2, 3), keepdims=True), _FAINTEST))
