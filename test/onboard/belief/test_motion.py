"""Users who move: what their reports say, and what is kept of older readings."""

import numpy as np
import pytest
from support.flights import MISSION, NODES, track

from uav_relay.onboard.belief.experience import Experience
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.watching.change_detector import ChangeDetector
from uav_relay.onboard.belief.watching.course import Course
from uav_relay.onboard.signals import Estimate, PositionReport


def reported(velocity, period_s, seed):
    """Each moment between reports: its time, whether the user seems to walk, and the error."""
    rng, velocity = np.random.default_rng(seed), np.array(velocity)
    course = Course(0, rng.normal(0, 8, 2), 8, Priors())
    for t in range(period_s, 1200, period_s):
        course.add(t, rng.normal(t * velocity, 8), 8)
        now = t + period_s / 2
        place, error_m = course.at(now)
        yield course.walks(now), np.linalg.norm(place - now * velocity) / error_m


@pytest.mark.parametrize("period_s", [5, 30])
@pytest.mark.parametrize("velocity, walking", [((0, 0), 0), ((0.8, -0.9), 1)])
def test_reports_tell_walking_from_standing_with_an_honest_error(period_s, velocity, walking):
    rows = np.vstack([list(reported(velocity, period_s, seed)) for seed in range(10)])
    assert rows[:, 0].mean() == pytest.approx(walking, abs=0.06)
    assert (rows[:, 1] < 2.15).mean() > 0.85  # a normal distribution has 90% within this


def test_a_jump_is_no_walk():
    course = Course(0, np.zeros(2), 5, Priors())
    assert course.add(10, np.array([400, 0]), 5) and not course.walks(11)


@pytest.mark.slow
def test_a_walker_is_found_anew_keeps_its_antenna_and_fills_no_memory():
    experience, rng, nodes = Experience(MISSION, Priors(), 2.0), np.random.default_rng(0), NODES * 1
    points, stops = track(), []
    for sample, position in enumerate([*points, *[points[-1]] * 1600]):
        t, hovering = sample / 3.2, sample >= len(points)
        nodes[1, 1] += hovering * 1.2 / 3.2
        distance_m = np.linalg.norm(position - nodes, axis=1)
        reading_db = rng.normal(-45 - 20 * np.log10(distance_m) + (0, -7, 0, 0), 2)
        experience.add(
            Estimate(t, position, reading_db, position, np.full(4, 0.5), *[None] * 3), hovering
        )
        if sample % 64 == 0:
            experience.tell(PositionReport(t, "a", tuple(rng.normal(nodes[1, :2], 5)), 5))
        if sample % 32 == 0:
            experience.learn()
            stops.append(len(experience.belief.motion.stops))
    belief = experience.belief
    assert belief.motion.walking.tolist() == [True, False, False]
    assert np.linalg.norm(belief.gain.middle[1, :2] - nodes[1, :2]) < 40
    above = nodes[1] + (0, 0, 100)
    assert belief.if_clear(above)[0][1] == pytest.approx(-92, abs=3)
    assert len(experience.history) < len(points) + 130 and stops[-1] <= max(stops[:-20])


@pytest.mark.parametrize("comes", [True, False])
@pytest.mark.parametrize("sample", range(26, 100, 7))
def test_a_user_who_comes_or_goes_early_in_a_hover_is_noticed_at_any_moment(sample, comes):
    readings = np.random.default_rng(sample).normal(-80, 2, (200, 2))
    readings[(np.arange(200) < sample) == comes, 1] = np.nan
    detector = ChangeDetector(2, 4.0)
    assert sum(detector.changed(row) for row in readings).tolist() == [0, 1]
