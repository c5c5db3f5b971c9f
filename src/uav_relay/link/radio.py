"""The radios at both ends of the links."""

from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from uav_relay.core.errors import suggest
from uav_relay.core.settings import Settings
from uav_relay.link.presets import PRESETS
from uav_relay.link.rates import SHANNON, RateTable, Shannon, noise_dbm

MAX_ROWS = 256
Row = tuple[Annotated[float, Field(ge=-100, le=200)], Annotated[float, Field(ge=0, le=1e7)]]


class Radio(Settings):
    preset: str | None = None
    """A kind of radio, which fills the keys of this block that are not given."""
    uav_power_dbm: float = Field(30.0, ge=-60, le=90)
    """The drone's transmit power."""
    base_power_dbm: float = Field(36.02, ge=-60, le=90)
    """The base station's transmit power."""
    bandwidth_hz: float = Field(1e9, ge=1, le=1e12)
    """Bandwidth of each link."""
    noise_dbm_per_hz: float = Field(-150.0, ge=-220, le=-50)
    """Noise power density, with the receiver's noise figure."""
    frequency_ghz: float | None = Field(None, ge=0.1, le=300)
    """The carrier, if the operator knows it."""
    sharing: Literal["power", "airtime"] = "power"
    """power: all links at once, as in the paper. airtime: one half-duplex radio, in turns."""
    rates_mbps: tuple[Row, ...] | None = Field(None, min_length=2, max_length=MAX_ROWS)
    """Rows of [SNR in dB, Mbit/s]; Shannon's formula if absent."""
    sensing_weight: float = Field(1.0, gt=0, le=1e9)
    """Bit/s/Hz that one unit of linear SNR is worth, in the sensing objective."""

    @model_validator(mode="before")
    @classmethod
    def _from_the_preset(cls, data: Any) -> Any:
        if not isinstance(data, dict) or data.get("preset") is None:
            return data
        if (name := str(data["preset"])) not in PRESETS:
            raise ValueError(f"preset: '{name[:40]}' is unknown; {suggest(name, PRESETS)}")
        return PRESETS[name] | data

    @field_validator("rates_mbps")
    @classmethod
    def _rises(cls, rows: tuple[Row, ...] | None) -> tuple[Row, ...] | None:
        for (snr_db, mbps), (next_db, next_mbps) in pairwise(rows or ()):
            if next_db <= snr_db or next_mbps < mbps:
                raise ValueError(
                    f"[{next_db:g}, {next_mbps:g}] follows [{snr_db:g}, {mbps:g}]; in rows of "
                    "[SNR in dB, Mbit/s], the SNR must rise and the rate must not fall"
                )
        if rows and not rows[-1][1]:
            raise ValueError("every rate is 0")
        return rows

    @property
    def noise_dbm(self) -> float:
        return noise_dbm(self.noise_dbm_per_hz, self.bandwidth_hz)

    @property
    def curve(self) -> Shannon | RateTable:
        return RateTable.of(self.rates_mbps, self.bandwidth_hz) if self.rates_mbps else SHANNON

    def mbps(self, bps_per_hz: Any) -> Any:
        """For a number or an array."""
        return bps_per_hz * (self.bandwidth_hz / 1e6)
