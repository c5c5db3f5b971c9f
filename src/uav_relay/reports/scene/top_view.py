"""A simulation from above, as pixels, quickly enough for every step."""

from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw

from uav_relay.core.vectors import Array
from uav_relay.geometry.city import City
from uav_relay.reports.scene import colours
from uav_relay.simulation.scenario import Scenario

_PIXELS, _BORDER_M, _DOT_PIXELS = 480, 150.0, 5


@lru_cache(maxsize=2)
def _roofs(city: City, west: float, north: float, metres: float) -> Image.Image:
    """The taller, the darker."""
    steps = metres * (np.arange(_PIXELS) + 0.5)
    roof_m = city.roof(np.stack(np.meshgrid(west + steps, north - steps), axis=-1).reshape(-1, 2))
    shade = 250 - 170 * np.sqrt((roof_m - roof_m.min()) / max(np.ptp(roof_m), 1))
    return Image.fromarray(shade.astype(np.uint8).reshape(_PIXELS, _PIXELS)).convert("RGB")


def top_view(scenario: Scenario, nodes: Array, track: Array) -> Array:
    """(rows, columns, 3) bytes, with north up. `nodes` has the far ends where they are now."""
    places = np.vstack([scenario.walked, scenario.start])[:, :2]
    side_m = float(np.ptp(places, axis=0).max()) + 2 * _BORDER_M
    west, north = (places.min(axis=0) + places.max(axis=0) + (-side_m, side_m)) / 2
    picture = _roofs(scenario.city, west, north, side_m / _PIXELS).copy()
    pen = ImageDraw.Draw(picture)

    def pixels(points: Array) -> list[float]:
        return ((points[:, :2] - (west, north)) * (1, -1) * _PIXELS / side_m).ravel().tolist()

    ends = np.tile(track[-1], (len(nodes), 1))
    for node, blocked in zip(nodes, scenario.city.blocked(nodes, ends)):
        colour = colours.BLOCKED_COLOUR if blocked else colours.CLEAR_COLOUR
        pen.line(pixels(np.array([node, track[-1]])), colour)
    pen.line(pixels(track), "black", 2)
    marks = ["base station", *["users"] * (len(nodes) - 1)]
    fills = [*(colours.MARKS[name].colour for name in marks), colours.DRONE_COLOUR]
    for point, fill in zip([*nodes, track[-1]], fills):
        x, y = pixels(point[None])
        corners = x - _DOT_PIXELS, y - _DOT_PIXELS, x + _DOT_PIXELS, y + _DOT_PIXELS
        pen.ellipse(corners, fill, "black")
    return np.array(picture)
