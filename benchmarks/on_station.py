"""Serving users who stand still, and the flight after a battery swap.

python benchmarks/on_station.py SCENARIO...

Each scenario needs `flight.duration_s`. Its walks are left out, and its reports stay.
"""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the command and the nodes set it

import numpy as np

from uav_relay import load_scenario
from uav_relay.evaluation.schemes import optimum
from uav_relay.formats import belief_file
from uav_relay.simulation.loop import Simulation


def figures(path):
    """Shares of the optimum: the search's, the second half's and the second flight's. Then the
    metres flown in that half, and the second flight's path over the straight line."""
    scenario = load_scenario(path, {"walks": None})
    if not (best := optimum(scenario)):
        return None
    first = Simulation(scenario)
    result = first.run()
    truth, track, half = result.truth, result.track, len(result.track.t) // 2
    searched = truth.values_at(track.t[track.phase == "hover"][:1])[0]
    late = truth.values_at(track.t[half::48]).mean()
    late_m = np.linalg.norm(np.diff(track.position[half:], axis=0), axis=1).sum()

    again = {"walks": None, "flight.duration_s": None, "seed": scenario.settings.seed + 1}
    second = Simulation(load_scenario(path, again))
    with tempfile.TemporaryDirectory() as folder:
        belief_file.Keeper(Path(folder)).close(first.planner)
        belief_file.resume(second.planner, Path(folder))
    resumed = second.run()
    detour = resumed.track.length_m / np.linalg.norm(track.position[-1] - scenario.start)
    shares = np.array([searched, late, resumed.truth.value]) / best
    return *shares, late_m, detour


def main(paths):
    with multiprocessing.Pool() as pool:
        rows = [row for row in pool.map(figures, paths, 1) if row]
    searched, late, resumed, late_m, detour = np.transpose(rows)
    print(f"{len(rows)} scenarios in which any point serves the users")
    print(f"the search: {searched.mean():.1%}")
    print(f"the second half: {late.mean():.1%}, at worst {(late - searched).min():+.1%}")
    print(f"flown in it: {late_m.mean():.0f} m, at most {late_m.max():.0f}")
    print(f"after a swap: {resumed.mean():.1%}, at worst {(resumed - late).min():+.1%}")
    print(
        f"its path over the straight line: median {np.median(detour):.2f}, most {max(detour):.2f}"
    )


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]] or sys.exit(__doc__))
