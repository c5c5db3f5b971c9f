"""Who flies the drone: us, the pilot or the autopilot. It needs no ROS."""

import time
from collections.abc import Callable
from dataclasses import replace
from enum import Enum

from uav_relay.core.vectors import ZERO, Array, limit, norm
from uav_relay.onboard.flight.command_checker import CommandChecker
from uav_relay.onboard.inputs.stamp_order import Metronome
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.signals import Command
from uav_relay_ros.vehicles.mavlink.battery import Battery
from uav_relay_ros.vehicles.mavlink.failsafes import Failsafes
from uav_relay_ros.vehicles.mavlink.link import Link
from uav_relay_ros.vehicles.mavlink.procedures import Procedures, Refused, Steps
from uav_relay_ros.vehicles.mavlink.telemetry import Telemetry

_PERIOD_S = 0.05
_STILL_MPS, _MOVING_MPS = 0.3, 1.5  # the second is more than a gust gives a hovering drone
_EASING_S = 1.5  # braking fades out over this time, so as not to throw the drone back


class State(Enum):
    IDLE = "idle"
    STARTING = "taking control"
    FOLLOWING = "following commands"
    HOLDING = "holding"
    RETURNING = "handing over"
    RELEASED = "released"


class Supervisor:
    """Only a request leads out of IDLE, HOLDING and RELEASED."""

    def __init__(self, link: Link, drone: Telemetry, mission: Mission, battery: Battery) -> None:
        self._link, self._drone, self._flight = link, drone, mission.flight
        self._battery, self._failsafes = battery, Failsafes(drone, mission)
        self.checker = CommandChecker(mission)
        self.state, self.cause = State.IDLE, ""
        self._control: Procedures | None = None
        self._steps: Steps | None = None
        self._jumps = 0
        self._spot: Array | None = None
        self._yaw: float | None = None
        self._metronome = Metronome(_PERIOD_S)
        self._sent = 0.0

    def obstacle(self) -> str:
        """Why control cannot be taken now, or empty."""
        if not self._flight.says_its_sensor:
            return (
                "the mission names no range sensor: give its reach as flight.range_sensor_m, "
                f"or null to confirm that the floor, {self._flight.min_altitude_m:g} m, "
                "is above every obstacle"
            )
        position = self._drone.position
        # In the air, tracking error may have taken it a little way out.
        out = (
            self.checker.strayed(position) if self._airborne else not self.checker.inside(position)
        )
        outside = "the drone is outside the geofence" * out
        trouble = self._drone.fault() or outside or self._battery.low(self._drone)
        return trouble or self._failsafes.conflicts()

    def doubt(self) -> str:
        """What the operator should know, or empty."""
        return "; ".join(filter(None, [self._battery.doubt(self._drone), self._failsafes.doubt()]))

    @property
    def _airborne(self) -> bool:
        drone = self._drone
        return drone.armed and not (
            drone.position[2] < drone.pad_m + 2 if drone.on_ground is None else drone.on_ground
        )

    def take_off(self) -> str:
        """Each request returns why it is refused, or empty once it is under way."""
        busy = "the drone is flying already: call resume" if self._airborne else ""
        return self.obstacle() or busy or self._begin(Procedures.take_off)

    def resume(self) -> str:
        grounded = "" if self._airborne else "the drone is on the ground: call takeoff"
        return self.obstacle() or grounded or self._begin(Procedures.take_over)

    def return_home(self, cause: str = "the operator asked for it") -> str:
        if self._control is None or self._drone.family is None or not self._drone.armed:
            return "this node is not flying the drone"
        home = self._drone.family.home
        self._control.goal = None
        self.state, self.cause = (
            State.RETURNING,
            f"{cause}: the autopilot's {home.name} has control",
        )
        self._steps = self._control.enter(home)
        return ""

    def _begin(self, procedure: Callable[[Procedures], Steps]) -> str:
        if self.state in (State.STARTING, State.RETURNING):
            return f"busy {self.state.value}"
        assert self._drone.family is not None
        self._control = Procedures(self._link, self._drone, self._drone.family, self._flight)
        self._steps, self._jumps, self._spot = procedure(self._control), self._drone.jumps, None
        self.state, self.cause = State.STARTING, ""
        return ""

    def step(self) -> None:
        """Call this often: after each read, at 100 Hz or more."""
        if self._control:
            self._watch(self._control)
        elif self._drone.family and not self._drone.lost:
            self._failsafes.refresh()
        paused = self.state is State.STARTING and self._drone.fault()
        if self._control and self._steps and not paused:
            self._advance(self._control, self._steps)
        t, wall = self._drone.now(), time.monotonic()
        streaming = self._control is not None and self._control.streaming
        if streaming and (self._metronome.tick(t) or wall > self._sent + 1.5 * _PERIOD_S):
            self._sent = wall
            self._stream(t)

    def _watch(self, control: Procedures) -> None:
        drone = self._drone
        if drone.mode not in control.modes:
            self._release("the pilot or a failsafe changed the mode")
        elif drone.lost:
            # The mode is unknown now, so asking for one could overrule the pilot.
            self._link.brake(drone.now())
            self._release("the heartbeat is lost: the pilot or the autopilot must take over")
        elif not drone.armed and self.state is not State.STARTING:
            self._release("the drone has disarmed")
        elif self.state is State.RETURNING or not self._airborne:
            self._jumps = drone.jumps  # an EKF may well reset on the ground
        elif drone.family and drone.mode != drone.family.guided.word:
            return  # not ours yet
        elif low := self._battery.low(drone):
            self.return_home(low)
        elif drone.jumps != self._jumps:
            self._jumps = drone.jumps
            self._hold(control, "the position jumped; call resume to go on")

    def _advance(self, control: Procedures, steps: Steps) -> None:
        try:
            next(steps)
        except StopIteration:
            if self.state is State.RETURNING:
                self._release(self.cause)
            else:
                self.state, self._steps, control.streaming = State.FOLLOWING, None, True
        except Refused as refusal:
            family = self._drone.family
            ours = family is not None and self._drone.mode == family.guided.word
            # A refused return is not asked for again: the autopilot's own failsafe is next.
            if self._airborne and ours and self.state is State.STARTING:
                self._hold(control, str(refusal))
            else:
                self._release(str(refusal))

    def _hold(self, control: Procedures, cause: str) -> None:
        self.state, self.cause, self._steps, self._spot = State.HOLDING, cause, None, None
        control.streaming, control.modes = True, {self._drone.mode}

    def _release(self, cause: str) -> None:
        self.state, self.cause, self._control, self._steps = State.RELEASED, cause, None, None

    def _stream(self, t: float) -> None:
        drone, goal, fault = self._drone, None, self._drone.fault()
        if not self._airborne:
            self._yaw = None
        elif self._yaw is None and self.state is State.FOLLOWING:
            self._yaw = drone.yaw  # kept until landing, since turning changes what antennas hear
        if self.state is State.FOLLOWING:
            # A command is judged against where the drone is now, which needs a position.
            goal = None if fault else self.checker.setpoint(t, drone.position)
            self.cause = "" if goal else fault or self.checker.fault
        elif self.state is State.STARTING and self._control:
            goal = None if fault else self._control.goal
        if goal or fault:
            self._spot = None
        elif self._spot is None and self._airborne and norm(drone.velocity) < _STILL_MPS:
            self._spot = drone.position  # braking is over: pin it against the wind
        if self._spot is not None:
            goal = Command(t, self._spot, ZERO, ZERO)
        braking = ZERO if fault else self._braking(goal)
        if goal and drone.offset is not None and not braking.any():
            self._link.setpoint(
                replace(goal, t=t, position=goal.position - drone.offset), self._yaw
            )
        else:
            self._link.brake(t, braking)

    def _braking(self, goal: Command | None) -> Array:
        """The acceleration for a drone that should stand but is moving.

        Told only to stand, ArduCopter eases off more slowly than the guard counts on.
        """
        velocity = self._drone.velocity
        stand = goal is None or not (goal.velocity.any() or goal.acceleration.any())
        if not (stand and self._airborne and norm(velocity) > _MOVING_MPS):
            return ZERO
        return limit(-velocity / _EASING_S, self._flight.agility_mps2)

    def close(self) -> None:
        """Leave the drone in the autopilot's own hold, if it is ours to leave."""
        drone = self._drone
        for _ in range(6):
            drone.update()
            control, family = self._control, drone.family
            if not (control and family and drone.armed) or drone.mode != family.guided.word:
                return
            self._link.brake(drone.now())
            control.request(family.home if self.state is State.RETURNING else family.hold)
            time.sleep(0.1)
