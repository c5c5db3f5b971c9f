"""A small chart for each link: its side view over the skyline, and its rate over time."""

from collections.abc import Callable
from html import escape

import numpy as np
from matplotlib.ticker import MaxNLocator

from uav_relay.core.vectors import Array, norm
from uav_relay.link.units import unit_for
from uav_relay.reports import page
from uav_relay.reports.scene import colours
from uav_relay.reports.scene.links import Link
from uav_relay.simulation.service import ServiceLog

Heights = Callable[[Array], Array]
"""(n,) at (n, 2) places."""
_WIDTH, _HEIGHT = 480, 150
_CORNER, _SIZE = np.array([48, 112]), np.array([418, -102])  # of the plot: its lower left
_POINTS = 400
_BEYOND = 0.04  # of a link's length, which is shown at either end


class _Chart:
    """SVG, which is sharp on paper and far quicker to draw than a figure."""

    def __init__(self, low: Array, high: Array, across: str, up: str) -> None:
        self._low, self._span = low, np.maximum(high - low, 1e-9)
        self._parts = [
            f'<text x="257" y="146" text-anchor="middle">{across}</text>',
            f'<text transform="translate(11 61) rotate(-90)" text-anchor="middle">{up}</text>',
        ]
        for axis, shift, anchor in ((0, (0, 15), "middle"), (1, (-5, 4), "end")):
            ticks = MaxNLocator(6 - 2 * axis).tick_values(low[axis], high[axis])
            for tick in (each for each in ticks if low[axis] <= each <= high[axis]):
                ends = np.array([low, high], float)
                ends[:, axis] = tick
                self.line(ends, "#e4e7ea", 1)
                x, y = self._pixels(ends[0]) + shift
                words = f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{tick + 0:g}</text>'
                self._parts.append(words)

    def _pixels(self, points: Array) -> Array:
        return _CORNER + _SIZE * ((points - self._low) / self._span).clip(0, 1)

    def line(self, points: Array, colour: str, width: float, more: str = 'fill="none"') -> None:
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in self._pixels(points))
        self._parts.append(
            f'<polyline points="{path}" stroke="{colour}" stroke-width="{width}" {more}/>'
        )

    def area(self, x: Array, y: Array, colour: str) -> None:
        floor = [(x[-1], self._low[1]), (x[0], self._low[1])]
        self.line(np.vstack([np.column_stack([x, y]), floor]), "none", 0, f'fill="{colour}"')

    def dot(self, point: Array, colour: str) -> None:
        x, y = self._pixels(point)
        self._parts.append(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="5" fill="{colour}" stroke="#000"/>'
        )

    def titled(self, title: str) -> str:
        about = f'role="img" aria-label="{escape(title)}" font-size="12" fill="#1c2430"'
        svg = f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" {about}>{"".join(self._parts)}</svg>'
        return page.captioned(title, svg)


def side_view(link: Link, drone: Array, roof_m: Heights, ground_m: Heights) -> str:
    assert link.position is not None
    way = drone[:2] - link.position[:2]
    length_m = norm(np.append(way, 0))
    along = np.linspace(-_BEYOND, 1 + _BEYOND, _POINTS) * max(length_m, 1)
    places = link.position[:2] + np.outer(along, way / max(length_m, 1e-9))
    roofs, ground = roof_m(places), ground_m(places)
    low_m = min(ground.min(), link.position[2])
    high_m = low_m + 1.1 * (max(roofs.max(), drone[2], link.position[2]) - low_m)
    whose = "the base station" if link.mbps is None else "the user"
    corners = np.array([along[0], low_m]), np.array([along[-1], high_m])
    chart = _Chart(*corners, f"metres from {whose}", "up, m")
    chart.area(along, roofs, "#9aa3ad")
    chart.area(along, ground, colours.GROUND_COLOUR)
    ends = np.array([(0, link.position[2]), (length_m, drone[2])])
    chart.line(ends, link.sight_colour, 2)
    chart.dot(ends[0], colours.MARKS["base station" if link.mbps is None else "users"].colour)
    chart.dot(ends[1], colours.MARKS["answer"].colour)
    return chart.titled(", ".join(filter(None, [f"{link.name}: {link.sight}", link.margin_words])))


def rate_over_time(user: Link, log: ServiceLog, t: Array) -> str:
    """`t` has the time of each sample. All users' charts have one scale."""
    mbps = log.mbps[:, log.mission.links.index(user.name)]
    most = max([log.mbps[:, 1:].max(), *log.mission.demands_mbps.values()]) or 1.0
    (unit, scale), seconds = unit_for(most), (t - t[0])[:: log.every]
    chart = _Chart(np.zeros(2), np.array([t[-1] - t[0], 1.1 * scale * most]), "time, s", unit)
    parts = np.array_split(np.column_stack([seconds, scale * mbps]), min(len(mbps), _POINTS))
    chart.line(np.array([part.mean(axis=0) for part in parts]), colours.CLEAR_COLOUR, 1.6)
    if user.demand_mbps:
        wanted = np.array([(0, scale * user.demand_mbps), (t[-1] - t[0], scale * user.demand_mbps)])
        chart.line(wanted, "#111111", 1, 'stroke-dasharray="4 4"')
    return chart.titled(user.name)
