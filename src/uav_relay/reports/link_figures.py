"""Each link's readings over time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from uav_relay.core.vectors import Array
from uav_relay.onboard.signals import likely_clear
from uav_relay.reports import page
from uav_relay.reports.scene.colours import BLOCKED_COLOUR, CLEAR_COLOUR

MOST_LINKS, MOST_POINTS = 24, 4000


@dataclass
class LinkPanels:
    """A panel for each of the first 24 links. Arrays are (n, links)."""

    names: tuple[str, ...]
    t: Array
    reading_db: Array
    los: Array
    model_db: Array
    clear: Array | None
    """The truth, if it is known."""
    quantity: str = "gain, dB"

    def apart(self) -> str:
        links = range(min(len(self.names), MOST_LINKS))
        return page.grid((self._title(link), self._figure(link)) for link in links)

    def _figure(self, link: int) -> Figure:
        figure = Figure(figsize=(5.4, 1.75))
        axes = figure.add_axes((0.13, 0.26, 0.85, 0.7), xlabel="time, s", ylabel=self.quantity)
        self._draw(axes, link)
        return figure

    def _title(self, link: int) -> str:
        return self.names[link] + " (silent)" * bool(np.isnan(self.reading_db[:, link]).all())

    def _draw(self, axes: Any, link: int) -> None:
        t, heard = self.t, np.flatnonzero(~np.isnan(self.reading_db[:, link]))
        heard = heard[:: len(heard) // MOST_POINTS + 1]
        colours = np.where(likely_clear(self.los[heard, link]), CLEAR_COLOUR, BLOCKED_COLOUR)
        axes.scatter(t[heard], self.reading_db[heard, link], s=3, c=colours, linewidths=0, zorder=2)
        axes.set_ylim(axes.get_ylim())
        axes.plot(t[heard], self.model_db[heard, link], color="black", lw=0.8, zorder=3)
        if self.clear is not None:
            rows = slice(None, None, len(t) // MOST_POINTS + 1)
            shadow, upright = ~self.clear[rows, link], axes.get_xaxis_transform()
            axes.fill_between(t[rows], 0, 1, where=shadow, color="#e4e7ea", transform=upright)
