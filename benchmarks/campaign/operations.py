"""Makes a flight an operator's: a map and positions that may be wrong, and users who walk."""

from dataclasses import replace

import numpy as np

from uav_relay.geometry.height_map import HeightMap
from uav_relay.onboard.mission import Known
from uav_relay.simulation.scenario import ScenarioFile

FALSE_REPORTS = ("reports far off", "reports drifting", "reports absurd")
_MAP = np.array([-200.0, -200, 200, 200])


def as_an_operation(case, rng, another_city):
    settings, city = case.scenario.settings, case.scenario.city
    users = dict(zip(case.scenario.links[1:], np.array(settings.users)))
    mapped = [None, city, another_city, another_city][rng.integers(4)]
    said = {
        name: {
            "position": place + np.append(rng.normal(0, rng.choice([5, 150]), 2), 0),
            "error_m": 5,
        }
        for name, place in users.items()
    }
    changes = {
        "known": Known(city=mapped and HeightMap.of(mapped, _MAP, np.zeros(2)), users=said),
        "position_reports": {"period_s": rng.choice([1, 5, 30])},
        "objective": rng.choice(["balancing", "sum_rate"]),
    }
    if rng.random() < 0.5:
        changes |= {
            "radio": {"preset": "wifi_2g4"},
            "channel": dict(settings.channel) | {"nlos_loss_db": 15},
        }
    if rng.random() < 0.7:
        end_s = settings.flight.budget_s
        changes["flight"] = dict(settings.flight) | {"duration_s": end_s}
        changes["walks"] = {
            name: [(rng.uniform(1, 30), *place), (end_s, *rng.normal(place[:2], end_s), place[2])]
            for name, place in users.items()
        }
    began = rng.uniform(0, 0.7 * settings.flight.budget_s)
    return replace(
        case,
        scenario=replace(case.scenario, settings=ScenarioFile(**dict(settings) | changes)),
        planner=rng.choice(["adaptive", "overhead"], p=[0.9, 0.1]),
        false_reports=(rng.choice(FALSE_REPORTS), began, began + rng.uniform(10, 100)),
    )


def as_received(report, false_reports):
    kind, start, end = false_reports
    if not start <= report.t < end:
        return report
    off_m = dict(zip(FALSE_REPORTS, (400, 2 * (report.t - start), np.nan)))[kind]
    return replace(report, place=(report.place[0] + off_m, report.place[1] - off_m))
