from dataclasses import replace

import numpy as np
import pytest

from uav_relay import load_scenario
from uav_relay.evaluation.schemes import placed_result
from uav_relay.reports.verdict import verdict


@pytest.mark.parametrize(
    "blocked, words",
    [
        ((), "The planner takes (0.0, 0.0, 30.0) to be in full LOS, but it is not."),
        (("user_1",), "The best point is (0.0, 0.0, 30.0), with these blocked: user_1."),
    ],
)
def test_an_answer_in_shadow_never_reads_as_full_los(scene, blocked, words):
    scenario = load_scenario(scene())
    result = placed_result(scenario, "exhaustive_3d")
    answer = replace(result.answer, position=np.array([0.0, 0, 30]), blocked=blocked)
    assert verdict(replace(result, answer=answer).judged(scenario, scenario.emulator())) == words
