"""Shows progress, and writes the result, the track and the report when the job ends."""

from pathlib import Path

from geometry_msgs.msg import PoseArray
from nav_msgs.msg import Odometry
from std_msgs.msg import String

from uav_relay.core.errors import InputError
from uav_relay.core.files import make_folder
from uav_relay.core.vectors import norm
from uav_relay.formats.bags.messages import seconds, to_answer, xyz
from uav_relay.formats.bags.setup_note import requires_los
from uav_relay.onboard.signals import Status
from uav_relay.reports import outputs
from uav_relay.reports.progress import Progress, search_line
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import heading
from uav_relay_ros.common.node import ERROR, OK, MissionNode
from uav_relay_ros.common.parameters import declare
from uav_relay_ros.simulation.scenario_parameter import declare_body, declare_scenario
from uav_relay_ros.viewing.follower import Follower

_SAME_PLACE_M = 0.1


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
        self._body_m, self._require_los = declare_body(self), False
        make_folder(self._out)
        self._heading_rad = 0.0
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
        self.subscribe(topics.SETUP, self._on_setup)
        self._follower = Follower(self, self._on_sample)

    def _on_nodes(self, message: PoseArray) -> None:
        """A user who is not where the scenario has it has been moved."""
        assert self._scenario is not None
        t = seconds(message.header.stamp)
        for name, pose, planned in zip(
            self.mission.links, message.poses, self._scenario.walks.at(t)
        ):
            if norm(xyz(pose.position) - planned) > _SAME_PLACE_M:
                self._scenario = self._scenario.with_move(name, t, xyz(pose.position))

    def _on_setup(self, message: String) -> None:
        if (required := requires_los(message.data)) is not None:
            self._require_los = required

    def _on_odom(self, message: Odometry) -> None:
        self._heading_rad = heading(message)

    def _on_sample(self) -> None:
        state = self._follower.state
        best = state.answer.mbps if state.answer.valid else None
        self._progress.show(lambda: search_line(state.elapsed_s, state.flown_m, best))
        self.report(OK, "following the search")
        if not self._follower.searching:
            status = self._save()
            self.exit_status = status if self._exit else None

    def _save(self) -> int:
        """Returns the exit status, as `uav-relay run` would."""
        recorder, state = self._follower.recorder, self._follower.state
        answer = to_answer(state.answer)
        result = recorder.finish(state.planner, Status(state.status), answer, self._require_los)
        if self._scenario:
            emulator = self._scenario.emulator()
            emulator.place(self._scenario.walks.at(result.track.t[-1]))
            emulator.heading_rad = self._heading_rad
            result = result.judged(self._scenario, emulator, self._body_m)
        self._progress.close()
        try:
            outputs.save(result, outputs.harmless_folder(result, self._out.resolve()), outputs.tell)
        except InputError as error:
            self.report(ERROR, str(error))
            return 2
        fault = "the drone hit something" if result.hits else "no usable answer"
        self.report(*((OK, "the report is written") if result.success else (ERROR, fault)))
        return int(not result.success)

    def close(self) -> None:
        if self.ready and self._follower.searching:
            self._save()
