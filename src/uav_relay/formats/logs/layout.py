"""What the user says about how a log is to be read."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Layout:
    columns: Sequence[str] = ()
    """ROLE=NAME pairs."""
    second_file: Path | None = None
    """If one file has the positions and the other the signal."""
    time_offset_s: float | None = None
    """Added to the signal's times."""
    height_m: float | None = None
    """Above the ground, for the whole flight."""
    signal_unit: str | None = None
    """One of `radio_status.UNITS`."""
    encoding: str | None = None
    sheet: str | None = None
