"""A benchmark's files: its rows and statistics, tables and figures, and a page with all of them."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import matplotlib

from uav_relay.core.files import remove, write, write_csv, write_json
from uav_relay.evaluation.benchmark.outcome import Outcome
from uav_relay.evaluation.benchmark.scores import RUN_COLUMNS, column
from uav_relay.evaluation.schemes import Row
from uav_relay.link.units import unit_for
from uav_relay.reports import page
from uav_relay.reports.benchmark import print_style, tables
from uav_relay.reports.benchmark.figures import figures

FORMAT = 1
_OPTIONAL = ("comparisons.csv", "curves.csv", "estimation.csv")
_TABLES = tuple(f"tables/{name}.tex" for name in ("scores", "comparisons", "headline"))
FILES = ("runs.csv", "summary.csv", "summary.json", "report.html", *_OPTIONAL, *_TABLES)
_MOST_NAMED = 10
_METHOD = (
    "A score is the mean value over the mean optimum: the best point of a 5 m grid, or with a "
    "radio map the best safe point of its grid. Intervals and bands are 95% bootstrap intervals "
    "over sites. Where there is one site, they are over its scenarios, and hold for it alone."
)


def save_data(folder: Path, outcome: Outcome) -> None:
    remove(*(folder / name for name in ("report.html", *_OPTIONAL, *_TABLES)))
    summary, comparisons = outcome.summary, outcome.comparisons
    _write_rows(folder / "runs.csv", outcome.rows, RUN_COLUMNS)
    _write_rows(folder / "summary.csv", summary, list(summary[0]))
    found = {"format": FORMAT, "groups": summary, "comparisons": comparisons}
    write_json(folder / "summary.json", found | outcome.provenance)
    for name, rows in zip(_OPTIONAL, (comparisons, outcome.curves, outcome.errors)):
        if rows:
            _write_rows(folder / name, rows, list(rows[0]))
    for name, table in main_tables(outcome).items():
        write(folder / "tables" / f"{name}.tex", tables.as_latex(table))


def main_tables(outcome: Outcome) -> dict[str, tables.Table]:
    found = {"scores": tables.score_table(outcome.summary)}
    if outcome.settings.get("headline") and not outcome.settings.get("sweep"):
        found["headline"] = tables.headline_table(outcome.summary)
    if outcome.comparisons:
        found["comparisons"] = tables.comparison_table(outcome.comparisons)
    return found


def _write_rows(path: Path, rows: Sequence[Row], columns: Sequence[str]) -> None:
    write_csv(path, columns, ([row.get(key) for key in columns] for row in rows))


def hit_words(rows: Sequence[Row]) -> str:
    """Empty if no run lost its score by a hit."""
    names = [f"{row['scenario']} ({row['planner']})" for row in rows if row["status"] == "hit"]
    listed = ", ".join(names[:_MOST_NAMED]) + ", …" * (len(names) > _MOST_NAMED)
    words = f"FAILED: {len(names)} of {len(rows)} runs hit something, and score 0: {listed}"
    return words * bool(names)


def save_report(folder: Path, outcome: Outcome) -> None:
    parts = [page.alarm(hit)] if (hit := hit_words(outcome.rows)) else []
    parts.append(page.paragraph(_METHOD))
    for title, table in _shown_tables(outcome):
        parts += [page.heading(title), page.table(table)]
    pictures = []
    with matplotlib.rc_context(print_style.SETTINGS):
        for title, figure in figures(outcome):
            name = re.sub(r"[\W_]+", "_", title.lower()).encode()[:200].decode(errors="ignore")
            for suffix, data in (files := print_style.encoded(figure)).items():
                write(folder / "figures" / f"{name}.{suffix}", data)
            pictures.append(page.captioned(title, page.picture(files["png"], title)))
    record = [(key, json.dumps(value)[:2000]) for key, value in outcome.provenance.items()]
    parts += [page.heading("Figures"), page.flow(pictures)]
    parts += [page.heading("What was run"), page.table(record, header=False)]
    write(folder / "report.html", page.page("Benchmark", parts))


def _shown_tables(outcome: Outcome) -> Iterator[tuple[str, tables.Table]]:
    yield "Scores", tables.score_table(outcome.summary)
    if outcome.comparisons:
        yield "Paired by scenario and seed", tables.comparison_table(outcome.comparisons)
    fixed = [row for row in outcome.summary if not row["sweep"]]
    if honest := [row for row in fixed if row["covered"] is not None]:
        yield "What the planner says of itself", tables.claims(honest)
    if fixed:
        unit, per_mbps = unit_for(column(fixed, "mbps").max(initial=0))
        yield f"Capacity, {unit}", tables.pivot(fixed, "mbps", per_mbps)
        yield "Path length, km", tables.pivot(fixed, "path_length_m", 1e-3)
    if failed := [row for row in outcome.rows if row["status"] == "failed"]:
        causes = ([row["scenario"], row["planner"], row["error"]] for row in failed)
        yield "Failed runs", [["scenario", "planner", "cause"], *causes]
