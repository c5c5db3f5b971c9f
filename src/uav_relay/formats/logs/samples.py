"""A table's signal columns as samples: a time, a position and a reading for each link."""

import numpy as np

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.links import MAX_LINKS, gather, most_heard
from uav_relay.formats.logs.table import Table
from uav_relay.formats.logs.units import to_dbm


def samples(
    table: Table, rows: Array, t: Array, position: Array, unit: str | None, account: Account
) -> tuple[list[str], Array, Array, Array]:
    """`t` and `position` are those of the `rows`. Returns the links, times, positions and dBm."""
    columns = table.columns
    if table.radio:
        values = {index: column[rows] for index, column in table.values.items()}
        links, reading = table.radio.read(values, unit, account)
    else:
        signals = list(dict.fromkeys(columns.signals))
        links = _link_names(table, signals)
        reading = np.column_stack(
            [to_dbm(table.values.pop(k)[rows], columns.names[k], unit, account) for k in signals]
        )
    heard = np.isfinite(reading)
    if "link" in columns.roles:
        link = table.values[columns.roles["link"]][rows]
        named = np.array([bool(name) for name in table.links])[link]
        account.left_out["reading without a link"] += int((heard[:, 0] & ~named).sum())
        heard[~named] = False
    if not heard.any():
        lost = "".join(f"; left out: {what}" for what in +account.left_out)
        raise InputError(f"no row has a time, a position and a signal strength{lost}")
    counts = heard.sum(axis=1)
    if "link" in columns.roles:
        kept, link = most_heard(link[named], account)
        links, row = [table.links[index] for index in kept], np.flatnonzero(named)[link >= 0]
        t, position, reading = gather(
            t[row], position[row], link[link >= 0], reading[row, 0], len(links)
        )
    elif not table.radio:
        if len(links) == 1 and (np.diff(t) == 0).sum() > 0.4 * len(t):
            account.guessed["all one link, though times repeat (--column link=NAME)"] += 1
        if counts.max() == 1 and (len(links) > 1 or counts.mean() < 0.5):  # a row for each reading
            row, link = np.nonzero(heard)
            t, position, reading = gather(t[row], position[row], link, reading[heard], len(links))
    return [printable(name) for name in links], t, position, reading


def _link_names(table: Table, signals: list[int]) -> list[str]:
    links = [table.columns.link_name(index) for index in signals]
    if len(set(links)) < len(links):
        links = [table.columns.names[index] for index in signals]
    if len(set(links)) < len(links):
        raise InputError(f"two columns are named '{printable(max(links, key=links.count))}'")
    if len(links) > MAX_LINKS:
        raise InputError(
            f"{len(links):,} links, over the limit of {MAX_LINKS}; choose with --column rssi=NAME"
        )
    return links
