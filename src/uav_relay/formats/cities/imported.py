"""A city as read from a file, with an account of the reading."""

from dataclasses import dataclass, field

from uav_relay.core.account import Account
from uav_relay.formats.cities.placing import Frame
from uav_relay.geometry.city import City
from uav_relay.geometry.geodesy import Origin


@dataclass
class Imported:
    city: City
    origin: Origin | None = None
    account: Account = field(default_factory=Account)
    frame: Frame | None = None
    """How a map's own coordinates were placed."""
    datum_m: float | None = None
    """The height in a terrain's file that became z = 0."""
