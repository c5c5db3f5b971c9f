"""`uav-relay trace` against Sionna's path solver, on the Munich that Sionna ships.

python benchmarks/tracer_accuracy.py [--diffraction]
"""

import sys
from pathlib import Path

import numpy as np

from uav_relay import Mission
from uav_relay.simulation.cities.sites import pick_sites
from uav_relay.simulation.scenario import load_city
from uav_relay.simulation.tracing.backend import load_sionna
from uav_relay.simulation.tracing.options import TraceOptions, grid_axes
from uav_relay.simulation.tracing.tracer import Tracer

POINTS, BATCH = 400, 20
OPTIONS = TraceOptions(diffraction="--diffraction" in sys.argv)
rt = load_sionna()


def munich(own_materials):
    """As Sionna loads it, with its own materials or with the tracer's two."""
    scene = rt.load_scene(rt.scene.munich, merge_shapes_exclude_regex="ground")
    scene.frequency = OPTIONS.frequency_ghz * 1e9
    scene.tx_array, scene.rx_array = (
        rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization=p) for p in ("V", "VH")
    )
    walls = rt.ITURadioMaterial("walls", OPTIONS.material, thickness=10)
    soil = rt.ITURadioMaterial("soil", OPTIONS.ground_material, thickness=10)
    for name, thing in () if own_materials else scene.objects.items():
        thing.radio_material = soil if "ground" in name else walls
    return scene


def solve(scene, node, points):
    """(n,) the power of all paths to each point."""
    scene.add(rt.Transmitter("node", node.tolist()))
    powers = []
    for batch in np.array_split(points, len(points) // BATCH):
        names = [f"point_{k}" for k in range(len(batch))]
        for name, point in zip(names, batch):
            scene.add(rt.Receiver(name, point.tolist()))
        paths = rt.PathSolver()(
            scene, max_depth=OPTIONS.depth, refraction=False, diffraction=OPTIONS.diffraction
        )
        powers += [sum((part.numpy() ** 2).sum(axis=(1, 2, 3, 4)) for part in paths.a)]
        for name in names:
            scene.remove(name)
    scene.remove("node")
    return np.concatenate(powers)


def main():
    rng, city = np.random.default_rng(0), load_city(rt.scene.munich, Path(), None).city
    nodes = pick_sites(city, 2, rng, 110)
    mission = Mission(base_station=nodes[0].tolist(), links=("base", "user"))
    axes = grid_axes(mission, nodes, OPTIONS)
    traced = Tracer(OPTIONS).trace(city, nodes, axes)
    index = [rng.integers(len(axis), size=POINTS) for axis in axes]
    points = np.column_stack([axis[k] for axis, k in zip(axes, index)])
    safe = ~city.near(points, 3)
    points, ours = points[safe], traced.gain_db[:, index[2], index[1], index[0]][:, safe]
    clear = np.array([city.sight(nodes).clear(point) for point in points]).T
    metres = np.linalg.norm(points - nodes[:, None], axis=2)
    free = (0.299792458 / OPTIONS.frequency_ghz / (4 * np.pi * metres)) ** 2
    residue = free * ~clear * 10 ** (-OPTIONS.residue_db / 10)
    print("| materials | links | count | bias, dB | median error, dB | 90th percentile, dB |")
    for materials in ("the same", "Munich's own"):
        scene = munich(materials != "the same")
        theirs = np.array([solve(scene, node, points) for node in nodes]) + residue
        strong = theirs > free / 100
        for title, chosen in [
            ("clear", clear),
            ("blocked, within 20 dB of free space", ~clear & strong),
            ("blocked, weaker", ~clear & ~strong),
        ]:
            error = ours[chosen] - 10 * np.log10(theirs[chosen])
            median, high = np.quantile(np.abs(error), [0.5, 0.9])
            figures = f"{len(error)} | {error.mean():+.1f} | {median:.2f} | {high:.1f}"
            print(f"| {materials} | {title} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
