"""How large a log may be, and which links are kept of too many."""

import numpy as np

from uav_relay.core.account import Account
from uav_relay.core.vectors import Array
from uav_relay.onboard.mission import MAX_USERS

MAX_ROWS, MAX_COLUMNS = 5_000_000, 2000
MAX_LINKS, MAX_CELLS = MAX_USERS + 1, 100_000_000


def most_heard(link: Array, account: Account) -> tuple[Array, Array]:
    """The links to keep, and each reading's place among them. Both ways, -1 stands for none."""
    counts = np.bincount(link[link >= 0])
    kept = np.flatnonzero(counts)
    if len(kept) > MAX_LINKS:
        loudest = np.argsort(-counts, kind="stable")[:MAX_LINKS]
        account.left_out[
            f"link beyond the {MAX_LINKS} most heard; if they are no links, give --column link=NAME"
        ] += len(kept) - MAX_LINKS
        kept = np.sort(loudest)
    place = np.full(len(counts) + 1, -1)
    place[kept] = np.arange(len(kept))
    return kept, place[link]
