"""The radio channel that the emulator plays. Onboard code knows none of this."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from uav_relay.core.settings import Settings
from uav_relay.core.vectors import Array

_ONES = np.ones(3)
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
