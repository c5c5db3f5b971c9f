"""The belief map as RViz markers, for the `view` topic of the visualiser and of a bag."""

from collections.abc import Callable
from typing import Any

import numpy as np

from uav_relay.formats.bags.messages import Encoder
from uav_relay.geometry.square import Square
from uav_relay.link.units import spoken
from uav_relay.onboard.mission import Mission
from uav_relay.simulation.track import Track

REDRAW_S = 10.0
"""Of flight, between two maps."""
_CELLS = 40  # along a side; each costs 40 bytes in every message
_CUBE_LIST, _TEXT = 6, 9  # as in visualization_msgs/Marker
_THICKNESS_M, _TEXT_M, _ALPHA = 0.2, 6.0, 0.55
# Viridis, as in the report, from zero to the map's highest rate.
_RAMP = np.array([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)]) / 255


def belief_markers(find: Callable[[str], Any], mission: Mission, track: Track) -> list[Any]:
    """The map at the height of the best point so far, and its legend. Empty without a belief.

    `find` gives the class for a message type's name, with a default for every field.
    """
    if (belief := track.rate_map(mission)) is None:
        return []
    height_m = np.nan_to_num(track.best_position[-1, 2], nan=track.position[-1, 2])
    square = Square.round(np.vstack([track.position, belief.nodes]), _CELLS)
    centres = square.layer(height_m)
    rate = belief.at(centres)
    steps = np.linspace(rate.min(initial=0), rate.max(), len(_RAMP))
    tints = np.transpose([np.interp(rate, steps, channel) for channel in _RAMP.T]).tolist()

    encode, colour = Encoder(find), find("std_msgs/msg/ColorRGBA")

    def marker(name: str, kind: int, size: tuple[float, ...], alpha: float, **fields: Any) -> Any:
        return find("visualization_msgs/msg/Marker")(
            header=encode.header(0),
            ns=name,
            type=kind,
            scale=encode.vector(np.array(size)),
            color=colour(r=1.0, g=1.0, b=1.0, a=alpha),
            **fields,
        )

    tiles = marker(
        "belief",
        _CUBE_LIST,
        (square.cell_m, square.cell_m, _THICKNESS_M),
        _ALPHA,
        points=[encode.point(centre) for centre in centres],
        colors=[colour(r=r, g=g, b=b, a=_ALPHA) for r, g, b in tints],
    )
    words = f"believed rate at {height_m:.0f} m\n"
    words += "purple {}, yellow {}".format(*map(spoken, mission.radio.mbps(steps[[0, -1]])))
    legend = marker("belief_legend", _TEXT, (_TEXT_M,) * 3, 1.0, text=words)
    legend.pose.position = encode.point(centres[0])
    return [tiles, legend]
