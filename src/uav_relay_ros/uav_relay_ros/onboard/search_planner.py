"""Runs a planner on the estimates, and keeps the best point."""

import math
from collections import deque
from pathlib import Path
from typing import Any

from std_msgs.msg import Bool, String, UInt64

from uav_relay.formats import belief_file
from uav_relay.formats.bags.messages import seconds, to_endurance, to_estimate, to_report
from uav_relay.formats.bags.setup_note import search_note
from uav_relay.onboard.inputs.inbox import News
from uav_relay.onboard.inputs.stamp_order import StampOrder
from uav_relay.onboard.planners import registry
from uav_relay.onboard.planners.base import Planner
from uav_relay.onboard.planners.meter import stay, troubles
from uav_relay.onboard.signals import Answer, Estimate, Phase, Reference, Status
from uav_relay_msgs.msg import Estimates, SearchState
from uav_relay_msgs.srv import GetBest
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import encode
from uav_relay_ros.common.node import ERROR, OK, WARN, MissionNode
from uav_relay_ros.common.parameters import declare, declare_settings
from uav_relay_ros.common.watchdog import Watchdog
from uav_relay_ros.onboard.search_action import SearchAction

_AIRBORNE_M = 2.0  # an automatic start waits until the drone is this near the floor
_LEFT_M = 6.0
_METER_S = 1.0  # between two messages on `delivery`
_DISCOVERY_S = 5.0  # a superposer that is running has been discovered by then


class SearchPlanner(MissionNode):
    def __init__(self) -> None:
        super().__init__("search_planner")
        self.default_planner = declare(
            self, "planner", registry.DEFAULT_PLANNER, "A planner's name, or module:Class"
        )
        self._autostart = declare(
            self, "autostart", True, "Search without a goal, once the drone is at the floor"
        )
        self._start_s = declare(
            self, "start_s", 0.0, "Stamp before which no search starts by itself"
        )
        self._resume = declare(self, "resume", "", "An earlier flight's out folder, to start from")
        folder = declare(self, "belief_out", "", "Folder to save the belief in; empty for none")
        self._keeper = belief_file.Keeper(Path(folder)) if folder else None
        self._news: deque[News] = deque(maxlen=topics.QUEUED.depth)
        self._metered_s, self._troubles = -math.inf, ""
        registry.PLANNERS.load(self.default_planner)
        self.planner: Planner | None = None
        self.state = SearchState()
        """The latest, for the action."""
        self.failure = ""
        self.hits = 0
        """How many the vehicle has reported."""
        self._name = ""
        self._was_up = False
        self._began_s: float | None = None
        self._best = SearchState()
        self._answer: tuple[Answer | None, Any] | None = None
        self._reference: Any = None
        self._order: StampOrder[Estimate] = StampOrder()

        self._references = self.publisher(topics.REFERENCE)
        self._states = self.publisher(topics.SEARCH_STATE)
        self._bests = self.publisher(topics.BEST)
        self._setup = self.publisher(topics.SETUP)
        self._readiness = self.publisher(topics.PLANNER_READY)
        self._deliveries = self.publisher(topics.DELIVERY)
        self.subscribe(topics.REPORTS, lambda m: self._tell(to_report(m)))
        self.subscribe(topics.ENDURANCE, lambda m: self._tell(to_endurance(m)))
        self.subscribe(topics.BEST_BACKUP, self._on_backup)
        self.subscribe(topics.HITS, self._on_hits)
        self.create_service(GetBest, "get_best", self._get_best)
        self._action = SearchAction(self)
        self.subscribe_early(topics.ESTIMATES, self._on_estimates)
        # Started anew in flight, it must not set off before it has learnt that from the backup.
        self._backup_wait = self.every(_DISCOVERY_S, self._check_for_backup)
        self.report(WARN, "waiting for the superposer's backup")
        if not self._autostart:
            self._stop_waiting()

    def _on_hits(self, message: UInt64) -> None:
        self.hits = message.data

    def _tell(self, news: News) -> None:
        self._news.append(news)  # for a planner that is yet to start
        if self.planner:
            self.planner.tell(news)

    def _check_for_backup(self) -> None:
        if not self.count_publishers(self.resolve_topic_name(topics.BEST_BACKUP.name)):
            self._stop_waiting()  # as in a replay

    def _stop_waiting(self) -> None:
        if not self._backup_wait.is_canceled():
            self._backup_wait.cancel()
            self.await_mission()

    def begin(self) -> None:
        name = self.default_planner  # one that cannot fly this mission says so on the ground
        planner = registry.PLANNERS.load(name)(self.mission, self._options(name))
        if self._resume:
            belief_file.resume(planner, Path(self._resume).expanduser())
        self._watchdog = Watchdog(self, "estimates are silent")

    def _options(self, name: str) -> Any:
        prefix = name.rpartition(":")[2]
        return declare_settings(self, prefix, registry.planner_settings(name, self.mission))

    def start(self, name: str, budgets: dict[str, float]) -> None:
        """Search from the next estimate on. Raises `InputError` for an unknown planner."""
        flight = self.mission.flight.model_copy(update=budgets)
        mission = self.mission.model_copy(update={"flight": flight})
        planner = registry.PLANNERS.load(name)(mission, self._options(name))
        if self._resume and name == self.default_planner:
            earlier, self._resume = (
                Path(self._resume).expanduser(),
                "",
            )  # a later goal starts afresh
            belief_file.resume(planner, earlier)
        for news in self._news:
            planner.tell(news)
        self.planner = planner
        self._name, self._began_s, self._reference, self._answer = name, None, None, None
        self.state, self.failure = SearchState(status=Status.SEARCHING.value), ""

    def _on_estimates(self, message: Estimates) -> None:
        try:
            estimate = to_estimate(message, self.mission.links)
        except ValueError as error:
            self.report(ERROR, str(error))
            return
        if self._order.t == -math.inf:
            self._readiness.publish(Bool(data=True))
        admitted = self._order.admit(estimate.t, estimate)
        if self._order.rewound:
            self.get_logger().warning("The clock jumped back: the search is over.")
            self.planner, self.failure = None, "the clock jumped back"
            self._news.clear()
        if estimate.t == self._order.t and not admitted:  # lock-step is waiting for a node
            if self._reference is None:
                admitted = [estimate]
            else:
                self._references.publish(self._reference)
        for estimate in admitted:
            self._watchdog.feed()
            self._step(estimate)

    def _step(self, estimate: Estimate) -> None:
        t, floor = estimate.t, self.mission.flight.min_altitude_m
        airborne = estimate.position[2] > floor - _AIRBORNE_M or self._start_s > 0
        if self.planner is None and self._autostart and airborne and t >= self._start_s:
            self.start(self.default_planner, {})
        if self.planner is None:
            self._reference = None
            self.report(
                WARN,
                "idle: waiting for the drone to climb"
                if self._autostart
                else "idle: waiting for a search goal",
            )
            return
        if self._was_up and estimate.position[2] < floor - _LEFT_M:
            # Otherwise the next take-off would fly on to the old answer, unasked.
            self.planner.cancel()
            self.failure = "the search is over: the drone was taken below the floor"
        self._was_up = estimate.position[2] > floor - (_LEFT_M if self._was_up else _AIRBORNE_M)
        if self._began_s is None:
            self._began_s = t
            self._setup.publish(String(data=search_note(self._name, self.planner, t)))
        try:
            reference = self.planner.step(estimate)
            self._reference = encode.reference(reference)
        except Exception as error:  # a researcher's bug must not take the node down
            self.failure = f"the planner failed: {type(error).__name__}: {error}"
            self.planner.status, reference = (
                Status.CANCELLED,
                Reference(t, estimate.position, Phase.HOLD),
            )
            self._reference = encode.reference(reference)
        self._references.publish(self._reference)
        self._publish_delivery(t, self.planner)
        self._publish_state(t, self.planner, reference.phase)
        if self._keeper and self.planner.status is not Status.CANCELLED:
            self._keeper.watch(self.planner, t)

    def _publish_delivery(self, t: float, planner: Planner) -> None:
        if abs(t - self._metered_s) >= _METER_S:
            now, stay_s, self._metered_s = planner.meter.delivery(), planner.duty.stay_s, t
            self._deliveries.publish(encode.delivery(t, now, stay_s))
            self._troubles = troubles(now)

    def _publish_state(self, t: float, planner: Planner, phase: Phase) -> None:
        changed = self._answer is None or self._answer[0] is not planner.answer
        if changed or self._answer is None:
            self._answer = (planner.answer, encode.answer(planner.answer, self.mission))
        status = self.state.status
        self.state = encode.state(t, self._name, planner, phase, self._answer[1])
        self._states.publish(self.state)
        if changed or status != self.state.status:
            self._best = self.state if planner.answer or not self._best.answer.valid else self._best
            self._bests.publish(self._best)
        self._action.tell(self.state)

        if self.failure:
            self.report(ERROR, self.failure)
        elif phase is Phase.HOLD and planner.status is Status.SEARCHING:
            self.report(ERROR, "holding: the radio gives no readings")
        else:
            self.report(*self._condition(planner))

    def _condition(self, planner: Planner) -> tuple[bytes, str]:
        words, searching = planner.status.value, planner.status is Status.SEARCHING
        warning = "" if searching else self._troubles
        if silent := planner.names(~planner.answering):
            warning = f"; silent: {', '.join(silent)}{warning}"
        elif not (searching or self.state.answer.full_los):
            words += f"; blocked: {', '.join(self.state.answer.blocked_links)}"
        if self._keeper and self._keeper.fault:
            warning += f"; {self._keeper.fault}"
        serves = searching or (planner.answer and planner.answer.usable(planner.requires_los))
        return OK if serves and not warning else WARN, words + warning + stay(planner.duty.stay_s)

    def _on_backup(self, state: SearchState) -> None:
        """A search older than this process means that it was restarted in flight."""
        began = math.inf if self._began_s is None else self._began_s
        older = state.planner and seconds(state.header.stamp) < began and state != self._best
        if older and not self._action.used:
            self._autostart, self.planner, self._reference = False, None, None
            self.get_logger().warning("Restarted in flight: holding until a search goal comes.")
            self._best = state
            self._bests.publish(state)
        self._stop_waiting()

    def _get_best(self, _: GetBest.Request, response: GetBest.Response) -> GetBest.Response:
        response.answer = self._best.answer
        return response

    def close(self) -> None:
        self._action.close()
        if self._keeper:  # after a cancel, the time since would not count towards its age
            cancelled = self.planner and self.planner.status is Status.CANCELLED
            self._keeper.close(None if cancelled else self.planner)
        answer = self._best.answer
        if answer.valid:
            place = answer.position
            self.get_logger().info(
                f"Best point: {place.x:.1f} m east, {place.y:.1f} m north, {place.z:.1f} m up."
            )
