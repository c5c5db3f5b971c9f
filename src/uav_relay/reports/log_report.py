"""report.html for a flight log."""

from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from uav_relay.core.files import remove, write, write_json
from uav_relay.core.vectors import Array
from uav_relay.hindsight.analysis import Analysis
from uav_relay.hindsight.block import as_yaml
from uav_relay.hindsight.holdout import EVERY, RIVALS, RUN
from uav_relay.link.units import shortfalls, spoken, unit_for
from uav_relay.onboard.signals import likely_clear
from uav_relay.reports import page
from uav_relay.reports.link_figures import MOST_POINTS, LinkPanels
from uav_relay.reports.scene.colours import BLOCKED_COLOUR, CLEAR_COLOUR

OUTPUTS = ("result.json", "track.csv", "channel.yaml", "report.html")
_MOST_MAPS, _ARROWS = 12, 25
_STAR: dict[str, Any] = {
    "marker": "*",
    "c": "#ffd400",
    "s": 240,
    "edgecolors": "black",
    "zorder": 5,
}


def verdict(analysis: Analysis) -> str:
    summary = analysis.summary
    if analysis.best is None:
        return "No link was heard in the air, so the log has no point to relay from."
    words = "The best point flown is ({:.1f}, {:.1f}, {:.1f})".format(*summary["position"])
    if summary["geodetic"]:
        words += ", at {lat:.7f}, {lon:.7f}".format(**summary["geodetic"])
    value = analysis.value[analysis.best]
    unit = "dB of gain" if analysis.known.power_known.any() else "dBm"
    words += f", {summary['time_s']:.1f} s into the log, with "
    words += spoken(summary["predicted_mbps"]) if analysis.rated else f"{value:.1f} {unit}"
    words += " on the weakest link" * (len(summary["links"]) > 1 and not analysis.rated)
    if short_db := summary["short_links_db"]:
        words += f". There {shortfalls(short_db)}"
    if blocked := summary["blocked_links"]:
        words += f". Blocked there: {', '.join(blocked)}"
    if undecided := summary["undecided_links"]:
        words += f". The readings cannot tell if these have LOS: {', '.join(undecided)}"
    if unheard := len(summary["unheard_links"]):
        words += f". {unheard} of {len(summary['links'])} links are not heard there"
    return words + ", in full LOS" * (not (blocked or undecided or unheard)) + "."


def _quantity(analysis: Analysis) -> str:
    """A reading is a gain only once the transmit power has been taken from it."""
    return "gain, dB" if analysis.known.power_known.any() else "level, dBm"


def link_lines(analysis: Analysis) -> list[str]:
    return [
        f"Link {name}: {link['readings']:,} readings, "
        + ("weak throughout" if link["weak_throughout"] else f"{link['clear_share']:.0%} clear")
        + f"; far end {_place(link)}"
        for name, link in analysis.summary["links"].items()
    ]


def _place(link: dict[str, Any]) -> str:
    if not link["position_known"]:
        return "unknown"
    doubt_m = link["position_doubt_m"]
    return "({:.0f}, {:.0f})".format(*link["position"]) + f" ± {doubt_m:.0f} m" * (doubt_m >= 1)


def held_out_words(analysis: Analysis) -> str:
    score = analysis.summary["held_out"]
    if not score["samples"]:
        return "There are too few clear readings to hold any out."
    return (
        f"On {score['samples']:,} held-out readings the estimator is off by "
        f"{score['rms_db']:.2f} dB RMS. Repeating the last reading gives "
        f"{score['last_reading_rms_db']:.2f} dB, and a log-distance fit "
        f"{score['log_distance_rms_db']:.2f} dB."
    )


def save_data(analysis: Analysis, folder: Path) -> None:
    """All but the report, which is slow and may be interrupted."""
    write_json(folder / "result.json", analysis.summary)
    remove(*(folder / name for name in OUTPUTS[1:]))
    write(folder / "channel.yaml", as_yaml(analysis.channel))
    write(folder / "track.csv", analysis.track_csv())


def render(analysis: Analysis) -> str:
    log, holdout, summary = analysis.log, analysis.holdout, analysis.summary
    rows = holdout.rows
    whole = len(rows) == len(log.t)
    model = np.where(likely_clear(analysis.fit.los[rows]), holdout.gain_db, np.nan)
    states = LinkPanels(
        tuple(log.links),
        log.t,
        log.reading_db,
        analysis.los,
        model if whole else np.broadcast_to(np.nan, log.reading_db.shape),
        None,
        _quantity(analysis),
    ).apart()
    flown = f"{summary['path_length_m']:,.0f} m in {summary['flight_time_s']:,.0f} s"
    parts = [
        page.paragraph(verdict(analysis)),
        page.paragraph(f"{summary['samples']:,} samples, {flown}."),
        *map(page.paragraph, analysis.warnings()),
        page.section("The best point flown", _flight_figure(analysis)),
        page.heading("Inferred LOS state"),
        page.paragraph(
            "Blue readings are taken to be clear, judged with hindsight, and orange ones not."
            + " The line is the onboard estimator's local model." * whole,
        ),
        states,
        page.heading("The local channel map"),
        page.paragraph(
            "The estimator's LOS gain along the track, with arrows up its gradient. Orange is "
            "shadow. The triangle is where the far end seems to be, if that is known and in view.",
        ),
        page.grid(
            (name, _map_figure(analysis, link)) for link, name in enumerate(log.links[:_MOST_MAPS])
        ),
        page.heading("The estimator's error on held-out samples"),
        page.paragraph(
            f"{held_out_words(analysis)} {RUN} in a row of every {EVERY} samples are hidden, and "
            "the clear ones among them are predicted. The table gives RMS errors in dB."
            + f" It ran on {len(rows):,} samples, in pieces spread over the log."
            * (not whole)
        ),
        page.table(_link_rows(summary["links"])),
        page.section(
            "The fitted channel", _channel_figure(analysis), "Paste this into a scenario."
        ),
        f"<pre>{escape(as_yaml(analysis.channel))}</pre>",
        page.heading("Reading the log"),
        page.table([[line] for line in log.account.lines()], header=False),
    ]
    return page.page(f"Flight log: {log.path.name}", parts)


def _link_rows(links: dict[str, Any]) -> list[list[str]]:
    methods = ["estimator", *(name.replace("_", " ") for name in RIVALS)]
    rows = [["link", "readings", "clear", "far end: east, north", "held out", *methods]]
    for name, link in links.items():
        score, keys = link["held_out"], ["rms_db", *(f"{rival}_rms_db" for rival in RIVALS)]
        errors = [f"{score[key]:.2f}" if score["samples"] else "" for key in keys]
        counts = [f"{link['readings']:,}", f"{link['clear_share']:.0%}"]
        counts[1] = "cannot tell" if link["weak_throughout"] else counts[1]
        rows.append([name, *counts, _place(link), f"{score['samples']:,}", *errors])
    return rows


def _thin(rows: Array, most: int = MOST_POINTS) -> Array:
    return rows[:: len(rows) // most + 1]


def _flight_figure(analysis: Analysis) -> Figure:
    log, value, best, figure = analysis.log, analysis.value, analysis.best, page.new_figure(12, 5)
    axes = figure.subplot_mosaic([["map", "value"], ["map", "height"]])
    unit = f"least {_quantity(analysis)}"
    if analysis.rated:
        mbps = analysis.known.mission.radio.mbps(value)
        unit, per_mbps = unit_for(mbps.max())
        value = mbps * per_mbps
    rows = _thin(np.arange(len(log.t)))
    clear = analysis.all_clear[rows]
    groups = (
        (rows[~clear], BLOCKED_COLOUR, "not in full LOS"),
        (rows[clear], CLEAR_COLOUR, "full LOS"),
    )
    panels: dict[str, Any] = {
        "map": log.position.T[:2],
        "value": (log.t, value),
        "height": (log.t, log.position[:, 2]),
    }
    for name, (x, y) in panels.items():
        for chosen, colour, label in groups:
            axes[name].scatter(x[chosen], y[chosen], s=5, c=colour, linewidths=0, label=label)
        if best is not None:
            axes[name].scatter(x[best], y[best], label="best point", **_STAR)
    axes["map"].set(xlabel="east, m", ylabel="north, m")
    axes["map"].set_aspect("equal", "datalim")
    axes["map"].legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=3, frameon=False)
    axes["value"].set(ylabel=unit)
    axes["height"].set(xlabel="time, s", ylabel="height, m")
    return figure


def _map_figure(analysis: Analysis, link: int) -> Figure:
    holdout, figure = analysis.holdout, Figure(figsize=(5.4, 4.2))
    plan = analysis.log.position[holdout.rows, :2]
    middle, half = (plan.min(axis=0) + plan.max(axis=0)) / 2, 0.65 * np.ptp(plan, axis=0).max() + 10
    axes: Any = figure.add_axes((0.15, 0.12, 0.8, 0.85), xlabel="east, m", ylabel="north, m")
    los, blocked = analysis.fit.los[holdout.rows, link], analysis.blocked[holdout.rows, link]
    axes.scatter(*plan[_thin(np.flatnonzero(blocked))].T, s=3, c=BLOCKED_COLOUR, linewidths=0)
    seen = _thin(np.flatnonzero(likely_clear(los) & ~np.isnan(holdout.gain_db[:, link])))
    if len(seen):
        dots = axes.scatter(*plan[seen].T, c=holdout.gain_db[seen, link], s=12, linewidths=0)
        figure.colorbar(dots, ax=axes, label=_quantity(analysis), shrink=0.8)
        arrows = _thin(seen, _ARROWS)
        slope = holdout.gradient[arrows, link, :2]
        slope = slope / np.maximum(np.linalg.norm(slope, axis=1, keepdims=True), 1e-9)
        axes.quiver(*plan[arrows].T, *slope.T, scale=16, width=0.005, color="#333")
    if analysis.fit.placed[link]:
        node = analysis.fit.nodes[link, :2]
        axes.scatter(*node, marker="^", c="#c51b7d", s=70, edgecolors="black")
    axes.set(aspect="equal", xlim=middle[0] + (-half, half) * np.ones(2))
    axes.set(ylim=middle[1] + (-half, half) * np.ones(2))
    return figure


def _channel_figure(analysis: Analysis) -> Figure:
    log, fit, figure = analysis.log, analysis.fit, page.new_figure(12, 4)
    axes, ends = figure.add_subplot(), []
    for link in range(len(log.links)):
        rows = _thin(
            np.flatnonzero(~np.isnan(log.reading_db[:, link])), 3 * MOST_POINTS // len(log.links)
        )
        distance = np.hypot(np.linalg.norm(log.position[rows] - fit.nodes[link], axis=1), 1)
        colours = np.where(likely_clear(analysis.los[rows, link]), CLEAR_COLOUR, BLOCKED_COLOUR)
        axes.scatter(
            distance, log.reading_db[rows, link] - fit.offset_db[link], 3, colours, linewidths=0
        )
        ends += [distance.min(), distance.max()]
    span, values = np.array([min(ends), max(ends)]), fit.parameters()
    line = -values["loss_at_1m_db"][0] - 10 * values["exponent"][0] * np.log10(span)
    axes.plot(span, line, color="black", label="clear")
    if fit.stepped.any():
        axes.plot(span, line - values["nlos_loss_db"][0], "--", color="black", label="blocked")
    axes.set(
        xscale="log",
        xlabel="distance to where the far end seems to be, m",
        ylabel=_quantity(analysis),
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" * (f"{x:e}"[0] in "235"))
    axes.legend(frameon=False)
    return figure
