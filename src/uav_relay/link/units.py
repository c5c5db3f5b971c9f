"""Rates as people read them."""

from collections.abc import Mapping

_MOST_NAMED = 8
_LEAST_MBPS = 1e-9  # an objective gives far less than this where nobody is served


def unit_for(mbps: float) -> tuple[str, float]:
    """The unit that suits this rate, and how many of it make one Mbit/s."""
    return ("kbit/s", 1e3) if _LEAST_MBPS < mbps < 0.9995 else ("Mbit/s", 1.0)


def rounded(value: float) -> str:
    """Three digits, or a whole number."""
    return f"{value:,.0f}" if value >= 100 else f"{round(value, 9):.3g}"


def spoken(mbps: float) -> str:
    unit, scale = unit_for(mbps)
    return f"{rounded(mbps * scale)} {unit}"


def shortfalls(short_db: Mapping[str, float]) -> str:
    """The worst first."""
    worst = sorted(short_db.items(), key=lambda item: -item[1])
    words = ", ".join(f"{name} falls short by {db:.1f} dB" for name, db in worst[:_MOST_NAMED])
    more = len(worst) - _MOST_NAMED
    return words + f", and {more} more links too" * (more > 0)
