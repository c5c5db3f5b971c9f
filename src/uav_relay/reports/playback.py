"""The flight in 3D and the rate over time, which one slider moves through."""

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.geometry import scenery
from uav_relay.onboard.signals import likely_clear
from uav_relay.reports import page, plots
from uav_relay.reports.findings import Findings
from uav_relay.reports.plots import Spec
from uav_relay.reports.scene.colours import (
    BLOCKED_COLOUR,
    CLEAR_COLOUR,
    DRONE_COLOUR,
    GROUND_COLOUR,
    WALL_COLOUR,
)
from uav_relay.simulation.result import true_value_so_far

_MOST_MOMENTS, _MOST_TRIANGLES = 1200, 25_000  # each costs some 100 and 30 bytes
_SUN = {"x": -3e4, "y": -1e5, "z": 1e5}


def section(findings: Findings) -> tuple[str, Spec]:
    """The page's part, and the figures by their elements' ids."""
    track, truth = findings.result.track, findings.result.truth
    rows = np.unique(np.linspace(0, len(track.t) - 1, _MOST_MOMENTS).round().astype(int))
    t, last = track.t[rows] - track.t[0], len(rows) - 1
    clear = truth.track_clear[rows] if truth else likely_clear(track.los[rows])
    states = np.where(np.isnan(track.reading_db).all(axis=0), "s", np.where(clear, "c", "b"))
    flight = {
        "t": plots.numbers(t),
        "position": plots.numbers(track.position[rows]),
        "phase": track.phase[rows].tolist(),
        "states": ["".join(row) for row in states.tolist()],  # silent, clear or blocked
        "nodes": plots.numbers(findings.nodes),
        "links": findings.result.mission.links,
    }
    if truth and truth.scenario.walks:
        flight["walks"] = plots.numbers(truth.nodes_at(track.t[rows]))
    caption = "Drag to turn the view, and move the slider to follow the flight. A link is blue "
    caption += "where it has line of sight" if truth else "where the drone takes it to be clear"
    return (
        '<div id="turnable" class="scripted">'
        + page.paragraph(f"{caption}, and orange where it is blocked.")
        + '<div id="solid"></div></div><div class="controls scripted">'
        '<button id="play" type="button">Play</button>'
        f'<input id="time" type="range" aria-label="Time" min="0" max="{last}" value="{last}">'
        '<output id="moment" for="time"></output></div><div id="rate" class="whole scripted"></div>'
    ), {
        "solid": _scene(findings, track.position[rows]) | {"flight": flight},
        "rate": _rate(findings, rows, t),
    }


def _scene(findings: Findings, track: Array) -> Spec:
    bounds, names = findings.square.bounds, findings.result.mission.links
    solids, heights = [], [track[:, 2], *(points[:, 2] for points in findings.marks.values())]
    if city := findings.city:
        shown = scenery.solids(city, bounds, _MOST_TRIANGLES)
        for corners, colour in zip(shown, (WALL_COLOUR, GROUND_COLOUR)):
            if len(corners):
                solids.append(_mesh(corners, colour))
                heights.append(corners[..., 2].ravel())
    levels = np.concatenate(heights if city and city.terrain else [*heights, np.zeros(1)])
    ranges = [bounds[::2], bounds[1::2], np.array([levels.min() - 1, levels.max() + 5])]
    marks = {name: plots.mark(name, points) for name, points in findings.marks.items()}
    users = [name for name, node in zip(names[1:], findings.nodes[1:]) if not np.isnan(node[0])]
    for name in marks.keys() & {"users", "users, as believed"}:
        marks[name] |= {"hovertext": list(map(plots.text, users))}
    drone = {
        "mode": "markers",
        "marker": {"size": 8, "color": DRONE_COLOUR, "line": {"color": "black", "width": 1}},
    }
    data = [
        *solids,
        _line("whole track", "#a9b2bc", 2) | plots.coordinates(track) | {"showlegend": False},
        *marks.values(),
        _line("flown", "#111111", 4),
        _line("clear", CLEAR_COLOUR, 3),
        _line("blocked", BLOCKED_COLOUR, 3),
        {"type": "scatter3d", "name": "drone"} | drone,
    ]
    scene: Spec = {
        f"{axis}axis": {
            "title": {"text": f"{title}, m"},
            "range": span.tolist(),
            "showspikes": False,
        }
        for axis, title, span in zip("xyz", ("east", "north", "up"), ranges)
    }
    scene["zaxis"] |= {"nticks": 4, "showbackground": True, "backgroundcolor": "#f3f4f0"}
    scene |= {
        "aspectmode": "manual",
        "aspectratio": {"x": 1, "y": 1, "z": float(np.ptp(ranges[2]) / np.ptp(ranges[0]))},
        "dragmode": "turntable",
    }
    margin = {"l": 0, "r": 0, "t": 0, "b": 0}
    return {
        "data": data,
        "layout": {"scene": scene, "margin": margin, "legend": plots.LEGEND_BELOW},
    }


def _mesh(corners: Array, colour: str) -> Spec:
    vertices, index = np.unique(corners.reshape(-1, 3).round(1), axis=0, return_inverse=True)
    faces = dict(zip("ijk", index.reshape(-1, 3).T.tolist()))
    light = {"ambient": 0.6, "diffuse": 0.5, "specular": 0, "facenormalsepsilon": 0}
    style = {"color": colour, "flatshading": True, "lighting": light, "lightposition": _SUN}
    return {"type": "mesh3d", "hoverinfo": "skip"} | style | faces | plots.coordinates(vertices)


def _line(name: str, colour: str, width: float) -> Spec:
    line = {"color": colour, "width": width}
    return {"type": "scatter3d", "mode": "lines", "name": name, "line": line, "hoverinfo": "skip"}


def _rate(findings: Findings, rows: Array, t: Array) -> Spec:
    result, truth = findings.result, findings.result.truth
    curves = [
        ("expected at the best point so far", result.track.best_value[rows], "#0072b2", "dash")
    ]
    if log := result.service:
        per_hz = log.mbps[rows // log.every, 0] / result.mission.radio.mbps(1.0)
        curves = [("delivered, by the drone's readings", per_hz, "#0072b2", "solid")]
    elif truth:
        so_far = true_value_so_far(result, truth)[rows]
        curves.insert(0, ("true at the best point so far", so_far, "#009e73", "solid"))
    if truth:
        here = truth.values_at(result.track.t[rows])
        curves.insert(0, ("true where the drone is", here, "#b8c0c8", "solid"))
    if findings.optimum and not (truth and truth.scenario.walks):
        curves.append(("optimum", np.full(len(t), findings.optimum.value), "#111111", "dot"))
    data = [
        {
            "x": plots.numbers(t),
            "y": plots.rates(findings.scale * values),
            "name": name,
            "mode": "lines",
        }
        | {"line": {"color": colour, "dash": dash, "width": 1.6}}
        for name, values, colour, dash in curves
    ]
    cursor = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"width": 1}}
    layout = {
        "xaxis": {"title": {"text": "time, s"}},
        "yaxis": {"title": {"text": findings.unit}, "rangemode": "tozero"},
        "shapes": [cursor | {"x0": 0, "x1": 0}],
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "margin": {"l": 55, "r": 10, "t": 10, "b": 45},
    }
    return {"data": data, "layout": layout}
