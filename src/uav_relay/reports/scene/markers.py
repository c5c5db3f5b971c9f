"""A scene as RViz markers. They are in the map frame and unstamped, so they need no TF."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np

from uav_relay.core.vectors import UP, Array
from uav_relay.formats.bags.messages import Encoder
from uav_relay.geometry.scenery import Solids
from uav_relay.geometry.topology import normals
from uav_relay.link.units import spoken
from uav_relay.reports.scene import colours
from uav_relay.reports.scene.links import Link
from uav_relay.reports.scene.rate_layer import RateLayer
from uav_relay.reports.scene.scene import Scene, fence_segments, segments

# As in visualization_msgs/Marker.
CUBE, SPHERE, LINE_STRIP, LINE_LIST, CUBE_LIST, SPHERE_LIST, TEXT, TRIANGLES = (
    1,
    2,
    4,
    5,
    6,
    7,
    9,
    11,
)
DELETE = 2
_LAYER_ALPHA = 0.16  # RViz draws both faces of a tile, so 30% of the view is covered
_SIZES_ACROSS = 100  # a view is as wide as this many marks, and lines and letters scale with them
_LINE, _LETTER = 0.22, 2.6
_MOST_LABELS = 12
_SUN = np.array([0.5, 0.3, 0.81])
_WHITE = "#ffffff"


class Markers:
    """`find` gives the class for a message type's name, with a default for every field."""

    def __init__(self, find: Callable[[str], Any], view_m: float) -> None:
        self._find, self._encode = find, Encoder(find)
        self.size_m = view_m / _SIZES_ACROSS
        self._colour = cache(self._new_colour)

    def _new_colour(self, tint: str | tuple[int, ...], alpha: float = 1.0) -> Any:
        r, g, b = (value / 255 for value in (colours.rgb(tint) if isinstance(tint, str) else tint))
        return self._find("std_msgs/msg/ColorRGBA")(r=r, g=g, b=b, a=alpha)

    def marker(
        self, name: str, kind: int, size: Any, tint: str = _WHITE, alpha: float = 1.0, **fields: Any
    ) -> Any:
        """`name` is the namespace, `at` the place, and `points` an array. Without any, it goes."""
        at, encode = fields.pop("at", None), self._encode
        if "points" in fields:
            fields["points"] = [encode.point(row) for row in np.reshape(fields["points"], (-1, 3))]
            fields["action"] = 0 if fields["points"] else DELETE
        marker = self._find("visualization_msgs/msg/Marker")(
            header=encode.header(0),
            ns=name,
            type=kind,
            scale=encode.vector(np.broadcast_to(size, 3)),
            color=self._colour(tint, alpha),
            **fields,
        )
        if at is not None:
            marker.pose.position = encode.point(at)
        return marker

    def absent(self, name: str, **fields: Any) -> Any:
        return self.marker(name, CUBE, 1, points=(), **fields)

    def lines(self, name: str, pairs: Any, tints: Iterable[str], width: float = 1.0) -> Any:
        """`pairs` is (n, 2, 3), with a tint for each."""
        ends = [self._colour(tint) for tint in tints for _ in range(2)]
        return self.marker(name, LINE_LIST, width * _LINE * self.size_m, points=pairs, colors=ends)

    def _text(self, name: str, words: str, at: Array, **fields: Any) -> Any:
        return self.marker(name, TEXT, _LETTER * self.size_m, text=words, at=at, **fields)

    def solids(self, city: Solids) -> list[Any]:
        """Shaded here, because RViz does not light them."""
        parts = []
        for name, corners, tint in (
            ("buildings", city.walls, colours.WALL_COLOUR),
            ("ground", city.ground, colours.GROUND_COLOUR),
        ):
            facing = normals(corners)
            light = facing @ _SUN / np.maximum(np.linalg.norm(facing, axis=1), 1e-9)
            shades = np.outer(0.36 + 0.16 * light, colours.rgb(tint)).astype(int).tolist()
            each = [self._colour(tuple(shade)) for shade in shades for _ in range(3)]
            parts.append(self.marker(name, TRIANGLES, 1, points=corners, colors=each))
        return [part for part in parts if part.points]

    def roofs(self, city: Solids) -> Any:
        """The walls' top edges alone, to lay one city over another."""
        upright = city.walls[np.abs(normals(city.walls)[:, 2]) < 1e-6]
        top = upright[..., 2] == upright[..., 2].max(axis=1, keepdims=True)
        edges = upright[top & (top.sum(axis=1, keepdims=True) == 2)]
        return self.marker("roofs", LINE_LIST, 0.3 * _LINE * self.size_m, alpha=0.35, points=edges)

    def rate(self, layer: RateLayer | None) -> list[Any]:
        if layer is None:
            return [self.absent("belief")]
        tints = layer.colours.reshape(-1, 3).astype(int).tolist()
        tiles: dict[str, Any] = {
            "points": layer.square.layer(layer.height_m),
            "colors": [self._new_colour(tint, _LAYER_ALPHA) for tint in tints],
        }
        size = (layer.square.cell_m, layer.square.cell_m, 0.01)
        return [self.marker("belief", CUBE_LIST, size, alpha=_LAYER_ALPHA, **tiles)]

    def scene(self, scene: Scene) -> list[Any]:
        """All but the rate layer, which changes less often."""
        size_m, links, path = self.size_m, scene.links_now, scene.track.position[scene.shown]
        placed = [link for link in links if link.position is not None]
        base, best = colours.MARKS["base station"].colour, colours.MARKS["answer"].colour
        fence = fence_segments(scene.mission)
        return [
            self.marker("base_station", CUBE, 1.5 * size_m, base, at=links[0].position),
            self.marker("drone", SPHERE, 1.5 * size_m, colours.DRONE_COLOUR, at=scene.drone),
            self.marker("best", SPHERE, 2.4 * size_m, best, 0.5, at=scene.answer.position)
            if scene.answer
            else self.absent("best"),
            self.lines("track", segments([path]), [colours.DRONE_COLOUR] * (len(path) - 1)),
            self.lines("fence", fence, [colours.FENCE_COLOUR] * len(fence)),
            self.lines(
                "links",
                [(scene.drone, link.position) for link in placed],
                [link.sight_colour for link in placed],
                1.5,
            ),
            *self._users(links[1:]),
            self._text("status", _status(scene), scene.drone + 9 * size_m * UP),
        ]

    def _users(self, users: tuple[Link, ...]) -> list[Any]:
        placed, tint = [u for u in users if u.position is not None], colours.MARKS["users"].colour
        circles = segments(user.circle for user in placed if user.radius_m)
        labels = [
            self.absent("names", id=k)
            if user.position is None
            else self._text("names", user.name, user.position + 3 * self.size_m * UP, id=k)
            for k, user in enumerate(users[:_MOST_LABELS])
        ]
        places = [user.position for user in placed]
        return [
            self.marker("users", SPHERE_LIST, 1.3 * self.size_m, tint, points=places),
            self.lines("uncertainty", circles, [tint] * len(circles)),
            *labels,
        ]


def _status(scene: Scene) -> str:
    """With the layer's key, which is thus in view wherever the drone is."""
    lines = [scene.doing, spoken(scene.mission.radio.mbps(scene.here.value))]
    return "\n".join([*lines, *([f"map: {scene.rate.key}"] if scene.rate else [])])
