"""The believed rate beside the true one, seen from above, at a choice of heights."""

from contextlib import suppress
from html import escape

import numpy as np
import shapely

from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.reports import page, plots
from uav_relay.reports.findings import Findings
from uav_relay.reports.plots import Spec

_MOST_OUTLINES, _MOST_POINTS = 1500, 1500
_TITLES = {"believed": "What the drone believes", "true": "The truth"}
_BRIGHTER = 1.05  # a smaller lead cannot be seen
_MAPS = (
    '<div class="whole scripted"><label>Height <select id="height">{}</select></label>'
    '<div class="grid">{}</div></div>'
)


def section(findings: Findings) -> tuple[str, Spec]:
    """The page's part, and the figures by their elements' ids."""
    square, truth, heights = findings.square, findings.result.truth, findings.heights
    layers = np.array([square.layer(height) for height in heights])
    rates = {}
    if findings.belief:
        rates["believed"] = findings.belief.at(layers.reshape(-1, 3))
    if truth:
        with suppress(InputError):  # a plug-in channel need only hold where the drone flew
            rates["true"] = truth.values_over(layers[0, :, :2], np.array(list(heights)))
    if not rates:
        return page.paragraph("The drone heard too little for a map."), {}
    shown = findings.scale * np.concatenate([rate[np.isfinite(rate)] for rate in rates.values()])
    scale = {"zmin": float(shown.min(initial=0)), "zmax": float(shown.max(initial=0))}
    figures = {
        name: _figure(findings, name, rate.reshape(-1, square.cells, square.cells), scale)
        for name, rate in rates.items()
    }
    options = "".join(
        f"<option{' selected' * (name == 'answer')}>{height:.0f} m"
        f"{escape(f' (the {name})') * bool(name)}</option>"
        for height, name in heights.items()
    )
    panels = "".join(
        page.captioned(_TITLES[n], f'<div id="{n}" class="map"></div>') for n in figures
    )
    return page.paragraph(_caption(findings, rates)) + _MAPS.format(options, panels), figures


def _caption(findings: Findings, rates: dict[str, Array]) -> str:
    words = "Each cell of a map shows the rate that the drone would deliver from there."
    if "believed" in rates and len(findings.result.track.t) < 2:
        words += " The drone's map comes from what the operator knows alone."
    elif "believed" in rates:
        words += (
            " The drone's map comes from its readings and what it was told, so it is sharp "
            "near the white track and vague far from it."
        )
    if "true" in rates:
        words += " The true map shows the buildings' outlines, and is grey inside an obstacle."
    if findings.optimum and np.any(rates.get("true", 0) > _BRIGHTER * findings.optimum.value):
        words += " A cell may beat the optimum, which counts only the points named above."
    return words


def _figure(findings: Findings, name: str, rate: Array, scale: Spec) -> Spec:
    square, track = findings.square, findings.result.track.position
    heat = plots.coordinates(square.axes.T) | {
        "type": "heatmap",
        "colorscale": "Viridis",
        **scale,
        "hoverongaps": False,
        "hovertemplate": f"%{{z:.3r}} {findings.unit}<br>%{{x:.0f}} m east, %{{y:.0f}} m north"
        "<extra></extra>",
        "colorbar": {
            "title": {"text": findings.unit},
            "orientation": "h",
            "thickness": 10,
            "ypad": 2,
        },
    }
    marks = dict(findings.marks)
    if name == "true":
        line = _line(_outlines(findings), "rgba(255,255,255,0.4)", 0.6)
    else:
        line = _line(track[:: len(track) // _MOST_POINTS + 1, :2], "white", 1.2)
        assert findings.belief is not None
        marks = {"users, as believed": findings.belief.nodes[1:]} | marks
        marks = {key: points for key, points in marks.items() if key not in ("users", "optimum")}
    axis = {"constrain": "domain", "showgrid": False, "zeroline": False, "ticks": "outside"}
    layout = {
        "xaxis": axis
        | {"title": {"text": "east, m", "standoff": 4}, "range": square.bounds[::2].tolist()},
        "yaxis": axis
        | {
            "title": {"text": "north, m"},
            "range": square.bounds[1::2].tolist(),
            "scaleanchor": "x",
            "constraintoward": "top",
        },
        "plot_bgcolor": "#d5d9de",
        "legend": plots.LEGEND_BELOW,
        "margin": {"l": 55, "r": 10, "t": 65, "b": 130},
    }
    data = [heat, line, *(plots.mark(key, points[:, :2]) for key, points in marks.items())]
    return {"data": data, "layout": layout, "layers": plots.rates(findings.scale * rate)}


def _line(points: Array, colour: str, width: float) -> Spec:
    style = {"mode": "lines", "line": {"color": colour, "width": width}}
    return plots.coordinates(points) | style | {"hoverinfo": "skip", "showlegend": False}


def _outlines(findings: Findings) -> Array:
    """(n, 2) round the tallest buildings in view, with NaN between two."""
    assert findings.city is not None
    city = findings.city.footprints
    near = np.flatnonzero(shapely.intersects(city.polygons, shapely.box(*findings.square.bounds)))
    near = near[np.argsort(-city.above_ground[near])[:_MOST_OUTLINES]]
    rings = shapely.get_exterior_ring(shapely.simplify(city.polygons[near], 1.0))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    return np.insert(corners, np.flatnonzero(np.diff(ring)) + 1, np.nan, axis=0)
