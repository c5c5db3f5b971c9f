"""Users' positions, from NavSatFix topics, Cursor on Target and MAVLink, as `reports`."""

import re
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix

from uav_relay.formats.bags.messages import seconds
from uav_relay.onboard.inputs.position_feeds import (
    Fix,
    Gate,
    from_cot,
    from_follow_target,
    from_nav_sat_fix,
)
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import encode
from uav_relay_ros.common.mavlink_port import MavlinkPort
from uav_relay_ros.common.node import ERROR, OK, WARN, MissionNode
from uav_relay_ros.common.parameters import declare
from uav_relay_ros.onboard.line_sources import Datagrams

_POLL_S = 0.05
_OUR_SYSTEM = 1


def fix_topic(user: str, number: int) -> str:
    """A name that ROS does not take gives way to the user's number."""
    takes = re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9]){0,99}", user)
    return f"{topics.FIX.name}/{user if takes else f'number_{number}'}"


class PositionFeed(MissionNode):
    def __init__(self) -> None:
        super().__init__("position_feed")
        cot = declare(self, "cot", "127.0.0.1:4242", "HOST:PORT for Cursor on Target, or none")
        follow = declare(
            self, "follow_target", "", "Where FOLLOW_TARGET arrives; empty for nowhere"
        )
        self._cot = None if cot in ("", "none") else Datagrams(cot, "cot")
        self._mavlink = MavlinkPort(follow, "follow_target", _OUR_SYSTEM) if follow else None
        self._t: float | None = None
        self._reports = self.publisher(topics.REPORTS)
        self.await_mission()

    def begin(self) -> None:
        self._gate = Gate(self.mission)
        for number, (user, sender) in enumerate(self._gate.sender_of.items(), 1):
            topic = replace(topics.FIX, name=fix_topic(user, number))
            self.subscribe(topic, partial(self._on_fix, sender))
        self.subscribe(topics.ODOM, self._on_odom)
        self.every(_POLL_S, self._poll)
        self.every(1.0, self._tell)

    def _on_odom(self, message: Odometry) -> None:
        self._t = seconds(message.header.stamp)

    def _on_fix(self, sender: str, message: NavSatFix) -> None:
        self._take(partial(from_nav_sat_fix, message, sender, self._t or 0.0, time.time()))

    def _poll(self) -> None:
        for data in self._cot.read() if self._cot else ():
            self._take(partial(from_cot, data, time.time()))
        for message in self._mavlink.read() if self._mavlink else ():
            if message.get_type() == "FOLLOW_TARGET":
                self._take(partial(from_follow_target, message))

    def _take(self, read: Callable[[], Fix]) -> None:
        if self._t is None:
            self._gate.dropped["before any odometry"] += 1
        elif report := self._gate.admit(self._t, read):
            self._reports.publish(encode.report(report))

    def _tell(self) -> None:
        gate, fault = self._gate, self._mavlink and self._mavlink.fault
        dropped = ", ".join(f"{count} {kind}" for kind, count in sorted(gate.dropped.items()))
        words = f"{gate.passed} reports" + f"; dropped: {dropped}" * bool(dropped)
        if self._t is None:
            self.report(WARN, f"waiting for odometry; {words}")
        else:
            level = ERROR if fault else WARN if dropped and not gate.passed else OK
            self.report(level, fault or words)

    def close(self) -> None:
        if self._mavlink:
            self._mavlink.close()
