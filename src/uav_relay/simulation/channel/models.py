"""Sources of mean gain: the interface, and the two formulas."""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from uav_relay.core.errors import InputError
from uav_relay.core.plugins import Plugins
from uav_relay.core.settings import Settings, validate
from uav_relay.core.vectors import Array
from uav_relay.simulation.channel.channel import Channel

_ONES = np.ones(3)
_LOWEST_3GPP_M, _HIGHEST_3GPP_M = 22.5, 100.0  # where TR 36.777 has a formula for a blocked link


class ChannelModel(ABC):
    """Subclass this with `gain_db`. Give it settings by subclassing `Settings` as `Options`.

    Antennas, shadowing, noise and the radio's habits are added afterwards.
    """

    Options: ClassVar[type[Settings]] = Settings

    def __init__(self, channel: Channel, options: Any = None) -> None:
        self.channel = channel
        """The scenario's `channel` block."""
        self.options = options or self.Options()

    @abstractmethod
    def gain_db(self, nodes: Array, points: Array, clear: Array) -> Array:
        """(..., links) mean gains between isotropic antennas. It must not be random.

        `nodes` is (links, 3), `points` (..., 1, 3), and `clear` (..., links) is true in LOS.
        """

    def check_node(self, position: Array) -> None:
        """Raise a `ValueError` that says why, if no antenna can stand at `position`."""


def squared_distance(offsets: Array) -> Array:
    """Of (..., 3) offsets. The formulas hold from 1 m on."""
    return np.maximum((offsets * offsets) @ _ONES, 1.0)


class LogDistance(ChannelModel):
    """The paper's: a loss that grows with the log of the distance, and a step where blocked."""

    def gain_db(self, nodes: Array, points: Array, clear: Array) -> Array:
        channel = self.channel
        near = np.where(
            clear, -channel.loss_at_1m_db, -channel.loss_at_1m_db - channel.nlos_loss_db
        )
        return near - 5 * channel.exponent * np.log10(squared_distance(points - nodes))


class UrbanMacroAerial(ChannelModel):
    """UMa-AV of 3GPP TR 36.777. Outside its heights, the blocked slope is the nearest one's."""

    BLOCKED_SHADOWING_DB, BLOCKED_SHADOWING_M = 6.0, 50.0
    ground_m = 0.0
    """Heights count from this, the ground at the base station."""

    def gain_db(self, nodes: Array, points: Array, clear: Array) -> Array:
        frequency = self.channel.frequency_ghz
        log_distance = 0.5 * np.log10(squared_distance(points - nodes))
        loss = 28 + 22 * log_distance + 20 * math.log10(frequency)
        slope = 46 - 7 * np.log10(
            np.clip(points[..., 2] - self.ground_m, _LOWEST_3GPP_M, _HIGHEST_3GPP_M)
        )
        blocked = slope * log_distance + 20 * math.log10(40 * math.pi * frequency / 3)
        return -np.where(clear, loss, np.maximum(loss, blocked - 17.5))

    def clear_shadowing_db(self, height_m: float) -> float:
        return 4.64 * math.exp(-0.0066 * max(height_m - self.ground_m, 0))


CHANNELS = Plugins(
    "channel", ChannelModel, log_distance=LogDistance, **{"3gpp_uma_av": UrbanMacroAerial}
)


def preset_model(channel: Channel, ground_m: float = 0.0) -> ChannelModel:
    """The formula or the plug-in that `channel.preset` names."""
    try:
        kind = CHANNELS.load(channel.preset)
    except InputError as error:
        raise InputError(f"channel.preset: {error}") from None
    model = kind(channel, validate(kind.Options, channel.options, "channel.options"))
    if isinstance(model, UrbanMacroAerial):
        model.ground_m = ground_m
    return model
