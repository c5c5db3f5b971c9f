"""A scenario's `channel` block. Onboard code knows none of this."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from uav_relay.core.settings import LocalPath, Settings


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
    """Carrier, for 3gpp_uma_av and for plug-ins."""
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
