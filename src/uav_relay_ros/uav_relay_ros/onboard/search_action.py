"""The `search` action: goals, feedback, cancelling and named errors."""

import time
from collections.abc import Callable
from typing import Any, Protocol

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from uav_relay.core.errors import InputError
from uav_relay.link.units import shortfalls, spoken
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.base import Planner
from uav_relay.onboard.planners.registry import PLANNERS
from uav_relay.onboard.signals import Status
from uav_relay_msgs.action import Search
from uav_relay_msgs.msg import SearchState

_READY_WITHIN_S = 10.0
_FEEDBACK_EVERY_S = 0.1
Code = Search.Result


class Searcher(Protocol):
    """The node that does the searching."""

    mission: Mission
    ready: bool
    default_planner: str
    planner: Planner | None
    state: SearchState
    failure: str
    hits: int
    executor: Any

    def start(self, name: str, budgets: dict[str, float]) -> None: ...

    def every(self, seconds: float, callback: Callable[[], None]) -> Any: ...


class SearchAction:
    """Every goal is accepted, because a rejection could not say why."""

    def __init__(self, node: Searcher) -> None:
        self._node = node
        self._goal: Any = None
        self._wake: Future | None = None
        self._told = 0.0
        self.used = self._closing = False
        self._timer = node.every(0.05, self._on_timer)
        self._timer.cancel()
        ActionServer(
            node,
            Search,
            "search",
            self._execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    def tell(self, state: SearchState) -> None:
        if self._goal is not None and time.monotonic() > self._told + _FEEDBACK_EVERY_S:
            self._told = time.monotonic()
            self._goal.publish_feedback(Search.Feedback(state=state))

    def close(self) -> None:
        """Give a running goal its result, so that the client is not left waiting."""
        self._closing = True
        for _ in range(50):
            if self._goal is None:
                return
            self._node.executor.spin_once(timeout_sec=0.02)

    def _on_timer(self) -> None:
        wake, self._wake = self._wake, None
        if wake is not None:
            wake.set_result(None)

    async def _pause(self) -> None:
        self._wake = Future(executor=self._node.executor)
        await self._wake

    async def _execute(self, goal: Any) -> Search.Result:
        if self._goal is not None:
            code, words = Code.BUSY, "another goal is running; cancel it first"
        else:
            self._goal = goal
            self._timer.reset()
            try:
                code, words = await self._search(goal)
            finally:
                self._goal = None
                self._timer.cancel()
        {Code.NONE: goal.succeed, Code.CANCELLED: goal.canceled}.get(code, goal.abort)()
        return Search.Result(error_code=code, error_msg=words, state=self._node.state)

    async def _search(self, goal: Any) -> tuple[int, str]:
        node, request = self._node, goal.request
        name = request.planner or node.default_planner
        # A goal from the network may pick among installed planners, but loads no module.
        if name != node.default_planner and name not in PLANNERS.names:
            return (
                Code.UNKNOWN_PLANNER,
                f"unknown planner '{name}'; choose from {', '.join(PLANNERS.names)}",
            )
        deadline = time.monotonic() + _READY_WITHIN_S
        while not node.ready:
            if goal.is_cancel_requested:
                return Code.CANCELLED, "cancelled"
            if time.monotonic() > deadline or self._closing:
                return Code.NOT_READY, "no mission has arrived"
            await self._pause()
        budgets = {
            key: value for key in ("budget_m", "budget_s") if (value := getattr(request, key))
        }
        for key, value in budgets.items():
            most = getattr(node.mission.flight, key)
            if not 0 < value <= most:
                return Code.INVALID_GOAL, f"{key} must be from 0 to the mission's {most:g}"
        try:
            node.start(name, budgets)
        except InputError as error:
            return Code.UNKNOWN_PLANNER, str(error)
        self.used, planner, earlier_hits = True, node.planner, node.hits
        assert planner is not None

        while node.state.status == Status.SEARCHING.value and node.planner is planner:
            if goal.is_cancel_requested:
                planner.cancel()
                node.state.status = Status.CANCELLED.value
                return Code.CANCELLED, "cancelled; the drone holds its position"
            if self._closing:
                planner.cancel()
                return Code.PLANNER_FAILED, "the planner is shutting down"
            if not node.state.planner and time.monotonic() > deadline:
                planner.cancel()
                return Code.NOT_READY, "no estimates are arriving"
            await self._pause()
        if node.failure or node.planner is not planner:
            return Code.PLANNER_FAILED, node.failure or "the clock jumped back"
        if node.hits > earlier_hits:
            return Code.HIT, "the drone hit something"
        return _outcome(planner)


def _outcome(planner: Planner) -> tuple[int, str]:
    answer = planner.answer
    if answer is None or not answer.usable(require_los=False):
        return Code.NO_FULL_LOS, "no point was found that serves the users" + (
            f"; {shortfalls(answer.short_db)}" if answer and answer.short_db else ""
        )
    if not answer.usable(planner.requires_los):
        rate = spoken(planner.mission.radio.mbps(answer.value))
        return Code.NO_FULL_LOS, (
            f"hovering at the best point found, with {rate} "
            f"predicted; LOS is required, and these are blocked: {', '.join(answer.blocked)}"
        )
    return Code.NONE, ""
