"""Every sample of a search, in bounded memory."""

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.signals import Estimate


class History:
    """Columns of samples. When full, it drops every second one of the older half."""

    def __init__(self, links: int, capacity: int = 2048) -> None:
        self._columns = {
            "t": np.zeros(capacity),
            "position": np.zeros((capacity, 3)),
            "taken_at": np.zeros((capacity, links, 3)),
            "reading_db": np.zeros((capacity, links)),
            "los": np.zeros((capacity, links)),
            "value": np.zeros(capacity),
        }
        self._capacity = capacity
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, estimate: Estimate, value: float = -np.inf) -> None:
        """`value` is the planner's own rating of the sample; the best one is never dropped."""
        e = estimate
        self.append(e.t, e.position, e.taken_at, e.reading_db, e.los, value)

    def append(self, *row: Array | float) -> None:
        """One item for each column."""
        if self._count == self._capacity:
            keep = np.ones(self._capacity, bool)
            keep[1 : self._capacity // 2 : 2] = False
            keep[self.value.argmax()] = True
            self.keep(keep)
        for column, item in zip(self._columns.values(), row, strict=True):
            column[self._count] = item
        self._count += 1

    def keep(self, rows: Array) -> None:
        """Drop the samples for which this is false."""
        self._count = int(rows.sum())
        for column in self._columns.values():
            column[: self._count] = column[: len(rows)][rows]

    @property
    def t(self) -> Array:
        return self._columns["t"][: self._count]

    @property
    def position(self) -> Array:
        return self._columns["position"][: self._count]

    @property
    def taken_at(self) -> Array:
        return self._columns["taken_at"][: self._count]

    @property
    def reading_db(self) -> Array:
        return self._columns["reading_db"][: self._count]

    @property
    def los(self) -> Array:
        return self._columns["los"][: self._count]

    @property
    def value(self) -> Array:
        return self._columns["value"][: self._count]
