#!/usr/bin/env python3
"""Usage: animate.py OUT.gif

Draws a search for the README: the demo, with what the drone believes beside what it delivers.
"""

import io
import sys

import numpy as np
from matplotlib.collections import PolyCollection
from PIL import Image

from uav_relay import load_scenario
from uav_relay.reports import page
from uav_relay.reports.city_figures import mark_style
from uav_relay.reports.scene import colours
from uav_relay.reports.scene.rate_layer import RateLayer
from uav_relay.reports.scene.scene import Scene
from uav_relay.simulation.loop import Simulation

FRAMES, FRAME_MS, LAST_MS, DPI = 50, 240, 3000, 85
EARLY = 1.5  # the power by which frames crowd towards the start, where most is learnt


def draw_site(axes, flight: Simulation, scene: Scene) -> None:
    scenario = flight.scenario
    outlines = [polygon.exterior.coords for polygon in scenario.city.footprints.polygons]
    axes.add_collection(PolyCollection(outlines, facecolors="#8d959e"))
    if layer := scene.rate:
        bounds = layer.square.bounds[[0, 2, 1, 3]]
        axes.imshow(layer.colours / 255, extent=bounds, origin="lower", alpha=0.5, zorder=1)
    axes.plot(*scene.track.position.T[:2], color="black", lw=1.2)
    for link, node in zip(scene.links_now, flight.world.emulator.nodes):
        axes.plot(*np.array([scene.drone, node]).T[:2], color=link.sight_colour)
        is_base = link.name == scenario.links[0]
        axes.scatter(*node[:2], **mark_style("base station" if is_base else "users"))
        axes.annotate(
            "van" if is_base else link.name, node[:2], (9, -3), textcoords="offset points"
        )
    axes.scatter(*scene.drone[:2], 110, colours.DRONE_COLOUR, marker="X", ec="black", zorder=9)
    low, high = scenario.walked.min(axis=0) - 70, scenario.walked.max(axis=0) + 110
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xticks=[], yticks=[], aspect="equal")
    axes.set(title=scene.doing, xlabel="yellow: where the drone expects the best rate")


def frame(flight: Simulation, rates: list) -> Image.Image:
    mission, planner, track = flight.scenario.mission, flight.planner, flight.recorder.track()
    layer = RateLayer.after(track, mission)
    figure = page.new_figure(9.4, 4.9)
    site, chart = figure.subplots(1, 2)
    draw_site(site, flight, Scene(mission, track, planner.answer, planner.status, layer))
    t, *each = np.transpose(rates)
    for name, mbps, dashes in zip(mission.links[1:], each, ("-", "--")):
        chart.plot(t, mbps, dashes, label=name)
    demand = max(mission.demands_mbps.values())
    chart.set(xlim=(0, mission.flight.duration_s), ylim=(-0.1, 1.25 * demand), xlabel="time, s")
    chart.set(title=f"Mbit/s as measured, of {demand:g} wanted")
    chart.legend(loc="upper right", ncol=2, frameon=False)
    data = io.BytesIO()
    figure.savefig(data, format="png", dpi=DPI)
    return Image.open(data).convert("RGB")


def main(out: str) -> None:
    flight, rates, frames = Simulation(load_scenario()), [], []
    duration_s = flight.scenario.mission.flight.duration_s
    for due_s in np.interp(np.linspace(0, 1, FRAMES) ** EARLY, (0, 1), (6, duration_s - 1)):
        while flight.measurement.t < due_s:
            flight.step_on_record()
            rates.append([flight.measurement.t, *flight.planner.meter.delivery().users.values()])
        frames.append(frame(flight, rates))
    palette = frames[-1].quantize(128, Image.MAXCOVERAGE)  # keeps the small marks' colours
    first, *rest = (each.quantize(palette=palette, dither=Image.NONE) for each in frames)
    durations = [FRAME_MS] * len(rest) + [LAST_MS]
    first.save(out, save_all=True, append_images=rest, duration=durations, loop=0)


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
