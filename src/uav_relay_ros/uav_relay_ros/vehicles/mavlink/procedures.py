"""Take-off and mode changes, in each autopilot's own order.

Each is a generator that yields whenever it has to wait, so the caller can watch for faults and
drop it at any moment.
"""

import time
from collections.abc import Callable, Iterator

from uav_relay.core.vectors import UP, ZERO
from uav_relay.onboard.flight.flight_limits import stopping_speed
from uav_relay.onboard.limits import Flight
from uav_relay.onboard.signals import Command
from uav_relay_ros.vehicles.mavlink.families import Family, Mode
from uav_relay_ros.vehicles.mavlink.link import Link
from uav_relay_ros.vehicles.mavlink.telemetry import Telemetry

Steps = Iterator[None]
_SET_MODE, _ARM, _TAKEOFF = 176, 400, 22
_ACCEPTED, _TEMPORARY, _IN_PROGRESS = 0, 1, 5
_RESULTS = {1: "temporarily rejected", 2: "denied", 3: "unsupported", 4: "failed"}
_ATTEMPTS = 5
_STALLED_S = 20.0


class Refused(Exception):
    """The autopilot said no, or said nothing."""


class Procedures:
    def __init__(self, link: Link, telemetry: Telemetry, family: Family, flight: Flight) -> None:
        self._link, self._drone, self._family, self._flight = link, telemetry, family, flight
        self.modes = {telemetry.mode}
        """The autopilot may be in these. Any other means that somebody else has chosen one."""
        self.streaming = False
        self.goal: Command | None = None
        """While `streaming`: the setpoint, or None to stand still."""

    def take_off(self) -> Steps:
        drone, flight = self._drone, self._flight
        height = min(max(flight.min_altitude_m + 1, drone.position[2] + 3), flight.max_altitude_m)
        if height < drone.position[2] + 2:
            raise Refused("there is no room to take off under the ceiling")
        yield from self._guide()
        yield from self._ask("arming", _ARM, 1, done=lambda: drone.armed)
        if not self._family.flies_off_by_setpoint:
            above_home = height - drone.position[2]
            yield from self._ask("take-off", _TAKEOFF, *[0] * 6, above_home)
            yield from self._until_at(height - 1.5, lambda: None)
        # ArduCopter's take-off may end a little short, so both finish the climb by setpoint.
        yield from self._rise_to(height)

    def take_over(self) -> Steps:
        yield from self._guide()
        yield from self._rise_to(self._flight.min_altitude_m)

    def _rise_to(self, height: float) -> Steps:
        self.goal, self.streaming = (
            Command(self._drone.now(), self._drone.position, ZERO, ZERO),
            True,
        )
        yield from self._until_at(height - 0.7, lambda: self._climb(height))

    def enter(self, mode: Mode) -> Steps:
        self.modes.add(mode.word)
        done = lambda: self._drone.mode == mode.word  # noqa: E731
        yield from self._ask(f"the mode {mode.name}", _SET_MODE, 1, *mode.parameters, done=done)
        self.modes = {mode.word}

    def request(self, mode: Mode) -> None:
        """Without waiting for the answer."""
        self._link.command(_SET_MODE, 1, *mode.parameters)

    def _guide(self) -> Steps:
        if self._family.flies_off_by_setpoint:
            # If a failsafe took it out of Offboard, PX4 goes back as soon as setpoints come.
            self.modes.add(self._family.guided.word)
            self.streaming = True
            yield from self._wait(1.5, lambda: False)
        yield from self.enter(self._family.guided)

    def _wait(self, seconds: float, done: Callable[[], bool]) -> Steps:
        """On both clocks, since a fast simulator does not make the link any faster."""
        boot, wall = self._drone.now() + seconds, time.monotonic() + min(seconds, 0.5)
        while not done() and (self._drone.now() < boot or time.monotonic() < wall):
            yield

    def _ask(
        self, what: str, number: int, *parameters: float, done: Callable[[], bool] | None = None
    ) -> Steps:
        """Send a command until it has taken effect, or else until it is acknowledged."""
        acks, result = self._drone.acks, None
        done = done or (lambda: acks.get(number) == _ACCEPTED)
        earlier = list(self._drone.texts)  # a failed pre-arm check may be told only once
        self._drone.texts.clear()
        for attempt in range(_ATTEMPTS):
            acks.pop(number, None)
            self._link.command(number, *parameters, attempt=attempt)
            yield from self._wait(1.5, done)  # the reason for a refusal may follow its ack
            if done():
                return
            result = acks.get(number, result)
            if result == _ACCEPTED:  # never twice: the pilot may have undone it since
                yield from self._wait(3, done)
                if done():
                    return
            if result not in (None, _TEMPORARY, _IN_PROGRESS):
                break
        answer = "no answer" if result is None else _RESULTS.get(result, "it had no effect")
        reason = "; ".join(self._drone.texts or [answer, *earlier])
        raise Refused(f"{self._family.name} refused {what}: {reason}")

    def _until_at(self, height: float, step: Callable[[], None]) -> Steps:
        drone = self._drone
        highest, since = drone.position[2], drone.now()
        while drone.position[2] < height:
            if drone.position[2] > highest + 0.3:
                highest, since = drone.position[2], drone.now()
            if not drone.armed or drone.now() > since + _STALLED_S:
                why = "; ".join(drone.texts) or ("it stalled" if drone.armed else "it disarmed")
                raise Refused(f"the climb stopped at {drone.position[2]:.0f} m: {why}")
            step()
            yield

    def _climb(self, height: float) -> None:
        goal, t, flight = self.goal, self._drone.now(), self._flight
        assert goal is not None
        z, dt = goal.position[2], max(t - goal.t, 0)
        braking = stopping_speed(height - z, flight.agility_mps2 / 2, 0.05)
        rate = min(goal.velocity[2] + flight.agility_mps2 * dt, flight.up_mps, braking)
        z_next = min(z + rate * dt, self._drone.position[2] + 1, height)
        self.goal = Command(t, goal.position + UP * (z_next - z), UP * rate, ZERO)
