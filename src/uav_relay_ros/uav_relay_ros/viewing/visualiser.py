"""Draws the search for RViz. `view` holds only what the drone knows."""

import numpy as np
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from visualization_msgs.msg import Marker, MarkerArray

from uav_relay.core.vectors import UP, cross, plausible, unit
from uav_relay.formats.bags.messages import to_estimate, to_reference, xyz
from uav_relay.link.units import spoken
from uav_relay.onboard.mission import make_objective
from uav_relay.onboard.planners.equipotential.surface_patch import Patch
from uav_relay.onboard.signals import Estimate, likely_clear
from uav_relay.reports.colours import PHASE_COLOURS
from uav_relay_msgs.msg import Estimates, Reference, SearchState
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import BODY, encode
from uav_relay_ros.common.node import OK, MissionNode
from uav_relay_ros.common.parameters import declare
from uav_relay_ros.simulation.scenario_parameter import declare_scenario
from uav_relay_ros.viewing.belief_view import BeliefView
from uav_relay_ros.viewing.markers import (
    BLOCKED,
    CLEAR,
    SILENT,
    Trail,
    absent,
    lines,
    marker,
    points,
)
from uav_relay_ros.viewing.truth_view import TruthView

_OBSTRUCTED = "#0072b2"  # an answer without full LOS is no failure, so it is not red
_PATCH_M = 25.0
_RAY_M = 15.0


class Visualiser(MissionNode):
    def __init__(self) -> None:
        super().__init__("visualiser")
        self._rate = declare(self, "rate_hz", 4.0, "Redraws per wall-clock second", 0.1, 60)
        simulated = declare(self, "simulated", True, "Also draw the scenario's ground truth")
        self._truth = TruthView(self, declare_scenario(self)) if simulated else None
        self._track, self._centre = Trail("track", 1.0), Trail("centre_line", 0.3)
        self._estimates: Estimates | None = None
        self._state = SearchState(status="idle", phase="hold")
        self._view = self.publisher(topics.VIEW)
        try:
            from tf2_ros import TransformBroadcaster
        except ImportError:
            pass
        else:
            self._tf = TransformBroadcaster(self)
            self.subscribe(topics.ODOM, self._on_odom)
        self.await_mission()

    def begin(self) -> None:
        self._objective = make_objective(self.mission)
        self.subscribe(topics.ESTIMATES, self._on_estimates)
        self.subscribe(topics.REFERENCE, self._on_reference)
        self.subscribe(topics.SEARCH_STATE, self._on_state)
        self._belief = BeliefView(self)
        self.every(1 / self._rate, self._draw)

    def _on_odom(self, message: Odometry) -> None:
        child = f"{self.get_namespace()}/{BODY}".lstrip("/")  # two drones share /tf
        transform = TransformStamped(header=message.header, child_frame_id=child)
        transform.transform.translation = encode.vector(xyz(message.pose.pose.position))
        transform.transform.rotation = message.pose.pose.orientation
        self._tf.sendTransform(transform)

    def _on_estimates(self, message: Estimates) -> None:
        if plausible(position := xyz(message.position)):
            self._estimates = message
            self._track.add(position, PHASE_COLOURS.get(self._state.phase, SILENT))

    def _on_reference(self, message: Reference) -> None:
        if plausible(centre := to_reference(message).centre):
            self._centre.add(centre, "#ffffff")

    def _on_state(self, message: SearchState) -> None:
        self._state = message

    def _draw(self) -> None:
        base, answer = np.array(self.mission.base_station), self._state.answer
        shown = [marker("base_station", Marker.CUBE, 5, "#9467bd", at=base)]
        shown += [self._track.marker(), self._centre.marker(), absent("best")]
        if answer.valid:
            tint = CLEAR if answer.full_los else _OBSTRUCTED
            shown[-1] = marker("best", Marker.SPHERE, 7, tint, alpha=0.6, at=xyz(answer.position))
        try:
            estimate = self._estimates and to_estimate(self._estimates, self.mission.links)
        except ValueError:
            estimate = None
        if estimate:
            shown.append(marker("drone", Marker.SPHERE, 4, "#00a0ff", at=estimate.position))
            shown += [self._links(estimate), self._patch(estimate), self._status(estimate)]
            if self._truth:
                self._truth.show(estimate.position)
            self.report(OK, "drawing")
        if self._view.get_subscription_count():  # a map that nobody sees is not worked out
            shown += self._belief.markers()
        self._view.publish(MarkerArray(markers=shown))

    def _links(self, e: Estimate) -> Marker:
        """Each link's believed state, on a ray up its gradient: where its node seems to be."""
        tints = [
            SILENT if np.isnan(reading) else CLEAR if likely_clear(los) else BLOCKED
            for reading, los in zip(e.reading_db, e.los)
        ]
        ends = e.position + _RAY_M * np.array([unit(slope, -UP) for slope in e.gradient])
        return lines("links", 0.8, e.position, ends, tints)

    def _patch(self, e: Estimate) -> Marker:
        unheard = np.isnan(e.gain_db[0]) or np.isnan(e.gain_db[1:]).all()
        if unheard or not self._objective.two_sided:
            return absent("surface")
        patch = Patch(self._objective, e.gain_db, e.gradient)
        if not abs(patch.offset_m) < 4 * _PATCH_M:
            return absent("surface")
        down = patch.downhill()
        axes = _PATCH_M * np.array([down, cross(patch.normal, down)])
        square = np.array([(-1, -1), (1, -1), (1, 1), (-1, -1), (1, 1), (-1, 1)]) @ axes
        corners = e.position - patch.normal * patch.offset_m + np.vstack([square, square[::-1]])
        return marker(
            "surface", Marker.TRIANGLE_LIST, 1, "#56b4e9", alpha=0.3, points=points(corners)
        )

    def _status(self, e: Estimate) -> Marker:
        state, clear = self._state, int(likely_clear(e.los).sum())
        best = spoken(state.answer.mbps) if state.answer.valid else "none"
        text = f"{state.status}/{state.phase}\n{state.flown_m:.0f} m\n"
        text += f"LOS {clear}/{len(e.los)}\nbest {best}"
        return marker("status", Marker.TEXT_VIEW_FACING, 6, at=e.position + 25 * UP, text=text)
