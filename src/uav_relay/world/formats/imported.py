"""A city as read from a file, with an account of the reading."""

from collections import Counter
from dataclasses import dataclass, field

from uav_relay.errors import InputError
from uav_relay.geodesy import Origin
from uav_relay.world.city import City

MAX_BUILDINGS = 250_000
MAX_FEATURES = 500_000
MAX_CORNERS = 5_000_000
MAX_TRIANGLES = 5_000_000


@dataclass
class Account:
    """How many of each kind of thing were read, guessed and left out."""

    read: Counter[str] = field(default_factory=Counter)
    guessed: Counter[str] = field(default_factory=Counter)
    left_out: Counter[str] = field(default_factory=Counter)

    def warnings(self) -> list[str]:
        return _lines("guessed", self.guessed) + _lines("left out", self.left_out)

    def lines(self) -> list[str]:
        return _lines("read", self.read) + self.warnings()


@dataclass
class Imported:
    city: City
    origin: Origin | None = None
    account: Account = field(default_factory=Account)

    def warnings(self) -> list[str]:
        """One line for each kind of guess and omission."""
        return self.account.warnings()


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"over the limit of {limit:,} {what}; cut out the district that you need")


def printable(name: object) -> str:
    """A name from a file, short and safe to print."""
    return "".join(c if c.isprintable() else "?" for c in " ".join(str(name)[:200].split()))


def _lines(kind: str, counts: Counter[str]) -> list[str]:
    return [f"{kind}: {n:,} × {what}" for what, n in counts.items() if n]
