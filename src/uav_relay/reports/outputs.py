"""The files that a search leaves. A drone may have no Matplotlib, and then writes no report."""

from importlib.util import find_spec
from pathlib import Path

from uav_relay.core.files import write
from uav_relay.core.libraries import PLOTS, install_command
from uav_relay.simulation.result import Result


def save(result: Result, folder: Path) -> str:
    """Write result.json, track.csv and report.html. Returns a line that says where."""
    result.save_data(folder)
    report = folder / "report.html"
    report.unlink(missing_ok=True)  # if no new one came, it would pass for this search's
    if not find_spec("matplotlib"):
        mend = install_command(PLOTS)
        return f"Result: {folder / 'result.json'}\nA report needs Matplotlib: {mend}"
    from uav_relay.reports.search_report import render  # Matplotlib is slow to load

    write(report, render(result))
    return f"Report: {report}"
