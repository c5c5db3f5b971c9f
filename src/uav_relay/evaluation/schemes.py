"""Every scheme by name, flown or not, and the row of figures that one run gives."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from uav_relay.core.errors import InputError, suggest
from uav_relay.core.vectors import flown_m
from uav_relay.evaluation.baselines.exhaustive import (
    Placement,
    best_in_full_los,
    exhaustive_2d,
    exhaustive_3d,
)
from uav_relay.evaluation.baselines.genie import Genie
from uav_relay.onboard.planners.registry import PLANNERS
from uav_relay.onboard.signals import NOTHING, Status, likely_clear
from uav_relay.simulation.loop import Simulation
from uav_relay.simulation.result import Result, true_value_so_far
from uav_relay.simulation.scenario import Scenario
from uav_relay.simulation.track import Track
from uav_relay.simulation.truth import Truth
from uav_relay.simulation.walks import moments_s

Row = dict[str, Any]
CURVE_STEP_S = 5.0
_ROUNDING = 1e-6
_ON_THE_SURFACE = 0.05  # the two sides may differ by this share at a start that was rounded


def _statistical(scenario: Scenario) -> Placement:
    from uav_relay.evaluation.baselines.statistical import statistical

    return statistical(scenario)


def _relaxed_geometry(scenario: Scenario) -> Placement:
    from uav_relay.evaluation.baselines.relaxed_geometry import relaxed_geometry

    return relaxed_geometry(scenario)


BASELINES: dict[str, Callable[[Scenario], Placement]] = {
    "statistical": _statistical,
    "exhaustive_2d": exhaustive_2d,
    "relaxed_geometry": _relaxed_geometry,
    "exhaustive_3d": exhaustive_3d,
}
"""Schemes that are given the whole world, and so do not fly."""


def check_name(name: str) -> None:
    known = [*PLANNERS.names, "genie", *BASELINES]
    if name not in known and ":" not in name:
        raise InputError(f"unknown planner '{name}'; {suggest(name, known)}")
    if name != "genie" and name not in BASELINES:
        PLANNERS.load(name)


def simulation(scenario: Scenario, name: str) -> Simulation:
    flight = Simulation(scenario, Genie(scenario) if name == "genie" else name)
    flight.name = name
    return flight


def place(scenario: Scenario, name: str) -> tuple[Placement, Truth]:
    """Run a baseline. Without an answer it is scored at the start."""
    placement = BASELINES[name](scenario)
    end = scenario.start if placement.position is None else placement.position
    return placement, Truth(scenario, scenario.emulator(), end[None], end)


def placed_result(scenario: Scenario, name: str) -> Result:
    """A baseline's answer as a result whose track is that one point."""
    placement, truth = place(scenario, name)
    gain, clear = truth.gain_db(truth.end[None]), truth.clear(truth.end[None])
    blocked = tuple(link for link, seen in zip(scenario.links, clear[0]) if not seen)
    answer = replace(truth.answer, blocked=blocked)
    point, value = truth.end[None], np.array([truth.value])
    track = Track(np.zeros(1), point, np.array(["hover"]), gain, 1.0 * clear, gain, point, value)
    found = None if placement.position is None else answer
    return Result(scenario.mission, name, Status.CONVERGED, found, track, truth)


def run(scenario: Scenario, name: str) -> Result:
    return placed_result(scenario, name) if name in BASELINES else simulation(scenario, name).run()


def optimum(scenario: Scenario) -> float:
    """The value of `exhaustive_3d`; NaN if it finds no point.

    With walks and `duration_s`, it is the mean over the flight, as if the drone could jump.
    """
    if scenario.walks and (duration_s := scenario.settings.flight.duration_s):
        users = [scenario.walks.at(t)[1:] for t in moments_s(duration_s)]
        places, counts = np.unique(users, axis=0, return_counts=True)
        return float(
            np.average([optimum(scenario.with_users(at)) for at in places], weights=counts)
        )
    placement, truth = place(scenario, "exhaustive_3d")
    return math.nan if placement.position is None else truth.value


def full_los_optimum(scenario: Scenario) -> float:
    """The optimum as the paper has it; NaN if there is no such point, on a map or with walks."""
    point = None if scenario.radio_map or scenario.walks else best_in_full_los(scenario)
    if point is None:
        return math.nan
    return Truth(scenario, scenario.emulator(), point[None], point).value


def evaluate(scenario: Scenario, name: str) -> Row:
    began = time.perf_counter()
    if name in BASELINES:
        placement, truth = place(scenario, name)
        row: Row = {"status": "placed", "path_length_m": placement.path_length_m or None}
        seconds = time.perf_counter() - began
    else:
        result = simulation(scenario, name).run()
        seconds = time.perf_counter() - began
        assert result.truth is not None
        truth, row = result.truth, _flight_figures(result, result.truth)
    gain = truth.gain_db(truth.end[None])[0]
    snr = truth.objective.snr(gain)[1]
    weakest = float((snr * truth.objective.split(snr)).min())
    crashed = bool(truth.hits) and not as_in_the_paper(scenario)
    if crashed:
        row |= {"status": "hit", "curve": [0.0]}
    return row | {
        "value": 0.0 if crashed else truth.score,
        "mbps": 0.0 if crashed else scenario.settings.radio.mbps(truth.score),
        "full_los": truth.full_los,
        **dict(zip("xyz", truth.end.tolist())),
        "weakest_snr_db": 10 * math.log10(weakest) if weakest > 0 else None,
        "survives_1m_drift": truth.drift_survival(),
        "compute_s": seconds,
    }


def as_in_the_paper(scenario: Scenario) -> bool:
    """Whether it flies under the paper's assumptions, which leave obstacles out of account.

    There is no range sensor, readings carry LOS flags, and the drone is handed a start that is in
    full LOS and on the equipotential surface.
    """
    flight, start = scenario.settings.flight, scenario.start
    if flight.range_sensor_m or not (flight.start and scenario.settings.channel.los_labels):
        return False
    truth = Truth(scenario, scenario.emulator(), start[None], start)
    if not truth.objective.two_sided:
        return False
    backhaul, users = truth.objective.sides(truth.gain_db(start[None])[0])
    return truth.full_los and math.isclose(backhaul, users, rel_tol=_ON_THE_SURFACE)


def _flight_figures(result: Result, truth: Truth) -> Row:
    track, answer = result.track, result.answer
    t, curve = (
        np.arange(0, track.t[-1] + CURVE_STEP_S, CURVE_STEP_S),
        true_value_so_far(result, truth),
    )
    settled_s = float(track.t[np.argmax(curve >= 0.99 * curve[-1])])
    said, really = likely_clear(track.los), truth.track_clear
    interval = answer.interval if answer else None
    return {
        "status": result.status.value,
        "path_length_m": track.length_m,
        "flight_time_s": float(track.t[-1]),
        "hits": truth.hits,
        "broken_limits": " ".join(truth.broken_limits()),
        "covered": _holds(interval, truth.value) if interval else None,
        "users_covered": _users_covered(result, truth),
        "interval_width": (interval[1] - interval[0]) / truth.value
        if interval and truth.value
        else None,
        "claim_holds": truth.full_los if answer and answer.full_los else None,
        "los_brier": _brier(result, truth),
        "los_precision": float(really[said].mean()) if said.any() else None,
        "los_recall": float(said[really].mean()) if really.any() else None,
        "converged_s": None if result.service else settled_s,
        "curve": (truth.values_at(t) if result.service else np.interp(t, track.t, curve))
        .round(5)
        .tolist(),
        "curve_m": np.interp(t, track.t, flown_m(track.position)).round(1).tolist(),
    }


def _holds(interval: tuple[float, float], value: float) -> bool:
    """A table's top rate is both an interval's end and the truth, but for rounding."""
    return (
        interval[0] * (1 - _ROUNDING) - NOTHING <= value <= interval[1] * (1 + _ROUNDING) + NOTHING
    )


def _users_covered(result: Result, truth: Truth) -> float | None:
    """The share of the users whose own interval holds."""
    said = result.answer.users if result.answer else {}
    held = [
        _holds(user.interval_mbps, truth.answer.users[name].mbps)
        for name, user in said.items()
        if user.interval_mbps
    ]
    return float(np.mean(held)) if held else None


def _brier(result: Result, truth: Truth) -> float | None:
    """The mean squared error of the answer's probabilities of LOS."""
    if not (result.answer and result.answer.los):
        return None
    clear = dict(zip(result.mission.links, truth.clear(truth.end[None])[0].tolist()))
    return float(np.mean([(los - clear[name]) ** 2 for name, los in result.answer.los.items()]))
