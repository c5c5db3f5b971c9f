"""Collects a search's track from the planner's topics."""

from collections.abc import Callable

from uav_relay.formats.bags.messages import seconds, to_answer, to_estimate
from uav_relay.onboard.signals import Phase, Status
from uav_relay.simulation.result import Recorder
from uav_relay_msgs.msg import Estimates, SearchState
from uav_relay_ros.common import topics
from uav_relay_ros.common.node import ERROR, MissionNode

_MAX_UNPAIRED = 2000


class Follower:
    """`added` is called after each sample of a search, up to the one that ends it.

    With `duration_s`, or with `endless`, all of the job counts as one search.
    """

    def __init__(self, node: MissionNode, added: Callable[[], None], endless: bool = False) -> None:
        self._node, self._added, self._endless = node, added, endless
        self._estimates: dict[float, Estimates] = {}
        self._states: dict[float, SearchState] = {}
        self.recorder = Recorder(node.mission)
        """Of the search under way, or else of the last one."""
        self.state = SearchState()
        node.subscribe(topics.ESTIMATES, lambda m: self._pair(self._estimates, m), backlog=True)
        node.subscribe(topics.SEARCH_STATE, lambda m: self._pair(self._states, m), backlog=True)

    @property
    def searching(self) -> bool:
        return self._goes_on(self.state)

    def _goes_on(self, state: SearchState) -> bool:
        if self._endless:
            return bool(state.status)
        if self._node.mission.flight.duration_s:
            return state.status not in ("", Status.SERVED.value, Status.CANCELLED.value)
        return bool(state.status == Status.SEARCHING.value)

    def _pair(self, waiting: dict, message: Estimates | SearchState) -> None:
        t = seconds(message.header.stamp)
        waiting[t] = message
        if t in self._estimates and t in self._states:
            self._add(self._estimates.pop(t), self._states.pop(t))
        elif len(waiting) > _MAX_UNPAIRED:
            del waiting[next(iter(waiting))]

    def _add(self, estimates: Estimates, state: SearchState) -> None:
        searching, mission = self._goes_on(state), self._node.mission
        if not (searching or self.searching) and len(self.recorder):
            return  # hovering after a search
        try:
            estimate, phase = to_estimate(estimates, mission.links), Phase(state.phase)
        except ValueError as error:
            self._node.report(ERROR, str(error))
            return
        anew = searching and state.elapsed_s < self.state.elapsed_s
        if self._endless or mission.flight.duration_s:
            anew = seconds(state.header.stamp) < seconds(self.state.header.stamp)
        if not self.searching or anew:
            self.recorder = Recorder(mission)
        self.state = state
        self.recorder.add(estimate, phase, to_answer(state.answer))
        self._added()
