"""Plotly figures in a page that needs no network. `data/report.js` draws and moves them."""

import base64
import gzip
import json
from functools import cache
from html import escape
from typing import Any

import numpy as np

from uav_relay.core.files import BUNDLED
from uav_relay.core.vectors import Array
from uav_relay.reports.scene.colours import MARKS

Spec = dict[str, Any]
"""A trace, a layout or a whole figure, as Plotly's JSON."""
LEGEND_BELOW = {"orientation": "h", "x": 0, "y": 0, "yanchor": "bottom", "yref": "container"}


def text(name: str) -> str:
    """A user's name for something, safe from Plotly's own markup."""
    return escape(name, quote=False)


def numbers(values: Array, decimals: int = 1) -> list[Any]:
    """Short in JSON, and null where NaN."""
    return np.where(np.isfinite(values), values.round(decimals), np.array(None)).tolist()


def rates(values: Array) -> list[Any]:
    """With four digits for the highest, since a rate may be of any size."""
    highest = np.max(np.abs(values), initial=1e-30, where=np.isfinite(values))
    return numbers(values, 3 - int(np.floor(np.log10(highest))))


def coordinates(points: Array) -> Spec:
    """Of (n, 2) or (n, 3) points."""
    return dict(zip("xyz", numbers(points.T)))


def mark(name: str, points: Array) -> Spec:
    """One of `MARKS` at (n, 2) points of a map, or at (n, 3) points of a scene."""
    style, solid = MARKS[name], points.shape[1] == 3
    marker = {
        "symbol": style.in_3d if solid else style.in_plotly,
        "size": style.size * (0.55 if solid else 1.15),
        "color": style.colour,
        "line": {"color": "black", "width": 1},
    }
    kind = "scatter3d" if solid else "scatter"
    return {"type": kind, "mode": "markers", "name": name, "marker": marker} | coordinates(points)


def scripts(figures: Spec) -> str:
    data = json.dumps(figures, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return (
        f'<script id="figures" type="application/json">{data}</script>\n'
        f'<script id="plotly" type="application/gzip">{_packed_plotly()}</script>\n'
        f"<script>{(BUNDLED / 'report.js').read_text('utf-8')}</script>"
    )


@cache
def _packed_plotly() -> str:
    """A third of its size. The browser unpacks it."""
    from plotly.offline import get_plotlyjs

    return base64.b64encode(gzip.compress(get_plotlyjs().encode(), 6, mtime=0)).decode()
