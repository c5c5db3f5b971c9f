"""Differences between scores, run by run: two planners, or two values of a sweep."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from uav_relay.evaluation.benchmark.bootstrap import resampled
from uav_relay.evaluation.benchmark.scores import GROUP, column, grouped, sites_of, values_of
from uav_relay.evaluation.schemes import Row


def compare(rows: Sequence[Row]) -> list[Row]:
    """Each planner against each earlier one, then each swept value against the first."""
    scored = [row for row in rows if row.get("optimum")]
    return [*_along("planner", scored), *_along("at", scored)]


def _along(varied: str, rows: Sequence[Row]) -> Iterator[Row]:
    for group in grouped(rows, [key for key in GROUP if key != varied]).values():
        first, *others = sides = list(grouped(group, [varied]).values())
        for base, side in combinations(sides, 2) if varied == "planner" else ():
            yield from _paired(base, side)
        for side in others if varied == "at" else ():
            yield from _paired(first, side)


def _pair_key(row: Row) -> tuple[Any, int]:
    """A study's scenarios are named after the swept value too, so there the draw stands in."""
    return row.get("draw", row["scenario"]), row["repeat"]


def _paired(base: Sequence[Row], side: Sequence[Row]) -> Iterator[Row]:
    partners = {_pair_key(row): row for row in base}
    if not (ours := [row for row in side if _pair_key(row) in partners]):
        return
    theirs = [partners[_pair_key(row)] for row in ours]
    a, b, c, d = (f for rows in (ours, theirs) for f in (values_of(rows), column(rows, "optimum")))
    band = resampled(lambda a, b, c, d: a / b - c / d, sites_of(ours), a, b, c, d)
    yield (
        {key: ours[0].get(key) for key in GROUP}
        | {"against": theirs[0]["planner"], "against_at": theirs[0].get("at")}
        | dict(zip(("difference", "difference_low", "difference_high"), band.figures()))
        | {"pairs": len(ours), "sites": len({row["site"] for row in ours})}
        | {"wins": int(np.sum(a / b > c / d)), "losses": int(np.sum(a / b < c / d))}
    )
