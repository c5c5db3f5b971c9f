"""Scores when what the operator knows is wrong, and those of `plan`, which does not fly.

python benchmarks/what_is_known.py SCENARIO...
"""

import multiprocessing
import os
import sys
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the command and the nodes set it

import numpy as np

from uav_relay import load_scenario, run
from uav_relay.evaluation.schemes import optimum
from uav_relay.onboard.planners.adaptive.beforehand import best_beforehand
from uav_relay.simulation.truth import Truth


def misled(scenario, other):
    """With the other place's map, and the surest position 300 m nearer to the middle."""
    known = scenario.mission.known
    name = min(known.users, key=lambda name: known.users[name].error_m)
    place = np.array(known.users[name].position)
    place[:2] *= 1 - 300 / np.hypot(*place[:2])
    city = other.mission.known.city.model_dump()
    return {"known.city": city, f"known.users.{name}.position": place.tolist()}


def sure(scenario):
    """With every user known to 5 m."""
    rng = np.random.default_rng(scenario.settings.seed)
    places = zip(scenario.links[1:], rng.normal(scenario.nodes[1:], (5, 5, 0)).tolist())
    return {"known.users": {name: {"position": at, "error_m": 5} for name, at in places}}


def figures(case, path, other):
    """The objective, the value, the optimum, whether the interval holds, seconds, and offences."""
    scenario = load_scenario(path)
    if case == "plan":
        mission, began = load_scenario(path, sure(scenario)).mission, time.perf_counter()
        answer, offences = best_beforehand(mission), 0
        seconds = time.perf_counter() - began
        truth = Truth(scenario, scenario.emulator(), answer.position[None], answer.position)
    else:
        result = run(load_scenario(path, misled(scenario, load_scenario(other))))
        answer, truth, seconds = result.answer, result.truth, result.track.t[-1]
        offences = truth.hits + len(truth.broken_limits())
    holds = (
        answer is not None and answer.interval[0] <= truth.value + 1e-9 <= answer.interval[1] + 2e-9
    )
    return scenario.mission.objective, truth.value, optimum(scenario), holds, seconds, offences


def main(paths):
    others = np.roll(paths, len(paths) // 2)
    for case in ("misled", "plan"):
        with multiprocessing.Pool() as pool:
            rows = pool.starmap(figures, [(case, *pair) for pair in zip(paths, others)], 1)
        objective, value, best, holds, seconds, offences = map(np.array, zip(*rows))
        for name in np.unique(objective):
            runs = objective == name
            print(f"{case} {name}: {value[runs].sum() / best[runs].sum():.1%}")
        print(f"tenth percentile {np.quantile(value / best, 0.1):.0%}, interval {holds.mean():.0%}")
        print(f"{seconds.mean():.1f} s, at most {seconds.max():.1f}; offences {offences.sum()}")


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]] or sys.exit(__doc__))
