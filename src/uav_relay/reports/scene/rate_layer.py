"""The rate that the drone expects from each place at one height."""

from dataclasses import dataclass

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.geometry.square import Square
from uav_relay.link.units import spoken
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.adaptive.rate_map import RateMap
from uav_relay.simulation.track import Track

REDRAW_S = 10.0
"""Of flight, between two layers."""
_CELLS = 40  # along a side; each costs 40 bytes in every message to RViz
# Viridis, as in the report. A drone may have no Matplotlib.
RAMP = np.array([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)])


@dataclass(frozen=True)
class RateLayer:
    square: Square
    height_m: float
    mbps: Array
    """(cells, cells), in rows from the south."""
    nodes: Array
    """(links, 3) where the same belief has each far end."""

    @classmethod
    def of(cls, belief: RateMap, mission: Mission, square: Square, height_m: float) -> "RateLayer":
        mbps = mission.radio.mbps(belief.at(square.layer(height_m)))
        return cls(square, height_m, mbps.reshape(square.cells, -1), belief.nodes)

    @classmethod
    def after(cls, track: Track, mission: Mission) -> "RateLayer | None":
        """At the height of the best point so far. None while too little is known."""
        if (belief := track.rate_map(mission)) is None:
            return None
        height_m = float(np.nan_to_num(track.best_position[-1, 2], nan=track.position[-1, 2]))
        square = Square.round(np.vstack([track.position, belief.nodes]), _CELLS)
        return cls.of(belief, mission, square, height_m)

    @property
    def shares(self) -> Array:
        """(cells, cells) of the highest rate."""
        return self.mbps.clip(0) / max(self.mbps.max(), 1e-30)

    @property
    def colours(self) -> Array:
        """(cells, cells, 3) from 0 to 255."""
        steps = np.linspace(0, 1, len(RAMP))
        return np.dstack([np.interp(self.shares, steps, channel) for channel in RAMP.T])

    @property
    def key(self) -> str:
        return f"purple 0, yellow {spoken(float(self.mbps.max()))}"
