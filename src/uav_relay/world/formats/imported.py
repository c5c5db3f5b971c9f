"""A city as read from a file, with an account of the reading."""

from collections import Counter
from dataclasses import dataclass, field

from uav_relay.geodesy import Origin
from uav_relay.world.city import City


@dataclass
class Imported:
    city: City
    origin: Origin | None = None
    read: Counter[str] = field(default_factory=Counter)
    guessed: Counter[str] = field(default_factory=Counter)
    left_out: Counter[str] = field(default_factory=Counter)

    def warnings(self) -> list[str]:
        """One line for each kind of guess and omission."""
        kinds = (("guessed", self.guessed), ("left out", self.left_out))
        return [f"{kind}: {n} × {what}" for kind, counts in kinds for what, n in counts.items()]
