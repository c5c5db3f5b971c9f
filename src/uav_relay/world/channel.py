"""The radio channel that the emulator plays. Onboard code knows none of this."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from uav_relay.onboard.signals import Measurement
from uav_relay.onboard.vectors import Array
from uav_relay.settings import Settings
from uav_relay.world.city import City

_ONES = np.ones(3)
_WAVES = 128
_DIPOLE_NULL_DB = -15.0


class Channel(Settings):
    preset: Literal["log_distance", "3gpp_uma_av"] = "log_distance"
    """3gpp_uma_av takes the losses and the shadowing from 3GPP TR 36.777 instead."""
    loss_at_1m_db: float = Field(46.53, ge=0, le=150)
    """The mean LOS loss is this plus 10 · exponent · log10(distance)."""
    exponent: float = Field(2.0, ge=0.5, le=8)
    """Path-loss exponent."""
    nlos_loss_db: float = Field(30.0, ge=0, le=100)
    """Added where a building blocks the link."""
    noise_db: float = Field(2.24, ge=0, le=30)
    """Standard deviation, independent per sample and link."""
    shadowing_db: float = Field(0.0, ge=0, le=30)
    """Standard deviation of a field that is fixed in space, one per link."""
    shadowing_distance_m: float = Field(37.0, gt=0, le=10_000)
    """The field's correlation is exp(-d / this)."""
    dropout: float = Field(0.0, ge=0, le=1)
    """Chance that one link's reading is missing."""
    los_labels: bool = True
    """Whether readings carry a LOS flag."""
    frequency_ghz: float = Field(5.0, ge=0.1, le=300)
    """Carrier, for 3gpp_uma_av only."""
    antenna: Literal["isotropic", "dipole"] = "isotropic"
    """dipole: an upright half-wave dipole on the drone, its null filled to -15 dBi."""
    rician_k_db: float | None = Field(None, ge=-20, le=60)
    """Rician fading with this K factor on clear links, and Rayleigh on blocked ones."""
    silent: tuple[str, ...] = ()
    """Links that never answer."""

    def mean_gain_db(self, offsets: Array, heights: Array | float, clear: Array | bool) -> Array:
        """Gain without noise or shadowing, over (..., 3) offsets from nodes to the drone."""
        squared = np.maximum((offsets * offsets) @ _ONES, 1.0)
        if self.preset == "log_distance":
            near = np.where(clear, -self.loss_at_1m_db, -self.loss_at_1m_db - self.nlos_loss_db)
            gain = near - 5 * self.exponent * np.log10(squared)
        else:
            log_distance = 0.5 * np.log10(squared)
            loss = 28 + 22 * log_distance + 20 * math.log10(self.frequency_ghz)
            slope = 46 - 7 * np.log10(np.clip(heights, 22.5, 300))
            blocked = slope * log_distance + 20 * math.log10(40 * math.pi * self.frequency_ghz / 3)
            gain = -np.where(clear, loss, np.maximum(loss, blocked - 17.5))
        if self.antenna == "isotropic":
            return gain
        sine2 = np.minimum(offsets[..., 2] ** 2 / squared, 1 - 1e-9)
        pattern = 1.64 * np.cos(np.pi / 2 * np.sqrt(sine2)) ** 2 / (1 - sine2)
        return 10 * np.log10(np.maximum(pattern, 10 ** (_DIPOLE_NULL_DB / 10))) + gain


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
        self, city: City, nodes: Array, links: tuple[str, ...], channel: Channel, seed: int
    ) -> None:
        self.city, self.channel, self.links = city, channel, links
        self.nodes = nodes.copy()
        self.sight = city.sight(self.nodes)
        self._rng, fields = (np.random.default_rng([seed, stream]) for stream in (0, 1))
        self._shadow = _Field(fields, len(links), channel.shadowing_distance_m)
        self._blocked_shadow = _Field(fields, len(links), 50.0)
        self._missing = np.array([1.0 if n in channel.silent else channel.dropout for n in links])
        self.clear: Array = np.ones(len(links), bool)
        """The true LOS state at the last measurement."""

    def move(self, link: str, position: Array) -> None:
        """Put a user somewhere else."""
        if link not in self.links[1:]:
            raise ValueError(f"'{link}' is not one of the users {', '.join(self.links[1:])}")
        if not (np.abs(position) < 1e5).all() or position[2] < 0:
            raise ValueError("the position is not finite, is absurd or is under the ground")
        if self.city.inside(position[None])[0]:
            raise ValueError("the position is inside a building")
        self.nodes[self.links.index(link)] = position
        self.sight = self.city.sight(self.nodes)

    def mean_gain_db(self, points: Array, clear: Array | bool = True) -> Array:
        """(..., links) at (..., 3) points."""
        return self.channel.mean_gain_db(points[..., None, :] - self.nodes, points[..., 2:], clear)

    def measure(self, t: float, position: Array) -> Measurement:
        channel, count = self.channel, len(self.links)
        self.clear = clear = self.sight.clear(position)
        gain = self.mean_gain_db(position, clear) + self._rng.normal(0, channel.noise_db, count)
        if channel.preset == "3gpp_uma_av":
            spread = 4.64 * math.exp(-0.0066 * max(position[2], 0))
            gain += np.where(
                clear, spread * self._shadow(position), 6 * self._blocked_shadow(position)
            )
        elif channel.shadowing_db:
            gain += channel.shadowing_db * self._shadow(position)
        if channel.rician_k_db is not None:
            factor = np.where(clear, 10 ** (channel.rician_k_db / 10), 0.0)
            real, imaginary = self._rng.normal(0, math.sqrt(0.5), (2, count))
            gain += 10 * np.log10(((np.sqrt(factor) + real) ** 2 + imaginary**2) / (1 + factor))
        flags = clear.astype(float)
        if channel.dropout or channel.silent:
            missing = self._rng.random(count) < self._missing
            gain[missing] = flags[missing] = np.nan
        return Measurement(t, position, gain, flags if channel.los_labels else None)
