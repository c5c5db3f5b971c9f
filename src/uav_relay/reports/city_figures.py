"""Drawing a city and a track, from above and in 3D."""

from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.path import Path
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from uav_relay.core.vectors import Array
from uav_relay.reports.colours import PHASE_COLOURS
from uav_relay.reports.page import new_figure
from uav_relay.world.city.footprints import Footprints

_GREYS = ListedColormap(colormaps["Greys"](np.linspace(0.15, 0.75, 64)))
_MOST_IN_3D = 1500


def draw_city(axes: Any, city: Footprints) -> None:
    axes.set(aspect="equal", xlabel="east, m", ylabel="north, m")
    if not len(city.heights):
        return
    order = np.argsort(city.heights)
    outlines = [
        Path.make_compound_path(
            *(
                Path(shapely.get_coordinates(ring), closed=True)
                for ring in shapely.get_rings(polygon)
            )
        )
        for polygon in city.polygons[order]
    ]
    roofs = PathCollection(outlines, cmap=_GREYS, norm=Normalize(0), linewidths=0)
    roofs.set_array(city.heights[order])
    axes.add_collection(roofs, autolim=False)
    axes.figure.colorbar(roofs, ax=axes, label="building height, m", shrink=0.6)
    axes.set(xlim=city.bounds[::2], ylim=city.bounds[1::2])


def city_figure(city: Footprints) -> Figure:
    figure = new_figure(8, 7)
    draw_city(figure.add_subplot(), city)
    return figure


def flight_figure(
    city: Footprints | None, track: Array, phases: Array, marks: dict[str, Array]
) -> Figure:
    """`marks` holds (n, 3) points under 'base station', 'users', 'start' and 'answer'."""
    everything = np.vstack([track, *marks.values()])
    middle = (everything.min(axis=0) + everything.max(axis=0))[:2] / 2
    half = np.ptp(everything[:, :2], axis=0).max() / 2 + 40
    view = {
        "xlim": middle[0] + (-half, half) * np.ones(2),
        "ylim": middle[1] + (-half, half) * np.ones(2),
    }
    figure = Figure(figsize=(12, 6))  # placed by hand: automatic layout cuts off 3D labels
    above = figure.add_axes((0.065, 0.15, 0.47, 0.83))
    solid: Any = figure.add_axes((0.55, 0.1, 0.4, 0.88), projection="3d", computed_zorder=False)
    top = everything[:, 2].max()
    if city is not None:
        draw_city(above, city)
        top = max(top, _draw_prisms(solid, city, shapely.box(*(middle - half), *(middle + half))))

    segments = np.stack([track[:-1], track[1:]], axis=1)
    for phase, colour in PHASE_COLOURS.items():
        chosen = segments[phases[:-1] == phase]
        if len(chosen):
            above.add_collection(LineCollection(list(chosen[..., :2]), colors=colour, label=phase))
            solid.add_collection3d(
                Line3DCollection(chosen, colors=colour, linewidths=1.2, zorder=3)
            )
    styles = {
        "base station": ("s", "#5e3c99", 60),
        "users": ("^", "#c51b7d", 50),
        "start": ("o", "white", 50),
        "answer": ("*", "#ffd400", 260),
    }
    for name, points in marks.items():
        marker, colour, size = styles[name]
        style: dict[str, Any] = {"marker": marker, "c": colour, "s": size}
        style |= {"edgecolors": "black", "zorder": 5}
        above.scatter(*points.T[:2], label=name, **style)
        solid.scatter(*points.T, depthshade=False, **style)
    for name in ("base station", "users") if "answer" in marks else ():
        for node in marks.get(name, ()):
            solid.plot(*np.array([node, marks["answer"][0]]).T, ":", color="#333", lw=0.8, zorder=4)
    above.set(aspect="equal", xlabel="east, m", ylabel="north, m", **view)
    solid.set(xlabel="east, m", ylabel="north, m", zlabel="up, m", zlim=(0, top + 1), **view)
    solid.set_box_aspect((1, 1, np.clip(top / half / 2, 0.25, 1)), zoom=0.92)
    solid.view_init(28, -60)
    solid.xaxis.labelpad = solid.yaxis.labelpad = 12
    solid.zaxis.get_major_locator().set_params(nbins=4)
    figure.legend(loc="lower center", ncol=10, frameon=False, columnspacing=1.2)
    return figure


def _draw_prisms(axes: Any, city: Footprints, window: Any) -> float:
    """Returns the tallest height drawn."""
    parts, source = shapely.get_parts(
        shapely.intersection(city.polygons, window), return_index=True
    )
    chosen = np.flatnonzero(shapely.area(parts) > 1)
    chosen = chosen[np.argsort(-city.heights[source[chosen]])[:_MOST_IN_3D]]
    faces, shades = [], []
    for polygon, height in zip(shapely.simplify(parts[chosen], 0.7), city.heights[source[chosen]]):
        ring = shapely.get_coordinates(polygon.exterior)
        for (x0, y0), (x1, y1) in pairwise(ring):
            faces.append([(x0, y0, 0), (x1, y1, 0), (x1, y1, height), (x0, y0, height)])
            shades.append(0.62 + 0.15 * abs(np.cos(np.arctan2(y1 - y0, x1 - x0))))
        faces.append([(x, y, height) for x, y in ring])
        shades.append(0.9)
    if faces:
        colours = np.repeat(np.array(shades)[:, None], 3, axis=1)
        axes.add_collection3d(Poly3DCollection(faces, facecolors=colours, linewidths=0, zorder=1))
    return float(city.heights[source[chosen]].max(initial=0))
