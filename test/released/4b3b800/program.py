"""A user's program, written against the release. It uses every public name and prints JSON.

What it prints must not depend on how well a built-in planner searches.
"""

import json
import sys
from pathlib import Path

import numpy as np
from plugins import Climb

from uav_relay import (
    Answer,
    Estimate,
    Estimator,
    InputError,
    Measurement,
    Mission,
    Objective,
    Phase,
    Planner,
    Reference,
    Result,
    Scenario,
    Settings,
    Status,
    load_scenario,
    make_objective,
    make_planner,
    run,
    theory,
)

SCENARIO = Path(__file__).with_name("scenario.yaml")
GAINS = np.array([-82.0, -88, -91])
MISSION = Mission(base_station=(0, 0, 10), links=("base", "a", "b"), objective="balancing")


def flight(out):
    changes = {"objective": "equal_shares", "channel.los_labels": True, "planners.climb.top_m": 90}
    changes["flight.start"] = [0, 100, 60]
    scenario = load_scenario(path=SCENARIO, changes=changes)
    planner = make_planner(name="climb", mission=scenario.mission)
    result = run(scenario=scenario, planner=planner)
    assert isinstance(scenario, Scenario) and isinstance(result, Result)
    assert isinstance(planner, Climb) and isinstance(planner.options, Settings)
    assert isinstance(result.answer, Answer) and result.status is Status.CONVERGED
    assert isinstance(result.judged(scenario, scenario.emulator()), Result)
    result.save(folder=str(out))
    track, truth = result.track, result.truth
    return {
        "scenario": [scenario.name, scenario.links, scenario.nodes, scenario.start, scenario.notes],
        "calls": sorted(map(str, planner.calls)),
        "found": [result.found, result.planner, result.answer.full_los, result.answer.silent],
        "split": result.answer.power_split,
        "first_row": [track.t[0], track.position[0], track.phase[0], track.reading_db[0, :3]],
        "highest": track.position[:, 2].max().round(-1),
        "truth": [
            truth.full_los,
            truth.hits,
            truth.broken_limits(),
            truth.values(track.position[:1]),
        ],
        "files": sorted(path.name for path in out.iterdir()),
    }


def steps():
    estimator, planner = Estimator(mission=MISSION), make_planner("equipotential", MISSION)
    slope = np.array([0.1, -0.05, 0.02])
    for t, offset in enumerate(theory.spiral_pattern(samples=40, radius_m=20, kind="helix")):
        position = offset + np.array([0, 0, 60])
        measurement = Measurement(t=t / 4, position=position, gain_db=GAINS + offset @ slope)
        measurement.los = np.ones(3)
        estimate = estimator.update(measurement=measurement)
        reference = planner.step(estimate=estimate)
    assert isinstance(planner, Planner) and isinstance(estimate, Estimate)
    assert isinstance(reference, Reference) and isinstance(reference.phase, Phase)
    planner.cancel()
    return {
        "estimate": [estimate.gain_db.round(1), estimate.gradient.round(2), estimate.los],
        "covariance": estimate.covariance.shape,
        "status": planner.status.value,
    }


def objectives():
    objective = make_objective(mission=MISSION)
    assert isinstance(objective, Objective)
    return [
        objective.value(gain_db=GAINS),
        objective.sides(GAINS),
        objective.power_split(GAINS),
        objective.snr(GAINS),
        objective.linearise(GAINS),
        theory.surface_exists(
            objective, over_base_db=[-70, -99, -99], over_users_db=[-110, -70, -70]
        ),
    ]


def propositions():
    base, users = [0, 0, 20], [[200, 10, 0], [220, -25, 0]]
    sphere = theory.balancing_surface(base, users, base_power=2, uav_power=1)
    plane = theory.balancing_surface(base, users, base_power=0.5, uav_power=1)
    assert isinstance(sphere, theory.Sphere) and isinstance(plane, theory.Plane)
    problem = theory.Allocation(
        backhaul=lambda g: np.log2(1 + g),
        utility=lambda p, g: np.log2(1 + p * g).sum(),
        constraints=lambda p, g: np.append(p.sum() - 1, -p),
    )
    gains, gradients = (
        np.array([3.0, 2, 2.5]),
        np.array([[-2, 0, -1], [3, 1, -1], [2, -1, -2]]) / 99,
    )
    direction = theory.perturbation(problem, gains, gradients, q=[0, 0.2, 1], guess=[0.5, 0.5])[0]
    return [
        [sphere.centre, sphere.radius, plane.normal, plane.offset],
        theory.variance_bound(samples=60, radius_m=18, noise_db=5),
        theory.mse_bound(60, 18, reach_m=20, noise_db=5, curvature=0.002, quadratic=True),
        theory.best_radius(60, 20, 5, curvature=theory.FREE_SPACE_CURVATURE),
        theory.path_length_bound(start_height_m=100, sphere_radius_m=150, radius_m=25),
        problem.solve(gains[1:], guess=[0.5, 0.5])[0].round(3),
        direction.round(3),
    ]


def refusal():
    try:
        load_scenario(SCENARIO, {"flight.speed_mps": -1})
    except InputError as error:
        return isinstance(error, ValueError) and "flight.speed_mps" in str(error)


parts = {part.__name__: part() for part in (steps, objectives, propositions, refusal)}
print(
    json.dumps(parts | {"flight": flight(Path(sys.argv[1]))}, default=lambda array: array.tolist())
)
