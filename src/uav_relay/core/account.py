"""An account of reading a user's file: what was taken, guessed and left out."""

from collections import Counter
from dataclasses import dataclass, field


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


def printable(name: object) -> str:
    """A name from a file, short and safe to print."""
    return "".join(c if c.isprintable() else "?" for c in " ".join(str(name)[:200].split()))


def _lines(kind: str, counts: Counter[str]) -> list[str]:
    return [f"{kind}: {n:,} × {what}" for what, n in counts.items() if n]
