"""The files that a search leaves. A drone may have no Matplotlib, and then writes no report."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from uav_relay.core.files import make_folder, remove, unused, write
from uav_relay.core.libraries import PLOTS, install_command
from uav_relay.core.ownership import check_replaceable, is_replaceable
from uav_relay.onboard.signals import Status
from uav_relay.reports.verdict import summary
from uav_relay.simulation.result import Result

_DRAWN = (
    "report.html",
    *(f"relay.{end}" for end in ("kml", "kmz", "geojson", "tif", "png", "plan")),
)
FILES = ("result.json", "track.csv", *_DRAWN)
_UNFINISHED = (Status.SEARCHING, Status.CANCELLED)


def prepare(folder: Path, names: Sequence[str] = FILES) -> None:
    """Refuse a folder that cannot take the results, before the time that they take."""
    make_folder(folder)
    check_replaceable(*(folder / name for name in names))


def harmless_folder(result: Result, folder: Path) -> Path:
    """For a flight that cannot be refused any more: `folder`, or else a new one in it.

    That keeps other people's files, and a finished search's from one that was interrupted.
    """
    kept = not all(is_replaceable(folder / name) for name in FILES)
    if result.status in _UNFINISHED:
        with suppress(OSError, ValueError, LookupError, TypeError):
            kept |= json.loads((folder / "result.json").read_bytes())["status"] not in _UNFINISHED
    return unused(folder / "search") if kept else folder


def save(result: Result, folder: Path, say: Callable[[str], None] = lambda _: None) -> None:
    """The data is written and told first, since the report is slow and may be interrupted."""
    report = folder / "report.html"
    try:
        prepare(folder)
        remove(*(folder / name for name in _DRAWN))
        result.save_data(folder)
    finally:
        say(summary(result))
    if not find_spec("matplotlib"):
        mend = install_command(PLOTS)
        say(f"Result: {folder / 'result.json'}\nThe report and the exports need Matplotlib: {mend}")
        return
    from uav_relay.reports.exports.files import export  # Matplotlib is slow to load
    from uav_relay.reports.findings import Findings
    from uav_relay.reports.search_report import render

    findings = Findings(result)
    notes = export(findings, folder)
    for note in notes:
        say(note)
    write(report, render(findings, notes))
    say(f"Report: {report}")


def tell(words: str) -> None:
    print(words, flush=True)
