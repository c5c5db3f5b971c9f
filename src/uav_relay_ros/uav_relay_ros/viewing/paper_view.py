"""The two markers that explain the paper's search: its spiral's centre line, and its surface."""

from collections import deque
from typing import Any

import numpy as np

from uav_relay.core.vectors import Array, cross, norm, plausible
from uav_relay.formats.bags.messages import to_estimate, to_reference
from uav_relay.onboard.mission import make_objective
from uav_relay.onboard.planners.equipotential.surface_patch import Patch
from uav_relay.reports.scene.markers import TRIANGLES, Markers
from uav_relay_msgs.msg import Estimates, Reference
from uav_relay_ros.common import topics
from uav_relay_ros.common.node import MissionNode

_PATCH_M, _STEP_M, _MOST_STEPS = 25.0, 2.0, 2000
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, -1), (1, 1), (-1, 1)])


class PaperView:
    def __init__(self, node: MissionNode) -> None:
        self._links, self._objective = node.mission.links, make_objective(node.mission)
        self._steps: deque[Array] = deque(maxlen=_MOST_STEPS)
        self._last: Array | None = None
        node.subscribe(topics.REFERENCE, self._on_reference)

    def _on_reference(self, message: Reference) -> None:
        """Without a spiral, the centre is only a goal, which the drone may never reach."""
        centre = to_reference(message).centre
        if not (message.radius_m > 0 and plausible(centre)):
            self._last = None
        elif self._last is None:
            self._last = centre
        elif norm(centre - self._last) > _STEP_M:
            self._steps.append(np.array([self._last, centre]))
            self._last = centre

    def markers(self, markers: Markers, estimates: Estimates | None) -> list[Any]:
        line = markers.lines("centre_line", self._steps, ["#ffffff"] * len(self._steps), 0.4)
        corners = self._surface(estimates) if estimates and self._last is not None else ()
        return [line, markers.marker("surface", TRIANGLES, 1, "#56b4e9", 0.3, points=corners)]

    def _surface(self, estimates: Estimates) -> Any:
        try:
            e = to_estimate(estimates, self._links)
        except ValueError:
            return ()
        if np.isnan(e.gain_db[0]) or np.isnan(e.gain_db[1:]).all() or not self._objective.two_sided:
            return ()
        patch = Patch(self._objective, e.gain_db, e.gradient)
        if not abs(patch.offset_m) < 4 * _PATCH_M:
            return ()
        down = patch.downhill()
        square = _SQUARE @ (_PATCH_M * np.array([down, cross(patch.normal, down)]))
        return e.position - patch.normal * patch.offset_m + np.vstack([square, square[::-1]])
