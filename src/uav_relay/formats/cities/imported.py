"""A city as read from a file, with an account of the reading."""

from dataclasses import dataclass, field

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.formats.cities.placing import Frame
from uav_relay.geometry.city import City
from uav_relay.geometry.geodesy import Origin

MAX_BUILDINGS = 250_000
MAX_FEATURES = 500_000
MAX_CORNERS = 5_000_000
MAX_TRIANGLES = 5_000_000
_CROPPED = ("buildings", "features", "footprints", "corners", "vertices", "pieces of roof")


@dataclass
class Imported:
    city: City
    origin: Origin | None = None
    account: Account = field(default_factory=Account)
    frame: Frame | None = None
    """How a map's own coordinates were placed."""
    datum_m: float | None = None
    """The height in a terrain's file that became z = 0."""

    def warnings(self) -> list[str]:
        """One line for each kind of guess and omission."""
        return self.account.warnings()


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"over the limit of {limit:,} {what}; cut out the district that you need"
            + ", or give a crop and an origin (--crop, --origin)" * (what in _CROPPED)
        )
