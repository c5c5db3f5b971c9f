"""A table's readings as samples: a time, a position and a level for each link."""

import unicodedata

import numpy as np
import pandas as pd

from uav_relay.core.account import printable
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array, flown_m
from uav_relay.formats.logs.levels import find_levels, to_dbm
from uav_relay.formats.logs.limits import MAX_CELLS, MAX_LINKS, most_heard
from uav_relay.formats.logs.names import is_bare, link_name, why_no_signal
from uav_relay.formats.logs.radios import known_radio
from uav_relay.formats.logs.table import Table

_SAMPLE_M = 10.0  # readings farther apart along the track are not of one sample
_OVERDUE = 1.5  # usual intervals, after which a reading has been missed


def samples(
    table: Table, rows: Array, t: Array, position: Array, unit: str | None
) -> tuple[list[str], Array, Array, Array]:
    """`t` and `position` are those of the `rows`. Returns the links, times, positions and dBm."""
    account, link = table.account, None
    if known := known_radio(table, rows, unit):
        links, reading = known
    else:
        levels = find_levels(table, unit)
        link, links = _row_links(table, levels)
        signals = table.columns.signals = _one_measure_each(table, list(levels), link is not None)
        if all(np.isnan(levels[index]).all() for index in signals):
            table.filled(signals[0], levels[signals[0]], "signal strength")
        links = links or _column_links(table, signals)
        reading = np.column_stack(
            [to_dbm(levels.pop(k)[rows], table.name(k), unit, account) for k in signals]
        )
    counts = np.isfinite(reading).sum(axis=1)
    if link is not None:
        link = link[rows]
        account.left_out["reading without a link"] += int(counts[link < 0].sum())
        counts[link < 0] = 0
    if not counts.any():
        lost = "".join(f"; left out: {what}" for what in +account.left_out)
        raise InputError(f"no row has a time, a position and a signal strength{lost}")
    kept = (counts > 0) | _blanks_are_losses(table, rows, t, counts > 0)
    account.left_out["row without a reading"] += int((~kept).sum())
    if link is not None:
        heard, link = most_heard(np.where(kept, link, -1), account)
        links, kept = [links[k] for k in heard], link >= 0
    if not kept.all():
        t, position, reading = t[kept], position[kept], reading[kept]
    if link is not None:
        return links, *_gather(t, position, link[kept], reading[:, 0], len(links))
    if len(links) == 1 and not known and (np.diff(t) == 0).sum() > 0.4 * len(t):
        account.guessed["all one link, though times repeat (--column link=NAME)"] += 1
    if len(links) > 1 and counts.max() == 1 and not known:  # a row for each reading
        row, link = np.nonzero(np.isfinite(reading))
        return links, *_gather(t[row], position[row], link, reading[row, link], len(links))
    return links, t, position, reading


def _blanks_are_losses(table: Table, rows: Array, t: Array, heard: Array) -> bool:
    """Not if the logger also writes rows of another kind, such as a fix or an SNR alone.

    Those come when no reading is due, or have a number where the readings' rows have none.
    """
    times = np.unique(t[heard])
    if heard.all() or len(times) < 2:
        return True
    steps = np.diff(times)
    around = steps[(np.searchsorted(times, t[~heard]) - 1).clip(0, len(steps) - 1)]
    within = (t[~heard] >= times[0]) & (t[~heard] <= times[-1])
    undue = (within & (around < _OVERDUE * np.median(steps))).sum()
    early = rows < len(table.top)
    numbers = np.column_stack([table.top_numbers(index) for index in table.top])
    filled, heard_early = np.isfinite(numbers[rows[early]]), heard[early]
    own_column = filled[~heard_early].any(axis=0) & ~filled[heard_early].any(axis=0)
    return not (undue > 0.1 * within.sum() or (heard_early.any() and own_column.any()))


def _row_links(table: Table, levels: dict[int, Array]) -> tuple[Array | None, list[str]]:
    """If a column names each row's link: every row's index or -1, and the names."""
    columns, guessed = table.columns, table.account.guessed
    bare = [is_bare(table.name(index)) for index in levels]
    if "link" in columns.roles and "link" not in columns.given:
        top = table.top[columns.roles["link"]]
        # A street's Wi-Fi addresses seldom repeat either.
        numbers_rows = top.nunique() > 0.9 * len(top) and ":" not in "".join(top)
        if numbers_rows or (len(bare) > 1 and not any(bare)):
            columns.drop("link")
    if "link" not in columns.roles and len(levels) == 1:
        _guess_link_column(table, *levels)
    if "link" not in columns.roles:
        return None, []
    index = columns.roles["link"]
    spelling, spellings = pd.factorize(table.text(index).to_numpy())
    folded = [unicodedata.normalize("NFKC", each).strip().casefold() or None for each in spellings]
    link, _ = pd.factorize(np.array(folded, object))
    links = [
        printable(spellings[k]) for k in np.flatnonzero(~pd.Index(link).duplicated() & (link >= 0))
    ]
    if len(links) < 2 and len(bare) > 1 and not all(bare) and "link" not in columns.given:
        guessed[f"'{table.name(index)}' names no link, as it never changes (--column)"] += 1
        columns.drop("link")
        return None, []
    if not links:
        raise InputError(f"column '{table.name(index)}' gives no link: it is empty")
    return link[spelling], links


def _guess_link_column(table: Table, signal: int) -> None:
    """A link's column cycles through a few names, and the signal goes with them."""
    reading = pd.Series(table.top_numbers(signal)).dropna()
    for index in table.columns.others if len(reading) > 10 else ():
        names = table.top[index][reading.index]
        cycles = names.nunique() <= len(names) / 5 and (names != names.shift()).mean() > 0.7
        steadier = cycles and reading.groupby(names).diff().var() < 0.7 * reading.diff().var()
        if steadier and index != signal and not why_no_signal(table.name(index)):
            table.columns.roles["link"] = index
            table.account.guessed[f"'{table.name(index)}' names the link"] += 1
            return


def _one_measure_each(table: Table, signals: list[int], one_link: bool) -> list[int]:
    """Of several measures of one link, RSRP is the one without other cells' power."""
    names = [table.name(index) for index in signals]
    if len(set(names)) < len(names):
        raise InputError(f"two columns are named '{max(names, key=names.count)}'")
    if "rssi" in table.columns.given and not one_link:
        return signals
    by_link: dict[str, list[int]] = {}
    for index, name in zip(signals, names):
        by_link.setdefault("" if one_link or is_bare(name) else link_name(name), []).append(index)
    chosen = []
    for group in by_link.values():
        bare = [index for index in group if is_bare(table.name(index))]
        chosen.append(min(bare or group, key=lambda k: _preference(table.name(k))))
        table.account.guessed[
            f"{table.columns.listed(group)} measure the same link; "
            f"'{table.name(chosen[-1])}' is used (--column rssi=NAME)"
        ] += len(group) > 1
    return chosen


def _preference(name: str) -> list[bool]:
    return [measure not in name.lower() for measure in ("rsrp", "rssi")]


def _column_links(table: Table, signals: list[int]) -> list[str]:
    if len(signals) > MAX_LINKS:
        raise InputError(
            f"{len(signals):,} links, over the limit of {MAX_LINKS}; choose with --column rssi=NAME"
        )
    links = [link_name(table.name(index)) for index in signals]
    return links if len(set(links)) == len(links) else [table.name(index) for index in signals]


def _gather(
    t: Array, position: Array, link: Array, reading: Array, links: int
) -> tuple[Array, Array, Array]:
    """One row per reading to one per sample, which ends when a link is heard again."""
    ticks = np.diff(t, prepend=t[0]) > 0
    # Where readings share their times, those already say what belongs together.
    breaks = ticks if ticks.mean() < 0.75 else np.zeros(len(t), bool)
    flown = flown_m(position)
    starts, seen, limit = np.zeros(len(t), bool), set[int](), -1.0
    for row, (index, cut, distance) in enumerate(zip(link.data, breaks.data, flown.data)):
        if cut or index in seen or distance > limit:
            starts[row], seen, limit = True, set(), distance + _SAMPLE_M
        seen.add(index)
    sample = np.cumsum(starts) - 1
    if (sample[-1] + 1) * links > MAX_CELLS:
        raise InputError(f"over the limit of {MAX_CELLS:,} samples times links")
    table = np.full((sample[-1] + 1, links), np.nan)
    table[sample, link] = reading
    middle = np.add.reduceat(position, np.flatnonzero(starts)) / np.bincount(sample)[:, None]
    return t[starts], middle, table
