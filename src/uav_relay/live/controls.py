"""What a viewer may ask of a simulation or a replay. Its host takes the requests when it likes."""

from collections import deque
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.geometry.city import City, nearest_outdoors
from uav_relay.live.panel import FEW_USERS, MOST_USERS

_SPEEDS = (1, 2, 5, 10, 30)
_MOST_WAITING = 100
_HANDLE_MARKS = 7  # so that a finger can hit it
_ANYWHERE = ((-1e5, 1e5),) * 3


@dataclass(frozen=True)
class Pace:
    paused: bool
    speed: float = 0.0
    """Against the wall clock; 0 leaves it as it is."""


@dataclass(frozen=True)
class Move:
    user: str
    position: Array


class Controls:
    def __init__(self, server: Any) -> None:
        self.requests: deque[Pace | Move] = deque(maxlen=_MOST_WAITING)
        self.paused, self._server = False, server
        self._pause = server.gui.add_button("Pause", order=-2)
        self._pause.on_click(self._toggle)
        speeds = server.gui.add_button_group("Speed", [f"{s}×" for s in _SPEEDS], order=-1)
        speeds.on_click(lambda _: self.requests.append(Pace(self.paused, float(speeds.value[:-1]))))
        self._handles: dict[str, Any] = {}
        self._places: dict[str, Array] = {}
        self._held: set[str] = set()

    def _toggle(self, _: Any) -> None:
        self.paused = not self.paused
        self._pause.label = "Resume" if self.paused else "Pause"
        self.requests.append(Pace(self.paused))

    def show_users(self, places: dict[str, Array], city: City, mark_m: float) -> None:
        """Put a handle where each user truly is."""
        if not self._handles:
            self._shown = self._server.gui.add_checkbox(
                "Drag users", len(places) <= FEW_USERS, hint="by their arrows", order=-0.5
            )
        self._places = places
        for number, (name, place) in enumerate(list(places.items())[:MOST_USERS]):
            if name not in self._handles:
                self._handles[name] = self._server.scene.add_transform_controls(
                    f"/handle_{number}",
                    _HANDLE_MARKS * mark_m,
                    line_width=4,
                    active_axes=(True, True, False),
                    disable_rotations=True,
                    translation_limits=_ANYWHERE,
                    depth_test=False,
                )
                self._handles[name].on_update(partial(self._drag, name, city))
            self._handles[name].visible = self._shown.value
            if name not in self._held:
                self._handles[name].position = place

    async def _drag(self, name: str, city: City, event: Any) -> None:
        """As a coroutine, viser calls it in order."""
        if event.phase != "end":
            self._held.add(name)
            return
        old, place = self._places[name], np.array(event.target.position)[:2]
        if (np.abs(place) < _ANYWHERE[0][1]).all():
            before_m, after_m = city.ground(np.array([old[:2], place]))
            wanted = np.append(place, old[2] - before_m + after_m)
            self.requests.append(Move(name, nearest_outdoors(city, wanted)))
        self._held.discard(name)
