"""A benchmark's files: rows, scores, the paper's tables and plots, and a page with all of them."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from uav_relay.core.files import remove, write, write_csv, write_json
from uav_relay.evaluation.benchmark.scores import GROUP, RUN_COLUMNS, column, grouped
from uav_relay.evaluation.schemes import CURVE_STEP_S, Row
from uav_relay.link.units import rounded, spoken, unit_for
from uav_relay.reports import page
from uav_relay.reports.lettering import label

FORMAT = 1
FILES = ("runs.csv", "summary.csv", "summary.json", "report.html")
_MOST_NAMED = 10
_AXIS_NAMES = {"users": "users", "radio.uav_power_dbm": "the drone's power, dBm"}


def save_data(
    folder: Path, rows: Sequence[Row], summary: Sequence[Row], errors: Sequence[Row]
) -> None:
    remove(folder / "report.html")
    _write_rows(folder / "runs.csv", rows, RUN_COLUMNS)
    _write_rows(folder / "summary.csv", summary, list(summary[0]))
    write_json(folder / "summary.json", {"format": FORMAT, "groups": list(summary)})
    if errors:
        _write_rows(folder / "estimation.csv", errors, list(errors[0]))


def hit_words(rows: Sequence[Row]) -> str:
    """Empty if no run lost its score by a hit."""
    names = [f"{row['scenario']} ({row['planner']})" for row in rows if row["status"] == "hit"]
    listed = ", ".join(names[:_MOST_NAMED]) + ", …" * (len(names) > _MOST_NAMED)
    words = f"FAILED: {len(names)} of {len(rows)} runs hit something, and score 0: {listed}"
    return words * bool(names)


def save_report(
    folder: Path, rows: Sequence[Row], summary: Sequence[Row], errors: Sequence[Row]
) -> None:
    fixed, swept = (
        [row for row in summary if bool(row["sweep"]) is kind] for kind in (False, True)
    )
    parts = [page.alarm(hit)] if (hit := hit_words(rows)) else []
    parts.append(
        page.paragraph(
            "A score is the mean value over the mean optimum: the best point of a 5 m grid, "
            "or with a radio map the best safe point of its grid."
        )
    )
    if fixed:
        parts += [page.heading("Scores"), page.table(score_table(fixed))]
        if honest := [row for row in fixed if row["covered"] is not None]:
            parts += [page.heading("What the planner says of itself"), page.table(_claims(honest))]
    unit, per_mbps = unit_for(column(summary, "mbps").max(initial=0))
    for title, key, scale in (
        (f"Capacity, {unit}", "mbps", per_mbps),
        ("Path length, km", "path_length_m", 1e-3),
    ):
        if fixed:
            parts += [page.heading(title), page.table(_pivot(fixed, key, scale))]
    for title, figure in _figures(rows, summary, errors):
        image = page.png(figure)
        name = re.sub(r"[\W_]+", "_", title.lower()).encode()[:200].decode(errors="ignore")
        write(folder / "figures" / f"{name}.png", image)
        parts += [page.heading(title), page.wide(page.picture(image, title))]
    if swept:
        parts += [page.heading("Scores along the sweeps"), page.table(score_table(swept))]
    failures = [(r["scenario"], r["planner"], r["error"]) for r in rows if r["status"] == "failed"]
    if failures:
        parts += [
            page.heading("Failed runs"),
            page.table([("scenario", "planner", "cause"), *failures]),
        ]
    write(folder / "report.html", page.page("Benchmark", parts))


def score_table(summary: Sequence[Row]) -> list[list[str]]:
    """The summary for people: a header, then rows."""
    labels = _labels(summary)
    table = [
        [*labels, "runs", "score (95% CI)", "mean rate", "full LOS", "path m", "hits", "failed"]
    ]
    for row in summary:
        low, high = row["score_low"], row["score_high"]
        interval = "" if low is None else f" ({page.span(low, high, '%', 1)})"
        table.append(
            [_cell(row[key]) for key in labels]
            + [str(row["runs"]), _cell(row["score"], ".1%") + interval]
            + ["–" if row["mbps"] is None else spoken(row["mbps"])]
            + [_cell(row["full_los"], ".0%"), _cell(row["path_length_m"], ",.0f")]
            + [_cell(row["hits"], ""), str(row["failed"])]
        )
    return table


def _claims(summary: Sequence[Row]) -> list[list[str]]:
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


def _write_rows(path: Path, rows: Sequence[Row], columns: Sequence[str]) -> None:
    write_csv(path, columns, ([row.get(key) for key in columns] for row in rows))


def _pivot(summary: Sequence[Row], key: str, scale: float) -> list[list[str]]:
    planners = list(dict.fromkeys(row["planner"] for row in summary))
    table = [["", *planners]]
    for (experiment, objective, city), group in grouped(
        summary, ("experiment", "objective", "city")
    ).items():
        values = {row["planner"]: row[key] for row in group}
        cells = ["–" if values.get(p) is None else rounded(values[p] * scale) for p in planners]
        table.append([", ".join(filter(None, (experiment or objective, city))), *cells])
    return table


def _figures(
    rows: Sequence[Row], summary: Sequence[Row], errors: Sequence[Row]
) -> Iterator[tuple[str, Figure]]:
    if errors:
        yield "Gain error against radius", _error_figure(errors, "gain_error")
        yield "Gradient error against radius", _error_figure(errors, "gradient_error")
    done = [row for row in rows if row["status"] != "failed"]
    colours = {name: f"C{i % 10}" for i, (name,) in enumerate(grouped(done, ["planner"]))}
    for (experiment, objective, sweep), group in grouped(
        done, ("experiment", "objective", "sweep")
    ).items():
        name, flown = experiment or objective, [row for row in group if "curve" in row]
        axis = _AXIS_NAMES.get(sweep, sweep)
        if sweep:
            yield f"{name}: capacity", _panels(group, colours, _capacity, axis, "capacity, Mbit/s")
            if flown:
                yield (
                    f"{name}: time to converge",
                    _panels(flown, colours, _time, axis, "time to 99%, s"),
                )
            continue
        if objective != "sum_rate":
            yield (
                f"{name}: weakest SNR",
                _panels(group, colours, _cdf, "weakest user's SNR, dB", "share of runs"),
            )
        if flown:
            yield (
                f"{name}: convergence",
                _panels(flown, colours, _convergence, "time, s", "score so far"),
            )


def _panels(
    rows: list[Row], colours: dict[str, str], draw: Callable[..., None], x: str, y: str
) -> Figure:
    """A panel per city and a line per planner."""
    cities = grouped(rows, ["city"])
    count = -(-len(cities) // 3), min(len(cities), 3)
    figure = page.new_figure(2.5 + 4.2 * count[1], 3.8 * count[0])
    for index, ((city,), group) in enumerate(cities.items()):
        axes = figure.add_subplot(*count, index + 1)
        for (planner,), runs in grouped(group, ["planner"]).items():
            draw(axes, runs, color=colours[planner], label=None if index else label(planner))
        axes.set(title=label(city or ""), xlabel=label(x), ylabel=y)
        axes.grid(alpha=0.3)
    lines, names = figure.axes[0].get_legend_handles_labels()
    rightmost = figure.axes[count[1] - 1]
    rightmost.legend(lines, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def _by_point(runs: list[Row], key: str) -> tuple[list[Any], list[Any]]:
    points = grouped(runs, ["at"])
    ticks = [label(at) if isinstance(at, str) else at for (at,) in points]
    return ticks, [column(group, key) for group in points.values()]


def _capacity(axes: Any, runs: list[Row], **style: Any) -> None:
    ticks, rates = _by_point(runs, "mbps")
    axes.plot(ticks, [rate.mean() for rate in rates], "o-", ms=4, **style)


def _time(axes: Any, runs: list[Row], **style: Any) -> None:
    ticks, times = _by_point(runs, "converged_s")
    axes.plot(ticks, [t.mean() for t in times], "o-", ms=4, **style)
    low, high = np.array([np.quantile(t, [0.25, 0.75]) for t in times]).T
    axes.fill_between(ticks, low, high, color=style["color"], alpha=0.15, lw=0)


def _cdf(axes: Any, runs: list[Row], **style: Any) -> None:
    snr = np.sort(column(runs, "weakest_snr_db"))
    shares = np.linspace(0, 1, len(snr) + 1)
    if len(snr):
        axes.step(np.append(snr[0], snr), shares, where="post", **style)


def _convergence(axes: Any, runs: list[Row], **style: Any) -> None:
    length = max(len(run["curve"]) for run in runs)
    curves = [np.pad(run["curve"], (0, length - len(run["curve"])), "edge") for run in runs]
    best = sum(run["optimum"] or run["value"] for run in runs) or np.inf
    axes.plot(np.arange(length) * CURVE_STEP_S, np.sum(curves, axis=0) / best, **style)


def _error_figure(errors: Sequence[Row], key: str) -> Figure:
    figure = page.new_figure(6.5, 3.8)
    axes = figure.add_subplot()
    for (samples,), rows in grouped(errors, ["samples"]).items():
        (line,) = axes.semilogy(column(rows, "radius_m"), column(rows, key), label=f"M = {samples}")
        if key == "gain_error":
            axes.axvline(rows[0]["best_radius_m"], color=line.get_color(), ls=":", lw=1)
    dotted = " (dotted: best by Theorem 2)" * (key == "gain_error")
    axes.set(xlabel=f"measurement radius, m{dotted}", ylabel="normalised RMS error")
    axes.grid(alpha=0.3, which="both")
    axes.legend(frameon=False)
    return figure
