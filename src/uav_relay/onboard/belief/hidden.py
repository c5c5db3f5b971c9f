"""A link that seems weak but clear may have been in shadow all along, and be better elsewhere."""

from dataclasses import dataclass

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.clear_gain import ClearGain
from uav_relay.onboard.belief.gaussians import bell, normalised
from uav_relay.onboard.belief.loss import Loss, cells
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.stretches import Stretches

_LEAST_SHADOW_DB = 4.0  # a ray that grazes an edge loses 6 dB
_LOST = 0.5  # of its range: with more doubt than this, a user is not placed
_SURELY_CLEAR = 2.5  # an expected clearance, as above the base station
_BEYOND = 0.5  # more clearance than any stretch was expected to have


@dataclass(frozen=True)
class Hidden:
    """Arrays are (links,)."""

    chance: Array
    """That what seems clear is the top of a shadow, and no weak antenna or distant user."""
    short_db: Array
    """What the link would then gain in the open."""
    beyond: Array
    """The clearance at which it would come into the open."""

    @classmethod
    def of(
        cls,
        seen: Stretches,
        gain: ClearGain,
        doubt_m: Array,
        expected: Array,
        loss: Loss,
        spread_db: float,
        priors: Priors,
    ) -> "Hidden":
        level_db, here = gain.level_db.mean(axis=0), seen.position[-1:]
        usual_db = np.median(np.append(level_db[0] + priors.user_gain_db, level_db[1:]))
        short_db = usual_db - level_db
        if len(seen):  # a user who is not placed may only seem to be far from the others
            offsets = gain.offsets(here)
            heard_db = gain.at(here, offsets).mean(axis=0)[1:, 0]
            lost = doubt_m[1:] / np.median(np.linalg.norm(offsets, axis=0), axis=0)[1:, 0]
            short_db[1:] += (np.median(heard_db) - heard_db - short_db[1:]).clip(0) * (lost > _LOST)
        variance = priors.user_gain_spread_db**2
        weak = priors.alone * bell(short_db, variance) + bell(short_db, variance / 4)
        blocked = normalised(loss.densities(spread_db, odd=0)[1])
        hidden = priors.never_clear * blocked.take(cells(np.zeros(1), -short_db))
        possible = (short_db > _LEAST_SHADOW_DB) & ~(seen.label == 1).any(axis=1)
        most = expected.max(axis=1, initial=0)
        chance = hidden / (hidden + weak + 1e-30) * possible * (most < _SURELY_CLEAR)
        return cls(chance, short_db.astype("f"), most + _BEYOND)
