"""The channel without chance: what a point is scored on."""

import numpy as np

from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.simulation.channel.antennas import Airframe, dipole_db
from uav_relay.simulation.channel.models import ChannelModel, LogDistance, UrbanMacroAerial
from uav_relay.simulation.channel.radio_map import MapPlayback

_AIRFRAME_STREAM = 2  # of the seed; the emulator has 0 and 1, and the habits 3


class MeanChannel:
    """A model's gains, plus the antenna, each link's own gain and the airframe."""

    def __init__(self, model: ChannelModel, links: tuple[str, ...], seed: int) -> None:
        self.model, self._channel = model, model.channel
        self._link_db = np.array([self._channel.link_gain_db.get(name, 0.0) for name in links])
        self._airframe = None
        if lobes_db := self._channel.airframe_db:
            self._airframe = Airframe(lobes_db, np.random.default_rng([seed, _AIRFRAME_STREAM]))
        self._formula = type(model) in (LogDistance, UrbanMacroAerial)

    @property
    def falls_with_distance(self) -> bool:
        """Whether a clear link's gain is known to depend on its length alone."""
        return self._formula and self._channel.antenna == "isotropic" and not self._airframe

    @property
    def plain(self) -> bool:
        """Whether that holds for a blocked link too."""
        return self.falls_with_distance and type(self.model) is LogDistance

    def gain_db(
        self, nodes: Array, points: Array, clear: Array | bool = True, heading_rad: float = 0.0
    ) -> Array:
        """(..., links) between (links, 3) nodes and (..., 3) points."""
        points = points[..., None, :]
        if self._formula or type(self.model) is MapPlayback:
            gain = self.model.gain_db(nodes, points, np.asarray(clear))
        else:
            gain = self._checked_gain_db(nodes, points, clear)
        if self._channel.antenna == "dipole":
            gain = gain + dipole_db(points - nodes)
        if self._airframe:
            gain = gain + self._airframe.gain_db(points - nodes, heading_rad)
        return gain + self._link_db

    def _checked_gain_db(self, nodes: Array, points: Array, clear: Array | bool) -> Array:
        """A plug-in gets whole arrays, and its mistakes must not pass for a silent link."""
        shape = (*points.shape[:-2], len(nodes))
        gain = np.asarray(self.model.gain_db(nodes, points, np.broadcast_to(clear, shape)))
        if gain.shape != shape or not np.isfinite(gain).all():
            raise InputError(
                f"the channel '{self._channel.preset}' must give finite gains of the shape {shape}"
            )
        return gain
