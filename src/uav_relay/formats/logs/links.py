"""From a row for each reading to a row for each sample, with a column for each link."""

import numpy as np

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array, flown_m
from uav_relay.onboard.mission import MAX_USERS

MAX_LINKS, MAX_CELLS = MAX_USERS + 1, 100_000_000
_SAMPLE_M = 5.0


def most_heard(link: Array, account: Account) -> tuple[Array, Array]:
    """The links to keep, and each reading's place among them, or -1."""
    counts = np.bincount(link)
    kept = np.flatnonzero(counts)
    if len(kept) > MAX_LINKS:
        loudest = np.argsort(-counts, kind="stable")[:MAX_LINKS]
        account.left_out[
            f"link beyond the {MAX_LINKS} most heard; if they are no links, give --column link=NAME"
        ] += len(kept) - MAX_LINKS
        kept = np.sort(loudest)
    place = np.full(len(counts), -1)
    place[kept] = np.arange(len(kept))
    return kept, place[link]


def gather(
    t: Array, position: Array, link: Array, reading: Array, links: int
) -> tuple[Array, Array, Array]:
    """One row per reading to one per sample, which ends when a link is heard again."""
    ticks = np.diff(t, prepend=t[0]) > 0
    # Where readings share their times, those already say what belongs together.
    breaks = ticks if ticks.mean() < 0.75 else np.zeros(len(t), bool)
    flown = flown_m(position)
    starts, seen, limit = np.zeros(len(t), bool), set[int](), -1.0
    for row, (index, cut, distance) in enumerate(
        zip(link.tolist(), breaks.tolist(), flown.tolist())
    ):
        if cut or index in seen or distance > limit:
            starts[row], seen, limit = True, set(), distance + 2 * _SAMPLE_M
        seen.add(index)
    sample = np.cumsum(starts) - 1
    if (sample[-1] + 1) * links > MAX_CELLS:
        raise InputError(f"over the limit of {MAX_CELLS:,} samples times links")
    table = np.full((sample[-1] + 1, links), np.nan)
    table[sample, link] = reading
    middle = np.add.reduceat(position, np.flatnonzero(starts)) / np.bincount(sample)[:, None]
    return t[starts], middle, table
