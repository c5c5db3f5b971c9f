"""A benchmark's figures. A band is a 95% interval, resampled by site."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from uav_relay.evaluation.benchmark.bootstrap import resampled
from uav_relay.evaluation.benchmark.outcome import Outcome
from uav_relay.evaluation.benchmark.scores import column, grouped, sites_of
from uav_relay.evaluation.schemes import Row
from uav_relay.reports import page
from uav_relay.reports.benchmark.print_style import COLUMN_IN, styles
from uav_relay.reports.lettering import label

_PANEL_IN, _LINE_IN, _MOST_PANELS, _MOST_DIFFERENCES = 2.1, 0.17, 12, 40
_AXIS_NAMES = {"users": "users", "radio.uav_power_dbm": "the drone's power, dBm"}
_SHARE = "share of the optimum, %"
_CURVES = {  # the title, the axes' names, and the factor for x
    "time_s": ("convergence", "time, s", _SHARE, 1),
    "distance_m": ("distance", "distance flown, km", _SHARE, 1e-3),
    "profile": ("profile", _SHARE, "runs that reach it, %", 100),
}
Titled = Iterator[tuple[str, Figure]]


def figures(outcome: Outcome) -> Titled:
    planners = [name for (name,) in grouped(outcome.rows, ["planner"])]
    panels = partial(_panels, styles(planners))
    if pairs := [r for r in outcome.comparisons if r["against"] == planners[0] and not r["sweep"]]:
        yield "Paired differences", _differences(pairs[:_MOST_DIFFERENCES])
    for name, points in _by_experiment([row for row in outcome.curves if not row["sweep"]]):
        for (curve,), group in grouped(points, ["curve"]).items():
            title, x, y, factor = _CURVES[curve]
            yield f"{name}: {title}", panels(group, partial(_curve, factor), x, y)
    for name, group in _by_experiment([row for row in outcome.summary if row["sweep"]]):
        if scored := [row for row in group if row["score"] is not None]:
            yield f"{name}: score", panels(scored, _score, _axis(group), _SHARE)
    for name, group in _by_experiment([row for row in outcome.rows if row["status"] != "failed"]):
        if group[0].get("sweep"):
            capacity, time = partial(_mean, "mbps"), partial(_mean, "converged_s")
            yield f"{name}: capacity", panels(group, capacity, _axis(group), "capacity, Mbit/s")
            if timed := [row for row in group if row.get("converged_s") is not None]:
                yield (
                    f"{name}: time to converge",
                    panels(timed, time, _axis(group), "time to 99%, s"),
                )
        elif group[0]["objective"] not in ("sum_rate", "demand"):
            yield (
                f"{name}: weakest SNR",
                panels(group, _cdf, "weakest user's SNR, dB", "share of runs"),
            )
    if outcome.errors:
        yield "Gain error against radius", _error_figure(outcome.errors, "gain_error")
        yield "Gradient error against radius", _error_figure(outcome.errors, "gradient_error")


def _by_experiment(rows: Sequence[Row]) -> Iterator[tuple[str, list[Row]]]:
    groups = grouped(rows, ("experiment", "objective"))
    for (experiment, objective), group in groups.items():
        shared = sum(other == experiment for other, _ in groups) > 1
        yield (
            f"{experiment} {objective}" if experiment and shared else experiment or objective,
            group,
        )


def _axis(rows: Sequence[Row]) -> str:
    key: str = rows[0]["sweep"]
    return _AXIS_NAMES.get(key, key)


def _panels(
    lines: dict[str, dict[str, Any]], rows: list[Row], draw: Callable[..., None], x: str, y: str
) -> Figure:
    """A panel per city, one under the other, and a line per planner."""
    cities = list(grouped(rows, ["city"]).items())[:_MOST_PANELS]
    names = [name for (name,) in grouped(rows, ["planner"])]
    columns = 2 if max(map(len, names)) < 20 else 1
    legend_in = _LINE_IN * -(-len(names) // columns)
    figure = page.new_figure(COLUMN_IN, _PANEL_IN * len(cities) + legend_in)
    for index, ((city,), group) in enumerate(cities):
        axes = figure.add_subplot(len(cities), 1, index + 1)
        for (planner,), runs in grouped(group, ["planner"]).items():
            draw(axes, runs, **lines[planner])
        axes.set(title=label(city or ""), xlabel=label(x), ylabel=y)
    top = figure.axes[0]
    samples = [top.plot([], [], **lines[name])[0] for name in names]
    above = (0.5, 1.1 if top.get_title() else 1)
    top.legend(
        samples, [*map(label, names)], loc="lower center", bbox_to_anchor=above, ncol=columns
    )
    return figure


def _banded(axes: Any, x: Any, y: Any, low: Any, high: Any, **style: Any) -> None:
    axes.plot(x, y, **style)
    axes.fill_between(x, low, high, color=style["color"], alpha=0.13, lw=0)


def _curve(factor: float, axes: Any, points: list[Row], **style: Any) -> None:
    shares = (100 * column(points, key) for key in ("y", "y_low", "y_high"))
    _banded(axes, factor * column(points, "x"), *shares, markevery=(0.08, 0.2), **style)


def _ticks(values: Sequence[Any]) -> list[Any]:
    """All words, if one is."""
    words = any(isinstance(at, str) for at in values)
    return [label(f"{at:g}" if isinstance(at, float) else at) if words else at for at in values]


def _score(axes: Any, groups: list[Row], **style: Any) -> None:
    keys = ("score", "score_low", "score_high")
    shares = 100 * np.array([[row[key] for row in groups] for key in keys], float)
    _banded(axes, _ticks([row["at"] for row in groups]), *shares, **style)


def _mean(key: str, axes: Any, runs: list[Row], **style: Any) -> None:
    points = grouped(runs, ["at"])
    bands = [
        resampled(np.divide, sites_of(group), column(group, key), np.ones(len(group)))
        for group in points.values()
    ]
    _banded(axes, _ticks([at for (at,) in points]), *np.transpose(bands), **style)


def _cdf(axes: Any, runs: list[Row], **style: Any) -> None:
    snr = np.sort(column(runs, "weakest_snr_db"))
    shares = np.linspace(0, 1, len(snr) + 1)
    if len(snr):
        axes.step(np.append(snr[0], snr), shares, where="post", markevery=0.2, **style)


def _differences(pairs: Sequence[Row]) -> Figure:
    """Under a heading for each group, a line for each planner."""
    groups = grouped(pairs, ("experiment", "city", "objective"))
    figure = page.new_figure(COLUMN_IN, 0.6 + _LINE_IN * (len(pairs) + len(groups)))
    axes = figure.add_subplot()
    names: list[str] = []
    for key, group in groups.items():
        heading = label(", ".join(dict.fromkeys(filter(None, key))))
        axes.text(0.01, len(names), heading, va="center", transform=axes.get_yaxis_transform())
        names.append("")
        for row in group:
            keys = ("difference", "difference_low", "difference_high")
            value, *ends = 100 * np.array([row[key] for key in keys], float)
            axes.plot(ends, [len(names)] * 2, "k-", value, len(names), "ko")
            names.append(label(row["planner"][:24]))
    axes.axvline(0, color="k", lw=0.6)
    axes.set_yticks(range(len(names)), names)
    axes.tick_params(left=False)
    axes.grid(False, axis="y")
    axes.set(xlabel=f"points more than {label(pairs[0]['against'])}", ylim=(len(names) - 0.4, -0.7))
    return figure


def _error_figure(errors: Sequence[Row], key: str) -> Figure:
    figure = page.new_figure(COLUMN_IN, _PANEL_IN + 0.3)
    axes, groups = figure.add_subplot(), grouped(errors, ["samples"])
    lines = styles([f"M = {samples}" for (samples,) in groups])
    for (name, style), rows in zip(lines.items(), groups.values()):
        axes.semilogy(column(rows, "radius_m"), column(rows, key), label=name, markevery=4, **style)
        if key == "gain_error":
            axes.axvline(rows[0]["best_radius_m"], color=style["color"], ls=style["ls"], lw=0.5)
    upright = " (upright: best by Theorem 2)" * (key == "gain_error")
    axes.set(xlabel=f"radius, m{upright}", ylabel="normalised RMS error")
    axes.legend()
    return figure
