"""A scenario's `channel` block. Onboard code knows none of this."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from uav_relay.core.settings import LocalPath, Settings

_FORMULA = ("loss_at_1m_db", "exponent", "nlos_loss_db")
_FREE_SPACE_AT_1_GHZ_DB = 20 * math.log10(4 * math.pi * 1e9 / 299_792_458)  # over 1 m
_SAME_LOSS_DB = 0.2  # the paper's default is this near to free space at its 5 GHz
_ANTENNAS_DB = 6.0  # what antennas and cables may add to free space, or take from it


def replaced_keys(given: Mapping[str, Any]) -> dict[str, str]:
    """The keys whose place is taken by one of those given, each with what takes it."""
    replaced = {"loss_at_1m_db": "frequency_ghz"} if given.get("frequency_ghz") else {}
    if given.get("preset") == "3gpp_uma_av":
        replaced |= dict.fromkeys((*_FORMULA, "shadowing_db"), "the preset 3gpp_uma_av")
    if given.get("map"):
        replaced |= dict.fromkeys(_FORMULA, "the map")
    return replaced


class Channel(Settings):
    preset: str = Field("log_distance", pattern=r"^[\w.-]+$")
    """log_distance, 3gpp_uma_av, or the name of a plug-in."""
    options: dict[str, Any] = Field(default_factory=dict)
    """A plug-in's own settings."""
    map: LocalPath | None = None
    """A radio map, whose mean gains take the place of the loss formula."""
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
    """The carrier. If given, the loss at 1 m defaults to that of free space."""
    antenna: Literal["isotropic", "dipole"] = "isotropic"
    """dipole: an upright half-wave dipole on the drone, its null filled to -15 dBi."""
    rician_k_db: float | None = Field(None, ge=-20, le=60)
    """Rician fading with this K factor on clear links, and Rayleigh on blocked ones."""
    silent: tuple[str, ...] = ()
    """Links that never answer."""
    link_gain_db: dict[str, Annotated[float, Field(ge=-100, le=100)]] = Field(default_factory=dict)
    """Added to the named links' mean gains."""
    airframe_db: float = Field(0.0, ge=0, le=60)
    """Peak to peak, of a pattern that is smooth in the bearing from the drone's nose."""
    step_db: float = Field(0.0, ge=0, le=30)
    """Readings are rounded to this."""
    repeat: float = Field(0.0, ge=0, le=1)
    """Chance that a reading is the last one again."""
    glitch: float = Field(0.0, ge=0, le=1)
    """Chance that a reading is 18 dB low."""
    sensitivity_db: float | None = Field(None, ge=-300, le=0)
    """A reading under this gain is missing."""

    @model_validator(mode="after")
    def _one_source(self) -> "Channel":
        if self.map and (self.preset != "log_distance" or self.options):
            raise ValueError("a map takes the place of 'preset' and 'options'; give only one")
        return self

    @model_validator(mode="after")
    def _every_key_counts(self) -> "Channel":
        for key, other in replaced_keys({"map": self.map, "preset": self.preset}).items():
            if getattr(self, key) != Channel.model_fields[key].default:
                raise ValueError(f"{key} has no effect, since {other} takes its place; remove it")
        if "frequency_ghz" not in self.model_fields_set or self.map:
            return self
        free_db = _FREE_SPACE_AT_1_GHZ_DB + 20 * math.log10(self.frequency_ghz)
        default_db = Channel.model_fields["loss_at_1m_db"].default
        # As beside a map, a loss that is written out at its default gives way.
        stands = self.loss_at_1m_db != default_db or abs(default_db - free_db) < _SAME_LOSS_DB
        if self.preset != "3gpp_uma_av" and not (
            stands and "loss_at_1m_db" in self.model_fields_set
        ):
            vars(self)["loss_at_1m_db"] = free_db  # the model is frozen
        elif self.preset == "log_distance" and abs(self.loss_at_1m_db - free_db) > _ANTENNAS_DB:
            raise ValueError(
                f"loss_at_1m_db is {self.loss_at_1m_db:g}, but frequency_ghz "
                f"{self.frequency_ghz:g} gives {free_db:.2f}; remove one of the two"
            )
        return self
