"""The radios at both ends of the links."""

from pydantic import Field

from uav_relay.core.settings import Settings


class Radio(Settings):
    uav_power_dbm: float = Field(30.0, ge=-60, le=90)
    """The drone's transmit power, shared among the users."""
    base_power_dbm: float = Field(36.02, ge=-60, le=90)
    """The base station's transmit power."""
    bandwidth_hz: float = Field(1e9, ge=1, le=1e12)
    """Bandwidth of each link."""
    noise_dbm_per_hz: float = Field(-150.0, ge=-220, le=-50)
    """Noise power density."""
    sensing_weight: float = Field(1.0, gt=0, le=1e9)
    """Bit/s/Hz that one unit of linear SNR is worth, in the sensing objective."""
