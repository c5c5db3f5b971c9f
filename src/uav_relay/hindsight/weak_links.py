"""Links that are too weak throughout to be called clear, though they show no shadow's edge."""

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.hindsight.review import Review

_FREE_SPACE_DB = 48.0  # the loss over 1 m at 6 GHz, the highest of the usual bands
_BUILDING_DB = 15.0  # more loss than antennas and shadowing explain
_OTHER_POWER_DB = 24.0  # the same, where the far ends' powers are not known and may differ
_MOST_READINGS = 2000


def weak_links(review: Review, power_known: Array) -> Array:
    """(links,) by each link's loss beyond its spreading, against free space and the best link.

    A far end that is not placed may be distant instead. That too cannot be told from blockage.
    """
    loss_db = np.array([_loss_at_1m_db(review, link) for link in range(len(review.links))])
    placed = review.placed
    best_db = loss_db[power_known].min(initial=_FREE_SPACE_DB)
    by_power = power_known & (placed | ~review.stepped) & (loss_db > best_db + _BUILDING_DB)
    by_others = placed & (loss_db > loss_db[placed].min(initial=np.inf) + _OTHER_POWER_DB)
    return np.where(power_known, by_power, by_others)


def _loss_at_1m_db(review: Review, link: int) -> float:
    position = review.links[link].series.position
    position = position[:: len(position) // _MOST_READINGS + 1]
    distance_m = np.maximum(np.linalg.norm(position - review.nodes[link], axis=1), 1)
    return float(np.median(-review.clear_db(link, position) - 20 * np.log10(distance_m)))
