"""The site from above: the buildings, the users, the links and the fence."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from uav_relay.geometry.city import City
from uav_relay.reports import page
from uav_relay.reports.city_figures import draw_city, mark_style
from uav_relay.reports.lettering import label
from uav_relay.reports.scene import colours
from uav_relay.reports.scene.links import Link
from uav_relay.reports.scene.scene import Scene, fence_rings

_MOST_NAMED = 12
_NAME_ROWS = 28  # of text that fit the map's height


def site_figure(scene: Scene, city: City | None) -> Figure:
    figure, bounds = page.new_figure(8.5, 7.6), scene.square.bounds
    axes, (base, *users) = figure.add_subplot(), scene.links
    if city is not None:
        draw_city(axes, city, bounds)
    for kind, rings in fence_rings(scene.mission).items():
        for ring in rings:
            axes.plot(*ring.T, "--", color=colours.FENCE_COLOUR, lw=1.2, label="fence")
            if kind == "keep out":
                axes.fill(*ring.T, color=colours.FENCE_COLOUR, alpha=0.15)
    if len(scene.shown) > 1:
        axes.plot(*scene.track.position[scene.shown, :2].T, color="#b08a00", lw=1.1, label="track")
    placed = [user for user in users if user.position is not None]
    for user in placed:
        axes.plot(*user.circle[:, :2].T, color=colours.MARKS["users"].colour, lw=0.9)
        axes.scatter(*user.circle[:-1, :2].mean(axis=0), label="users", **mark_style("users"))
    axes.scatter(
        *scene.mission.base_station[:2], label="base station", **mark_style("base station")
    )
    if scene.answer:
        axes.scatter(*scene.answer.position[:2], label="hover point", **mark_style("answer"))
        for link in (base, *placed):
            ends = np.array([scene.answer.position, link.position])[:, :2]
            axes.plot(*ends.T, color=link.sight_colour, lw=1.5, label=f"link: {link.sight}")
    _name(axes, placed[:_MOST_NAMED], scene.square.width_m, scene.square.middle[0])
    axes.set(
        aspect="equal", xlabel="east, m", ylabel="north, m", xlim=bounds[::2], ylim=bounds[1::2]
    )
    handles, labels = axes.get_legend_handles_labels()
    once = dict(zip(labels, handles))
    below: dict[str, Any] = {
        "loc": "upper center",
        "bbox_to_anchor": (0.5, -0.08),
        "ncol": 4,
        "frameon": False,
    }
    axes.legend(once.values(), once, **below)
    return figure


def _name(axes: Any, users: list[Link], width_m: float, middle_m: float) -> None:
    """From the north, each on a row of its own where two would overlap."""
    taken: list[tuple[float, float]] = []
    places = {user.name: user.position[:2] for user in users if user.position is not None}
    for name, (x, y) in sorted(places.items(), key=lambda item: -item[1][1]):
        near = [row for column, row in taken if abs(column - x) < width_m / 4]
        row, side = (
            min([y, *(each - width_m / _NAME_ROWS for each in near)]),
            np.sign(middle_m - x) or 1,
        )
        taken.append((x, row))
        style = {"ha": "left" if side > 0 else "right", "va": "center", "zorder": 6}
        line = {"arrowstyle": "-", "lw": 0.5, "relpos": (float(side < 0), 0.5)}
        text = axes.annotate(
            label(name[:24]), (x, y), (x + side * width_m / 20, row), arrowprops=line, **style
        )
        text.set_path_effects([withStroke(linewidth=3, foreground="white")])
