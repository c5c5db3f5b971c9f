#!/usr/bin/env python3
"""Usage: animate.py OUT.gif [SCENARIO]

Draws a search for the README: the drone's belief as it flies, beside the truth.
"""

import io
import sys
from dataclasses import replace

import numpy as np
from matplotlib.collections import LineCollection
from PIL import Image

from uav_relay import load_scenario, run
from uav_relay.geometry.square import Square
from uav_relay.onboard.planners.adaptive.rate_map import RateMap
from uav_relay.reports import page
from uav_relay.reports.city_figures import mark_style
from uav_relay.reports.findings import Findings

FRAMES, FRAME_MS, LAST_MS, CELLS, DPI = 48, 220, 3000, 80, 90
EARLY = 1.8  # the power by which frames crowd towards the start, where most is learnt


def frame(findings: Findings, square: Square, true: np.ndarray, row: int) -> Image.Image:
    result, track = findings.result, findings.result.track
    flown, height_m = track.position[: row + 1], result.answer.position[2]
    belief = RateMap.of(result.mission, flown, track.reading_db[: row + 1], track.los[: row + 1])
    figure = page.new_figure(9, 4.5)
    left, right = figure.subplots(1, 2)
    believed = belief.at(square.layer(height_m))
    for axes, rate in ((left, believed), (right, true)):
        style = {"origin": "lower", "vmin": 0, "vmax": 1.15 * np.nanmax(true)}
        image = axes.imshow(rate.reshape(CELLS, -1), extent=square.bounds[[0, 2, 1, 3]], **style)
        axes.set(xticks=[], yticks=[], facecolor="#d5d9de", autoscale_on=False)
    figure.colorbar(image, label=f"rate from {height_m:.0f} m up, bit/s/Hz", shrink=0.85)

    left.set_title(f"What the drone believes after {track.t[row]:.0f} s")
    left.plot(*flown.T[:2], color="white", lw=1.2)
    left.scatter(
        *belief.nodes[1:].T[:2], label="users, as believed", **mark_style("users, as believed")
    )
    left.scatter(*belief.nodes[0, :2], **mark_style("base station"))
    right.set_title("The truth, which it never sees")
    walls = findings.city.footprints.walls.reshape(-1, 2, 2)
    right.add_collection(LineCollection(walls, colors="white", linewidths=0.5, alpha=0.45))
    for name in ("users", "base station", "optimum"):
        right.scatter(*findings.marks[name].T[:2], label=name, **mark_style(name))
    for axes, label in ((left, None), (right, "drone")):
        axes.scatter(*flown[-1, :2], label=label, **mark_style("answer") | {"marker": "X", "s": 90})
    figure.supxlabel(" ", fontsize=16)  # room for the legend
    figure.legend(loc="lower center", ncol=5, frameon=False)
    data = io.BytesIO()
    figure.savefig(data, format="png", dpi=DPI)
    return Image.open(data).convert("RGB")


def main(out: str, scenario: str | None = None) -> None:
    findings = Findings(run(load_scenario(scenario)))
    result, square = findings.result, replace(findings.square, cells=CELLS)
    true = result.truth.values_over(square.layer(0)[:, :2], result.answer.position[2:])
    rows = np.interp(np.linspace(0, 1, FRAMES) ** EARLY, (0, 1), (12, len(result.track.t) - 1))
    frames = [frame(findings, square, true, row) for row in np.unique(rows.astype(int))]
    palette = frames[-1].quantize(200, Image.MAXCOVERAGE)  # keeps the small marks' colours
    first, *rest = (each.quantize(palette=palette, dither=Image.NONE) for each in frames)
    durations = [FRAME_MS] * len(rest) + [LAST_MS]
    first.save(out, save_all=True, append_images=rest, duration=durations, loop=0)


if __name__ == "__main__":
    main(*sys.argv[1:]) if 1 < len(sys.argv) < 4 else sys.exit(__doc__)
