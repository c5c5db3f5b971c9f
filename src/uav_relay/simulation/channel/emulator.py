"""Plays the channel, sample by sample."""

import math

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.geometry.city import City
from uav_relay.geometry.sight import Sight
from uav_relay.onboard.signals import Measurement
from uav_relay.simulation.channel.habits import Habits
from uav_relay.simulation.channel.mean_channel import MeanChannel
from uav_relay.simulation.channel.models import ChannelModel, UrbanMacroAerial

_WAVES = 128


class _Field:
    """Unit-variance fields with exponential correlation, as sums of random plane waves."""

    def __init__(self, rng: np.random.Generator, links: int, distance_m: float) -> None:
        # The spectrum of exp(-d) is the multivariate Cauchy distribution.
        scale = distance_m * np.abs(rng.standard_normal((links, _WAVES, 1)))
        self._waves = rng.standard_normal((links, _WAVES, 3)) / scale
        self._phases = rng.uniform(0, math.tau, (links, _WAVES))

    def __call__(self, position: Array) -> Array:
        return np.cos(self._waves @ position + self._phases).sum(axis=1) * math.sqrt(2 / _WAVES)


class Emulator:
    """Plays the channel between the drone and (links, 3) nodes. A seed gives one run."""

    def __init__(
        self, city: City, nodes: Array, links: tuple[str, ...], model: ChannelModel, seed: int
    ) -> None:
        self.city, self.channel, self.links = city, model.channel, links
        self.nodes = nodes.copy()
        self._sight: Sight | None = city.sight(self.nodes)
        self.mean = MeanChannel(model, links, seed)
        self._on_the_move = False
        self.heading_rad = 0.0
        """Where the drone's nose points, left from east."""
        self.last_mean_db: Array = np.full(len(links), np.nan)
        """The mean gains at the last measurement, as a point is scored on them."""
        channel, count = self.channel, len(links)
        self._rng, fields = (np.random.default_rng([seed, stream]) for stream in (0, 1))
        self._shadow = _Field(fields, count, channel.shadowing_distance_m)
        self._blocked_shadow = _Field(fields, count, UrbanMacroAerial.BLOCKED_SHADOWING_M)
        self._missing = np.array([1.0 if n in channel.silent else channel.dropout for n in links])
        self._habits = Habits(channel, count, seed)
        # A map has its shadows in it, so then only flags and fading ask what is clear.
        needs_sight = not channel.map or channel.los_labels or channel.rician_k_db is not None
        self._all_clear = None if needs_sight else np.ones(count, bool)

    def move(self, link: str, position: Array) -> None:
        """Put a user somewhere else, or raise a `ValueError` that says why not."""
        if link not in self.links[1:]:
            raise ValueError(f"'{link}' is not one of the users {', '.join(self.links[1:])}")
        sane = (np.abs(position) < 1e5).all()
        if not sane or position[2] < self.city.ground(position[None, :2])[0]:
            raise ValueError("the position is not finite, is absurd or is under the ground")
        if self.city.inside(position[None])[0]:
            raise ValueError("the position is inside a building")
        self.mean.model.check_node(position)
        nodes = self.nodes.copy()
        nodes[self.links.index(link)] = position
        self.place(nodes)

    def place(self, nodes: Array) -> None:
        """Put all far ends at these (links, 3) places."""
        if not np.array_equal(nodes, self.nodes):
            self.nodes, self._sight, self._on_the_move = nodes, None, True

    @property
    def sight(self) -> Sight:
        self._sight = self._sight or self.city.sight(self.nodes)
        return self._sight

    def _clear_now(self, position: Array) -> Array:
        """Preparing a `Sight` pays only for nodes that stay."""
        on_the_move, self._on_the_move = self._on_the_move, False
        if on_the_move:
            return ~self.city.blocked(self.nodes, np.tile(position, (len(self.nodes), 1)))
        return self.sight.clear(position)

    def mean_gain_db(self, points: Array, clear: Array | bool = True) -> Array:
        """(..., links) at (..., 3) points."""
        return self.mean.gain_db(self.nodes, points, clear, self.heading_rad)

    def measure(self, t: float, position: Array) -> Measurement:
        channel, count = self.channel, len(self.links)
        clear = self._clear_now(position) if self._all_clear is None else self._all_clear
        self.last_mean_db = self.mean_gain_db(position, clear)
        gain = self.last_mean_db + self._rng.normal(0, channel.noise_db, count)
        gain += self._shadowing_db(position, clear)
        if channel.rician_k_db is not None:
            factor = np.where(clear, 10 ** (channel.rician_k_db / 10), 0.0)
            real, imaginary = self._rng.normal(0, math.sqrt(0.5), (2, count))
            gain += 10 * np.log10(((np.sqrt(factor) + real) ** 2 + imaginary**2) / (1 + factor))
        flags = clear.astype(float)
        if channel.dropout or channel.silent:
            missing = self._rng.random(count) < self._missing
            gain[missing] = flags[missing] = np.nan
        gain, flags = self._habits.report(gain, flags)
        return Measurement(t, position, gain, flags if channel.los_labels else None)

    def _shadowing_db(self, position: Array, clear: Array) -> Array | float:
        model, spread_db = self.mean.model, self.channel.shadowing_db
        if isinstance(model, UrbanMacroAerial):
            return np.where(
                clear,
                model.clear_shadowing_db(position[2]) * self._shadow(position),
                model.BLOCKED_SHADOWING_DB * self._blocked_shadow(position),
            )
        return spread_db * self._shadow(position) if spread_db else 0.0
