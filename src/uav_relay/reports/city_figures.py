"""Drawing a city and a track, from above and in 3D."""

from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import LightSource, LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.path import Path
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from uav_relay.core.vectors import Array
from uav_relay.geometry.city import City, extent
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.square import Square
from uav_relay.geometry.terrain import Terrain, sampled
from uav_relay.reports.page import new_figure
from uav_relay.reports.scene.colours import MARKS, PHASE_COLOURS

_GREYS = ListedColormap(colormaps["Greys"](np.linspace(0.25, 0.8, 64)))
_LAND = LinearSegmentedColormap.from_list("land", ["#cfe3c0", "#eee8c4", "#dcc29c"])
_MOST_IN_3D, _GROUND_IN_3D = 1500, 41
_SURROUNDINGS_M = 200.0


def draw_city(axes: Any, city: City, bounds: Array) -> None:
    axes.set(aspect="equal", xlabel="east, m", ylabel="north, m")
    if city.terrain:
        _draw_contours(axes, city.terrain, bounds)
    if len(city.footprints.heights):
        _draw_roofs(axes, city.footprints)
    if np.ptp(bounds):
        axes.set(xlim=bounds[::2], ylim=bounds[1::2])


def _draw_contours(axes: Any, terrain: Terrain, bounds: Array) -> None:
    x, y, z = sampled(terrain, bounds)
    if np.ptp(z) > 0.1:
        bands = axes.contourf(x, y, z, 10, cmap=_LAND, zorder=0)
        lines = axes.contour(x, y, z, bands.levels, colors="#8a7550", linewidths=0.5, zorder=0.5)
        axes.clabel(lines, fmt="%g m", fontsize=7)


def _draw_roofs(axes: Any, city: Footprints) -> None:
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
    roofs.set_array(city.above_ground[order])
    axes.add_collection(roofs, autolim=False)
    axes.figure.colorbar(roofs, ax=axes, label="building height, m", shrink=0.6)


def city_figure(city: City) -> Figure:
    figure, bounds = new_figure(8, 7), extent(city)
    if city.terrain:
        known = city.terrain.bounds
        low = np.minimum(np.maximum(bounds[:2] - _SURROUNDINGS_M, known[:2]), bounds[:2])
        high = np.maximum(np.minimum(bounds[2:] + _SURROUNDINGS_M, known[2:]), bounds[2:])
        bounds = np.append(low, high)
    draw_city(figure.add_subplot(), city, bounds)
    return figure


def mark_style(name: str) -> dict[str, Any]:
    mark = MARKS[name]
    shape = {"marker": mark.in_matplotlib, "s": mark.size**2}
    return shape | {"c": mark.colour, "edgecolors": "black", "zorder": 5}


def flight_figure(
    city: City | None, track: Array, phases: Array, marks: dict[str, Array]
) -> Figure:
    """`marks` holds (n, 3) points under the names of `MARKS`."""
    everything = np.vstack([track, *marks.values()])
    bounds = Square.round(everything).bounds
    view = {"xlim": bounds[::2], "ylim": bounds[1::2]}
    figure = Figure(figsize=(12, 6))  # placed by hand: automatic layout cuts off 3D labels
    above = figure.add_axes((0.065, 0.15, 0.47, 0.83))
    solid: Any = figure.add_axes((0.55, 0.1, 0.4, 0.88), projection="3d", computed_zorder=False)
    bottom, top = 0.0, everything[:, 2].max()
    if city is not None:
        draw_city(above, city, bounds)
        bottom, highest = _draw_solids(solid, city, bounds)
        top = max(top, highest)

    segments = np.stack([track[:-1], track[1:]], axis=1)
    for phase, colour in PHASE_COLOURS.items():
        chosen = segments[phases[:-1] == phase]
        if len(chosen):
            above.add_collection(LineCollection(list(chosen[..., :2]), colors=colour, label=phase))
            solid.add_collection3d(
                Line3DCollection(chosen, colors=colour, linewidths=1.2, zorder=3)
            )
    for name, points in marks.items():
        above.scatter(*points.T[:2], label=name, **mark_style(name))
        solid.scatter(*points.T, depthshade=False, **mark_style(name))
    for name in ("base station", "users") if "answer" in marks else ():
        for node in marks.get(name, ()):
            solid.plot(*np.array([node, marks["answer"][0]]).T, ":", color="#333", lw=0.8, zorder=4)
    above.set(aspect="equal", xlabel="east, m", ylabel="north, m", **view)
    solid.set(xlabel="east, m", ylabel="north, m", zlabel="up, m", zlim=(bottom, top + 1), **view)
    solid.set_box_aspect((1, 1, np.clip((top - bottom) / np.ptp(bounds[::2]), 0.25, 1)), zoom=0.92)
    solid.view_init(28, -60)
    solid.xaxis.labelpad = solid.yaxis.labelpad = 12
    solid.zaxis.get_major_locator().set_params(nbins=4)
    figure.legend(loc="lower center", ncol=10, frameon=False, columnspacing=1.2)
    return figure


def _draw_solids(axes: Any, city: City, bounds: Array) -> tuple[float, float]:
    """Returns the lowest and the highest that is drawn."""
    faces, colours = _prisms(city.footprints, shapely.box(*bounds))
    if city.terrain:
        ground, tints = _ground(city.terrain, bounds)
        # A building's faces would be sorted among the hill's by their middles, and so flicker.
        axes.add_collection3d(
            Poly3DCollection(ground, facecolors=tints, linewidths=0, antialiased=False, zorder=0)
        )
    if faces:
        seamless = {"edgecolors": colours, "linewidths": 0.3}
        axes.add_collection3d(Poly3DCollection(faces, facecolors=colours, zorder=1, **seamless))
    top = max((face[-1][2] for face in faces), default=-np.inf)
    return (ground[..., 2].min(), max(top, ground[..., 2].max())) if city.terrain else (0.0, top)


def _ground(terrain: Terrain, bounds: Array) -> tuple[Array, Array]:
    """Quadrilaterals and their colours."""
    x, y, z = sampled(terrain, bounds, _GROUND_IN_3D)
    points, step = np.dstack([x, y, z]), x[0, 1] - x[0, 0]
    quads = np.stack([points[:-1, :-1], points[:-1, 1:], points[1:, 1:], points[1:, :-1]], axis=2)
    light = LightSource().hillshade(z, dx=step, dy=step)[:-1, :-1, None]
    tints = _LAND(Normalize()(z[:-1, :-1]))[..., :3] * (0.75 + 0.25 * light)
    return quads.reshape(-1, 4, 3), tints.reshape(-1, 3)


def _prisms(city: Footprints, window: Any) -> tuple[list[Any], Array]:
    """Faces and their colours. Each has four points, since Matplotlib pads others with garbage."""
    parts, source = shapely.get_parts(
        shapely.intersection(city.polygons, window), return_index=True
    )
    chosen = np.flatnonzero(shapely.area(parts) > 1)
    chosen = chosen[np.argsort(-city.above_ground[source[chosen]])[:_MOST_IN_3D]]
    faces, shades = [], []
    for polygon, index in zip(shapely.simplify(parts[chosen], 0.7), source[chosen]):
        ring, base, top = (
            shapely.get_coordinates(polygon.exterior),
            city.bases[index],
            city.heights[index],
        )
        for (x0, y0), (x1, y1) in pairwise(ring):
            faces.append([(x0, y0, base), (x1, y1, base), (x1, y1, top), (x0, y0, top)])
            shades.append(0.62 + 0.15 * abs(np.cos(np.arctan2(y1 - y0, x1 - x0))))
        for piece in shapely.constrained_delaunay_triangles(shapely.Polygon(ring)).geoms:
            faces.append([(x, y, top) for x, y in piece.exterior.coords])
            shades.append(0.9)
    return faces, np.repeat(np.array(shades)[:, None], 3, axis=1)
