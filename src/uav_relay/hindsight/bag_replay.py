"""Feeding a bag's measurements to the estimator and the planner again, with no world."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay.core.errors import InputError
from uav_relay.core.vectors import norm, plausible
from uav_relay.formats.bags.messages import seconds, to_answer, to_estimate, to_measurement
from uav_relay.formats.bags.reader import Recording
from uav_relay.formats.mission_file import load_mission
from uav_relay.onboard.belief.estimator import Estimator
from uav_relay.onboard.inputs.stamp_order import StampOrder
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.registry import DEFAULT_PLANNER, make_planner
from uav_relay.onboard.signals import Measurement, Phase, Status
from uav_relay.simulation.result import Recorder, Result


def replay(
    bag: Recording,
    planner_name: str | None = None,
    changes: Mapping[str, Any] = {},
    mission_file: Path | None = None,
) -> Result:
    """The bag's last search. The planner cannot steer: it rates what was flown."""
    recorded, start_s, setup = bag.setup()
    name = planner_name or recorded or DEFAULT_PLANNER
    if not planner_name and (":" in name or name == "genie"):
        raise InputError(f"{bag.path}: recorded with the planner '{name}'; name one with --planner")
    settings = setup | dict(changes)
    mission = load_mission(mission_file, changes) if mission_file else bag.mission(settings)
    estimator, planner = Estimator(mission), make_planner(name, mission)
    cancelled_s = min(
        (
            t
            for state in bag.messages("search_state")
            if state.status == Status.CANCELLED.value
            and (t := seconds(state.header.stamp)) >= (start_s or 0)
        ),
        default=math.inf,
    )
    recorder, answer, news, followed = Recorder(mission), None, bag.news(), False
    for measurement in _timeline(bag, mission):
        estimate = estimator.update(measurement)
        if start_s is not None and estimate.t < start_s:
            continue
        if estimate.t >= cancelled_s and len(recorder):
            planner.cancel()
            break
        while news and news[-1].t <= estimate.t:
            planner.tell(news.pop())
        phase = planner.step(estimate).phase
        followed |= phase is Phase.FOLLOW or planner.status is Status.SERVED
        # Under other settings the track may never lead back to this planner's answer.
        strayed = answer and planner.answer and norm(answer.position - planner.answer.position) > 10
        answer = answer if phase is Phase.HOVER and strayed and not followed else planner.answer
        recorder.add(estimate, phase, answer)
    if not len(recorder):
        raise InputError(f"{bag.path}: no usable measurement from the search's start on")
    if planner.status is Status.SEARCHING:
        planner.conclude()
    final = answer if planner.status not in (Status.SEARCHING, Status.CANCELLED) else planner.answer
    return recorder.finish(name, planner.status, final, planner.requires_los)


def _timeline(bag: Recording, mission: Mission) -> list[Measurement]:
    """The measurements in order, since the clock last jumped back."""
    order: StampOrder[Measurement] = StampOrder()
    timeline: list[Measurement] = []
    for message in bag.messages("measurements"):
        measurement = to_measurement(message, mission.links)
        admitted = (
            order.admit(measurement.t, measurement) if plausible(measurement.position) else []
        )
        if admitted and order.rewound:
            bag.warnings.append(f"{bag.path}: the clock jumps back; replaying the part after that")
            timeline.clear()
        timeline += admitted
    return timeline


def agreement(bag: Recording, result: Result) -> list[str]:
    """How the replay compares with what the bag recorded, in words."""
    rows = {t: index for index, t in enumerate(result.track.t.tolist())}
    gaps, lines = {}, []
    for message in bag.messages("estimates"):
        if (row := rows.get(seconds(message.header.stamp))) is not None:
            try:
                gain = to_estimate(message, result.mission.links).gain_db
            except ValueError:
                continue
            gaps[row] = np.nan_to_num(np.abs(gain - result.track.gain_db[row])).max()
    if gaps:
        lines.append(
            f"Estimates differ from the recorded ones by at most {max(gaps.values()):.2g} dB."
        )
    recorded = None
    for state in bag.messages("search_state"):
        recorded = to_answer(state.answer)
    if recorded and result.answer:
        apart = norm(recorded.position - result.answer.position)
        lines.append(f"The best point is {apart:.2g} m from the recorded one.")
    return lines
