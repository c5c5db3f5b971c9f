"""What each of the default planner's heuristics earns, in points of the optimum and in seconds.

python benchmarks/ablations.py SCENARIO...

Each scenario is flown with a random half of the heuristics, and again with the other half. A
least-squares fit to the differences gives all effects at once, each from every flight.
"""

import math
import multiprocessing
import os
import sys
from dataclasses import replace
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the command and the nodes set it

import numpy as np

from uav_relay import load_scenario
from uav_relay.evaluation.schemes import optimum
from uav_relay.onboard.planners.adaptive.tuning import TUNING
from uav_relay.simulation.loop import Simulation

WITHOUT = {
    "discovery": 0.0,
    "optimism": 0.0,
    "overhead_m": 80.0,  # with none it only hops about, which drowns the other effects
    "switch_ratio": 1.0,
    "patience_s": math.inf,
    "dull_plans": 1,
    "kept_points": 1,
    "polish_m": 0.0,
    "settlings": 1,
}


def fly(scenario, kept, best):
    flight = Simulation(scenario)
    dropped = {name: off for (name, off), on in zip(WITHOUT.items(), kept) if not on}
    flight.planner.tuning = replace(TUNING, **dropped)
    result = flight.run()
    return np.array([100 * result.truth.value / best, result.track.t[-1]])


def difference(path, kept):
    scenario = load_scenario(Path(path))
    best = optimum(scenario)
    return fly(scenario, kept, best) - fly(scenario, ~kept, best)


def main(paths):
    kept = np.random.default_rng(0).random((len(paths), len(WITHOUT))) < 0.5
    with multiprocessing.Pool() as pool:
        differences = np.array(pool.starmap(difference, zip(paths, kept), chunksize=1))
    signs = 2.0 * kept - 1
    effects, squares = np.linalg.lstsq(signs, differences, rcond=None)[:2]
    leverage = np.diag(np.linalg.inv(signs.T @ signs))
    errors = np.sqrt(np.outer(leverage, squares / (len(paths) - len(WITHOUT))))
    for name, (points, seconds), (points_error, seconds_error) in zip(WITHOUT, effects, errors):
        print(
            f"{name:14}{points:+5.1f} ± {points_error:.1f}{seconds:+6.0f} ± {seconds_error:.0f} s"
        )


if __name__ == "__main__":
    if len(sys.argv) <= 2 * len(WITHOUT):
        sys.exit(f"give at least {2 * len(WITHOUT)} scenario files")
    main(sys.argv[1:])
