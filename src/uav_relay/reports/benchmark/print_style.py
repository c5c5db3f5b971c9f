"""Figures for a journal: one column wide, and with lines that differ without their colour."""

import io
from itertools import cycle
from typing import Any

from matplotlib.figure import Figure

from uav_relay.core.ownership import PROGRAM
from uav_relay.reports.lettering import choose_fonts

COLUMN_IN = 3.5  # IEEE's
SETTINGS: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "svg.hashsalt": PROGRAM,
}
_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#8c510a", "#777777")
_DASHES = ("-", "--", ":", "-.")
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": PROGRAM},
    "pdf": {"Creator": PROGRAM, "CreationDate": None},
    "svg": {"Creator": PROGRAM, "Date": None},
}
_DPI = 300


def styles(names: list[str]) -> dict[str, dict[str, Any]]:
    kinds = zip(cycle(_COLOURS), cycle(_DASHES), cycle("os^DvPX*<"))
    return {name: dict(zip(("color", "ls", "marker"), kind)) for name, kind in zip(names, kinds)}


def encoded(figure: Figure) -> dict[str, bytes]:
    """By the file's suffix. Call it under `SETTINGS`."""
    choose_fonts(figure)
    files = {kind: io.BytesIO() for kind in _METADATA}
    for kind, file in files.items():
        figure.savefig(file, format=kind, dpi=_DPI, metadata=_METADATA[kind])
    return {kind: file.getvalue() for kind, file in files.items()}
