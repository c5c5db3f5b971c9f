"""RViz markers. They are in the map frame and unstamped, so they need no TF."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from uav_relay.core.vectors import Array
from uav_relay_ros.common.convert import encode

CLEAR, BLOCKED, SILENT, WHITE = "#1a9e4b", "#d62728", "#888888", "#ffffff"
MAX_TRAIL_POINTS = 2000
_TRAIL_STEP_M = 1.0


@cache
def colour(code: str, alpha: float = 1.0) -> ColorRGBA:
    r, g, b = (value / 255 for value in bytes.fromhex(code[1:]))
    return ColorRGBA(r=r, g=g, b=b, a=alpha)


def marker(name: str, kind: int, size: float, tint: str = WHITE, /, **fields: Any) -> Marker:
    """`name` is the namespace. `at` places the marker, and `alpha` makes it translucent."""
    at, alpha = fields.pop("at", None), fields.pop("alpha", 1.0)
    result = Marker(
        header=encode.header(0), ns=name, type=kind, color=colour(tint, alpha), **fields
    )
    result.scale = encode.vector(np.full(3, size))
    if at is not None:
        result.pose.position = encode.point(at)
    return result


def absent(name: str) -> Marker:
    return Marker(header=encode.header(0), ns=name, action=Marker.DELETE)


def points(rows: Array) -> list[Any]:
    return [encode.point(row) for row in rows.reshape(-1, 3)]


def lines(name: str, width: float, starts: Array, ends: Array, tints: Iterable[str]) -> Marker:
    pairs = np.stack(np.broadcast_arrays(starts, ends), axis=1)
    colours = [colour(tint) for tint in tints for _ in range(2)]
    return marker(name, Marker.LINE_LIST, width, points=points(pairs), colors=colours)


class Trail:
    """A line that keeps its whole length, and thins out instead of growing."""

    def __init__(self, name: str, width: float) -> None:
        self._name, self._width = name, width
        self._points: list[Any] = []
        self._colours: list[ColorRGBA] = []
        self._last = np.full(3, np.inf)

    def add(self, position: Array, tint: str) -> None:
        if not np.linalg.norm(position - self._last) > _TRAIL_STEP_M:
            return
        if len(self._points) >= MAX_TRAIL_POINTS:
            self._points, self._colours = self._points[::2], self._colours[::2]
        self._last = position
        self._points.append(encode.point(position))
        self._colours.append(colour(tint))

    def marker(self) -> Marker:
        if len(self._points) < 2:
            return absent(self._name)
        shape = {"points": list(self._points), "colors": list(self._colours)}
        return marker(self._name, Marker.LINE_STRIP, self._width, **shape)
