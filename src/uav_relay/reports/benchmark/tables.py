"""A benchmark's tables, each a header and rows of text; and those as text, Markdown and LaTeX."""

import re
from collections.abc import Sequence
from typing import Any

from uav_relay.evaluation.benchmark.scores import GROUP, grouped
from uav_relay.evaluation.schemes import Row
from uav_relay.link.units import rounded, spoken
from uav_relay.reports import page

Table = list[list[str]]
_LATEX = {char: f"\\{char}" for char in "&%$#_{}"} | {"–": "--", "−": "$-$", "[": "{[}"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "*": "{*}"}


def score_table(summary: Sequence[Row]) -> Table:
    labels = _labels(summary)
    table = [
        [
            *labels,
            "runs",
            "sites",
            "score (95% CI)",
            "mean rate",
            "full LOS",
            "path m",
            "hits",
            "failed",
        ]
    ]
    for row in summary:
        low, high = row["score_low"], row["score_high"]
        interval = "" if low is None else f" ({page.span(low, high, '%', 1)})"
        table.append(
            [_cell(row[key]) for key in labels]
            + [str(row["runs"]), str(row["sites"]), _cell(row["score"], ".1%") + interval]
            + ["–" if row["mbps"] is None else spoken(row["mbps"])]
            + [_cell(row["full_los"], ".0%"), _cell(row["path_length_m"], ",.0f")]
            + [_cell(row["hits"], ""), str(row["failed"])]
        )
    return table


def claims(summary: Sequence[Row]) -> Table:
    labels = _labels(summary)
    columns = {
        "90% interval holds": "covered",
        "each user's holds": "users_covered",
        "its median width": "interval_width",
        "claims of full LOS that are true": "claim_holds",
        "score of the worst tenth, at most": "score_p10",
    }
    rows = [
        [_cell(row[key]) for key in labels] + [_cell(row[key], ".0%") for key in columns.values()]
        for row in summary
    ]
    return [[*labels, *columns], *rows]


def _labels(summary: Sequence[Row]) -> list[str]:
    return [key for key in GROUP if key != "sweep" and any(row[key] is not None for row in summary)]


def _cell(value: Any, form: str = "") -> str:
    return "–" if value is None else format(value, form or "g" * isinstance(value, float))


def pivot(summary: Sequence[Row], key: str, scale: float) -> Table:
    planners = list(dict.fromkeys(row["planner"] for row in summary))
    table = [["", *planners]]
    for (experiment, objective, city), group in grouped(
        summary, ("experiment", "objective", "city")
    ).items():
        values = {row["planner"]: row[key] for row in group}
        cells = ["–" if values.get(p) is None else rounded(values[p] * scale) for p in planners]
        table.append(
            [", ".join(dict.fromkeys(filter(None, (experiment, objective, city)))), *cells]
        )
    return table


def _points(row: Row, key: str, sign: str = "") -> str:
    """A share in points, with its interval."""
    if row[key] is None:
        return "–"
    value, low, high = (row[key + end] for end in ("", "_low", "_high"))
    ends = "" if low is None else f" ({100 * low:{sign}.1f} to {100 * high:{sign}.1f})"
    return f"{100 * value:{sign}.1f}{ends}"


def headline_table(summary: Sequence[Row]) -> Table:
    """A row for each kind and objective, and a column for each planner."""
    planners = list(dict.fromkeys(row["planner"] for row in summary))
    table = [["kind", "objective", "runs", *planners]]
    for names, group in grouped(summary, ("experiment", "objective")).items():
        cells = {row["planner"]: _points(row, "score") for row in group}
        runs = str(group[0]["runs"])
        table.append([*map(_cell, names), runs, *(cells.get(name, "–") for name in planners)])
    return table


def rival(row: Row) -> str:
    """What a comparison is against: another planner, or another value of the sweep."""
    return row["against"] if row["against"] != row["planner"] else f"at {_cell(row['against_at'])}"


def comparison_table(comparisons: Sequence[Row]) -> Table:
    labels = _labels(comparisons)
    table = [[*labels, "against", "pairs", "points more (95% CI)", "wins", "losses"]]
    for row in comparisons:
        figures = (
            rival(row),
            row["pairs"],
            _points(row, "difference", "+"),
            row["wins"],
            row["losses"],
        )
        table.append([*(_cell(row[key]) for key in labels), *map(str, figures)])
    return table


def _padded(table: Table) -> Table:
    widths = [max(map(len, cells)) for cells in zip(*table)]
    return [[cell.ljust(width) for cell, width in zip(line, widths)] for line in table]


def as_text(table: Table) -> str:
    return "\n".join("  ".join(line).rstrip() for line in _padded(table))


def as_markdown(table: Table) -> str:
    head, *rows = _padded(table)
    lines = [head, ["-" * len(cell) for cell in head], *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def as_latex(table: Table) -> str:
    """A tabular for the booktabs package."""

    def text(cell: str) -> str:
        signed = re.sub(r"(?<![\w.])-(?=\d)", "−", " ".join(cell.split()))
        return signed.translate(str.maketrans(_LATEX))

    head, *rows = (" & ".join(map(text, line)) + r" \\" for line in table)
    lines = [rf"\begin{{tabular}}{{{'l' * len(table[0])}}}", r"\toprule", head, r"\midrule", *rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
