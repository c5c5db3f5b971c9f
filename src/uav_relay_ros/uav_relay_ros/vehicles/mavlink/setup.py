"""Reading the autopilot's parameters and the fence that is stored in it. Nothing is written."""

import math
import struct
import time
from collections.abc import Iterable
from typing import Any

from uav_relay_ros.common.mavlink_port import ONBOARD_COMPUTER
from uav_relay_ros.vehicles.mavlink.link import Link

_FENCE, _ACCEPTED, _BY_NAME, _REAL32 = 1, 0, -1, 9
_QUIET_S = 1.0  # a parameter that a firmware lacks gets no answer at all
_AGAIN_S = 3.0  # so that a change on the ground station is soon seen
_ROUNDS = 3  # of asking, before a fence counts as one that cannot be read
_MOST_ITEMS = 2000


class Setup:
    def __init__(self, link: Link) -> None:
        self._link = link
        self.parameters: dict[str, float] = {}
        self.fence: list[Any] | None = None
        """Its MISSION_ITEM_INT messages; None until they have all come."""
        self._items: list[Any] = []
        self._count = self._rounds = 0
        self._bytewise, self._last_s = False, -math.inf

    @property
    def settled(self) -> bool:
        """Whether all has come that is going to."""
        rounds = self._rounds - (time.monotonic() < self._last_s + _QUIET_S)
        return rounds >= (_ROUNDS if self.fence is None else 1)

    def refresh(self, names: Iterable[str], bytewise: bool) -> None:
        """Call this often. With `bytewise`, an integer comes as its bytes in a float."""
        if time.monotonic() > self._last_s + (_AGAIN_S if self.settled else _QUIET_S):
            self._last_s, self._bytewise = time.monotonic(), bytewise
            self._rounds += 1
            for name in names:
                self._link.ask("param_request_read", name.encode(), _BY_NAME)
            self._link.ask("mission_request_list", _FENCE)

    def hear(self, message: Any) -> None:
        kind = message.get_type()
        if kind == "PARAM_VALUE" and self._rounds:
            value = message.param_value
            if self._bytewise and message.param_type != _REAL32:
                value = struct.unpack("<i", struct.pack("<f", value))[0]
            self.parameters[message.param_id] = value
        elif kind == "MISSION_COUNT" and self._is_for_us(message) and message.count <= _MOST_ITEMS:
            self._items, self._count = [], message.count
            self._next_item()
        elif kind == "MISSION_ITEM_INT" and self._is_for_us(message) and self._is_due(message):
            self._items.append(message)
            self._next_item()

    def _is_due(self, item: Any) -> bool:
        return bool(item.seq == len(self._items) < self._count)

    def _is_for_us(self, message: Any) -> bool:
        """A router also passes on what a ground station has asked for."""
        ours = message.target_component in (0, ONBOARD_COMPUTER)
        return ours and getattr(message, "mission_type", 0) == _FENCE

    def _next_item(self) -> None:
        self._last_s = time.monotonic()
        if len(self._items) < self._count:
            self._link.ask("mission_request_int", len(self._items), _FENCE)
        else:
            self.fence = self._items
            self._link.ask("mission_ack", _ACCEPTED, _FENCE)
