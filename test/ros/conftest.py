from contextlib import ExitStack, closing

import numpy as np
import pytest
from support.autopilot import Served


@pytest.fixture
def autopilot():
    with ExitStack() as stack:
        yield lambda *given, **options: stack.enter_context(closing(Served(*given, **options)))


@pytest.fixture
def stops(graph):
    """Checks that a fault leads to setpoints of zero velocity within a second of flight time."""

    def check(drone, fault, within_s=1.0):
        graph.until(lambda: drone.setpoints and np.linalg.norm(drone.setpoints[-1][3]) > 1.5)
        graph.health.clear()
        began = drone.t
        fault()
        graph.until(lambda: drone.t > began + 2)
        sent = [(t, velocity) for t, _, _, velocity, _ in drone.setpoints if t >= began]
        assert sent and not sent[-1][1].any()
        assert max([began, *(t for t, velocity in sent if velocity.any())]) < began + within_s

    return check
