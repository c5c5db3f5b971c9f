"""Which column of a log holds what, by the user's word and by the names."""

from collections.abc import Sequence

from uav_relay.core.account import printable
from uav_relay.core.errors import InputError, suggest
from uav_relay.formats.logs.names import ROLE_NAMES, fit

_ALIASES = {"alt": "z", "east": "x", "north": "y", "down": "z"}
ROLES = (*ROLE_NAMES, *_ALIASES, "rssi")
_STICKS = {"rud", "ail", "thr"}  # beside these, "Ele" is the elevator

Pairs = Sequence[tuple[str, str]]
"""Roles, each with the name of its column."""


def parse_pairs(options: Sequence[str]) -> Pairs:
    pairs = []
    for option in options:
        role, equals, name = (part.strip() for part in option.partition("="))
        if not equals or role.lower() not in ROLES:
            raise InputError(f"--column {option}: expected ROLE=NAME; {suggest(role, ROLES)}")
        pairs.append((role.lower(), name))
    return pairs


class Columns:
    """Without a header, the columns are named by their numbers."""

    def __init__(self, names: list[str], pairs: Pairs = (), headless: bool = False) -> None:
        self.names = [f"column {name}" for name in names] if headless else names
        self.typed_names, self.headless = list(names), headless
        self.roles: dict[str, int] = {}
        self.signals: list[int] = []
        """Only those that the user names, until the values have been seen."""
        self.helpers: list[int] = []
        """Further columns that a known radio's readings rest on."""
        self.given: set[str] = set()
        """The roles that the user named here, as they were typed."""
        folded = [name.casefold() for name in names]
        self._sticks = bool(_STICKS & set(folded))
        for role, name in pairs:
            if name.casefold() in folded:
                index = names.index(name) if name in names else folded.index(name.casefold())
                self.given.add(role)
                if role == "rssi":
                    self.signals.append(index)
                else:
                    self.roles[_ALIASES.get(role, role)] = index
        for role in ROLE_NAMES:
            if role not in self.roles and (found := self.candidates(role)):
                self.roles[role] = found[0]
        # Of two kinds of position, the local one is used unless the user names the other.
        if {"x", "y"} <= self.roles.keys() and not self.given & {"lat", "lon"}:
            self.drop("lat", "lon")
        elif {"lat", "lon"} <= self.roles.keys():
            self.drop("x", "y")

    @property
    def placed(self) -> bool:
        return {"lat", "lon"} <= self.roles.keys() or {"x", "y"} <= self.roles.keys()

    @property
    def others(self) -> list[int]:
        used = {*self.roles.values(), *self.signals}
        return [index for index, name in enumerate(self.names) if name and index not in used]

    def candidates(self, role: str) -> list[int]:
        """The unused columns whose names fit a role, best first."""
        usable = (k for k in self.others if not (self._sticks and self.names[k].lower() == "ele"))
        fits = {k: each for k in usable if (each := fit(self.names[k], role))}
        return sorted(fits, key=fits.__getitem__)

    def drop(self, *roles: str) -> None:
        for role in roles:
            self.roles.pop(role, None)

    def listed(self, indices: Sequence[int] | None = None, most: int = 40) -> str:
        chosen = self.names if indices is None else [self.names[index] for index in indices]
        names = [printable(name) for name in chosen if name]
        return ", ".join(names[:most]) + ", …" * (len(names) > most)

    def require(self, role: str) -> int:
        if role not in self.roles:
            what = "the height" if role == "z" else role
            raise InputError(
                f"no column for {what} among {self.listed()}; name it with "
                f"--column {role}={'NUMBER' if self.headless else 'NAME'}"
                + ", or give one with --height"
                * (role == "z")
            )
        return self.roles[role]
