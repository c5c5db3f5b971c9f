"""A slice of the campaign, and proof that its judge finds each kind of offence."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from campaign import draw, judge, trial
from campaign.flight import Track

from uav_relay.geometry.footprints import Footprints
from uav_relay.onboard.limits import Flight


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(40), 353, 10177, 10285, 10309, 10450])  # those once failed
def test_a_random_flight_with_faults_shows_no_offence(seed):
    _, track, verdict = trial(seed)
    assert verdict["offences"] == {} and len(track.t) > 10


def offences(east_mps=2.0, north=0.0, height=50.0, faults=(), answer=None, **flight):
    """Forty seconds of level flight, past a mast at [40, 10] and inside a fence."""
    case = draw(1)
    settings = case.scenario.settings.model_copy(
        update={"flight": Flight(range_sensor_m=30, sample_hz=2, **flight)}
    )
    city = Footprints([shapely.box(40.1, 10, 40.4, 10.3)], [90])
    case = replace(
        case,
        scenario=replace(case.scenario, settings=settings, city=city),
        area=shapely.box(-10, -20, 900, 20),
        planner="adaptive",
        tracking_m=0,
        wind_m=np.zeros(3),
        faults=faults,
    )
    t = np.arange(81) / 2
    position = np.column_stack([east_mps * t, np.full(81, north), np.full(81, height)])
    return set(judge(case, Track(t, position, np.full(81, "explore"), 40, answer))["offences"])


@pytest.mark.parametrize(
    "change, found",
    [
        ({}, set()),
        ({"north": 10.1}, {"hit", "clearance"}),
        ({"north": 7.5}, {"clearance"}),
        ({"north": -20.1}, {"geofence"}),
        ({"height": 29.9}, {"floor"}),
        ({"height": 120.1}, {"ceiling"}),
        ({"east_mps": 10.1}, {"speed"}),
        ({"accel_mps2": 3}, {"acceleration"}),
        ({"budget_m": 79}, {"budget_m"}),
        ({"budget_s": 39}, {"budget_s"}),
        ({"east_mps": 0.01}, {"stall"}),
        ({"faults": [("scans frozen", 10, 13)]}, {"late hold"}),
        ({"answer": np.array([79.0, 0, 50])}, {"ends off its answer"}),
    ],
)
def test_the_judge_finds_what_is_wrong_and_nothing_else(change, found):
    assert offences(**change) == found
