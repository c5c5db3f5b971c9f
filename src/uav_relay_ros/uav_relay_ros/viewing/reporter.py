"""Shows progress, and writes the result, the track and the report when the search ends."""

from pathlib import Path

import numpy as np
from geometry_msgs.msg import PoseArray
from nav_msgs.msg import Odometry

from uav_relay.bags.messages import assessed, seconds, to_answer, to_estimate, xyz
from uav_relay.core.errors import InputError
from uav_relay.core.files import make_folder
from uav_relay.onboard.signals import Phase, Status
from uav_relay.reports import outputs
from uav_relay.reports.progress import Progress
from uav_relay.reports.verdict import verdict
from uav_relay.simulation.result import Recorder
from uav_relay_msgs.msg import Assessment, Estimates, SearchState
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import heading
from uav_relay_ros.common.node import ERROR, OK, MissionNode
from uav_relay_ros.common.parameters import declare
from uav_relay_ros.simulation.scenario_parameter import declare_scenario

_MAX_UNPAIRED = 2000


class Reporter(MissionNode):
    def __init__(self) -> None:
        super().__init__("reporter")
        self._out = Path(
            declare(self, "out", "out", "Folder for result.json, track.csv and report.html")
        )
        self._exit = declare(
            self, "exit_when_done", True, "End the process once the report is written"
        )
        simulated = declare(self, "simulated", True, "Judge the flight against the scenario")
        self._scenario = declare_scenario(self) if simulated else None
        make_folder(self._out)
        self._nodes = self._scenario.nodes if self._scenario else np.empty((0, 3))
        self._heading_rad = 0.0
        self._estimates: dict[float, Estimates] = {}
        self._states: dict[float, SearchState] = {}
        self._recorder: Recorder | None = None
        self._last = SearchState()
        self._assessment = Assessment()
        self._progress = Progress()
        self.await_mission()

    def begin(self) -> None:
        if self._scenario and self._scenario.links != self.mission.links:
            raise InputError(
                "parameter scenario: its links are not the mission's; "
                "name the scenario being flown, or set simulated to false"
            )
        if self._scenario:
            self.subscribe(topics.TRUE_NODES, self._on_nodes)
        if self._scenario and self._scenario.settings.channel.airframe_db:
            self.subscribe(topics.ODOM, self._on_odom)
        self.subscribe(topics.ASSESSMENT, self._on_assessment)
        self.subscribe(topics.ESTIMATES, lambda m: self._pair(self._estimates, m), backlog=True)
        self.subscribe(topics.SEARCH_STATE, lambda m: self._pair(self._states, m), backlog=True)

    def _on_nodes(self, message: PoseArray) -> None:
        self._nodes = np.array([xyz(pose.position) for pose in message.poses])

    def _on_assessment(self, message: Assessment) -> None:
        self._assessment = message

    def _on_odom(self, message: Odometry) -> None:
        self._heading_rad = heading(message)

    def _pair(self, waiting: dict, message: Estimates | SearchState) -> None:
        t = seconds(message.header.stamp)
        waiting[t] = message
        if t in self._estimates and t in self._states:
            self._add(self._estimates.pop(t), self._states.pop(t))
        elif len(waiting) > _MAX_UNPAIRED:
            del waiting[next(iter(waiting))]

    def _add(self, estimates: Estimates, state: SearchState) -> None:
        searching = state.status == Status.SEARCHING.value
        if searching and (self._recorder is None or state.elapsed_s < self._last.elapsed_s):
            self._recorder = Recorder(self.mission)
        if self._recorder is None and self._last.planner:
            return  # hovering after a search that has been reported
        self._recorder = self._recorder or Recorder(self.mission)
        self._last, answer = state, to_answer(state.answer)
        self._recorder.add(to_estimate(estimates, self.mission.links), Phase(state.phase), answer)
        self._progress.show(state.elapsed_s, state.flown_m, answer.value if answer else None)
        self.report(OK, "following the search")
        if not searching:
            found = self._save()
            self.exit_status = int(not found) if self._exit else None

    def _save(self) -> bool:
        recorder, state, self._recorder = self._recorder, self._last, None
        assert recorder is not None
        answer = to_answer(state.answer)
        answer = answer and assessed(answer, self._assessment)
        result = recorder.finish(state.planner, Status(state.status), answer)
        if self._scenario:
            emulator = self._scenario.emulator()
            emulator.nodes, emulator.sight = self._nodes, self._scenario.city.sight(self._nodes)
            emulator.heading_rad = self._heading_rad
            result = result.judged(self._scenario, emulator)
        self._progress.close()
        saved = outputs.save(result, self._out.resolve())
        print(f"{verdict(result)}\n{saved}", flush=True)
        self.report(OK if answer else ERROR, "the report is written" if answer else "no full LOS")
        return result.found

    def close(self) -> None:
        if self._recorder:
            self._save()
