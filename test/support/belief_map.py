"""Reading the rate back from the belief map's colours."""

import numpy as np
import pytest


def assert_shows_the_belief(markers, result):
    """The tiles lie at the answer's height, and have the report's map in Viridis."""
    cm = pytest.importorskip("matplotlib", reason="the colours are Matplotlib's").colormaps
    named = {marker.ns: marker for marker in markers}
    tiles = named["belief"]
    assert tiles.type == 6 and len(tiles.points) > 1000 and tiles.pose.orientation.w == 1
    centres = np.array([(point.x, point.y, point.z) for point in tiles.points])
    assert centres[:, 2] == pytest.approx(result.answer.position[2], abs=1e-6)
    assert centres[1, 0] - centres[0, 0] == pytest.approx(tiles.scale.x)
    rate = result.track.rate_map(result.mission).at(centres)
    tints = np.array([(tint.r, tint.g, tint.b) for tint in tiles.colors])
    error = np.abs(tints - cm["viridis"](rate / rate.max())[:, :3]).max(axis=0)
    assert (error < (0.12, 0.03, 0.12)).all()  # five colours stand for its 256
    assert max(tint.a for tint in tiles.colors) < 0.2
    if "status" in named:
        assert f"yellow {1000 * rate.max():,.0f} Mbit/s" in named["status"].text
