"""Adds the spiral to the planner's centre line, and guards the result."""

import math
import time
from dataclasses import replace
from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import PointCloud2

from uav_relay.core.vectors import ZERO, plausible
from uav_relay.formats.bags.messages import FRAME, seconds, to_reference
from uav_relay.onboard.flight.flight_limits import command_timeout
from uav_relay.onboard.flight.superposer import Superposer
from uav_relay.onboard.inputs.lidar import Lidar
from uav_relay.onboard.inputs.scan_placer import SAME_TIME_S, ScanClock, ScanPlacer
from uav_relay.onboard.inputs.stamp_order import Metronome, StampOrder
from uav_relay.onboard.signals import Command, Phase, Reference
from uav_relay_msgs.msg import SearchState
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import BODY, to_points, trajectory, where
from uav_relay_ros.common.node import ERROR, OK, WARN, MissionNode
from uav_relay_ros.common.parameters import declare
from uav_relay_ros.common.watchdog import Watchdog


class TrajectorySuperposer(MissionNode):
    """Commands once per sample period.

    While time stands still, as in lock-step, it waits for the reference and the scan of the
    same stamp. Once time has moved on without it, it goes by the odometry alone.
    """

    def __init__(self) -> None:
        super().__init__("trajectory_superposer")
        frame = declare(self, "sensor_frame", BODY, "Frame of scans that are not in map")
        self._sensor_frames = (self.body, BODY) if frame == BODY else (frame,)
        self._mount = declare(
            self, "sensor_mount", "0 0 0 0 0 0", "Its x y z roll pitch yaw on the body, m and rad"
        )
        self._least_m = declare(
            self, "sensor_min_range_m", 0.3, "Nearer returns are the airframe, or noise", 0, 50
        )
        self._blank_is_open = declare(
            self, "sensor_blank_is_open", False, "The sensor sends NaN or zeros for open sky"
        )
        self._own_clock = declare(
            self, "sensor_own_clock", False, "The range sensor stamps by a clock of its own"
        )
        self._odom_arrived = 0.0
        self._order: StampOrder[Odometry] = StampOrder()
        self._odom: Odometry | None = None
        self._free_running = False
        self._commands = self.publisher(topics.COMMAND)
        self._backup = self.publisher(topics.BEST_BACKUP)
        self._backup.publish(SearchState())  # tells a planner that there was none before it
        self._backed_up = False
        self.subscribe(topics.BEST, self._on_best)
        self.await_mission()

    def begin(self) -> None:
        self._lidar = Lidar(self.mission.flight, self._mount, self._least_m, self._blank_is_open)
        self._reset()
        self._watchdog = Watchdog(self, "holding: odometry is silent", self._on_silence)
        self.subscribe(topics.ODOM, self._on_odom)
        self.subscribe(topics.REFERENCE, self._on_reference)
        self.subscribe(topics.OBSTACLES, self._on_obstacles)

    def _reset(self) -> None:
        self._superposer = Superposer(self.mission)
        self._metronome = Metronome(self.mission.flight.period_s)
        self._reference: Reference | None = None
        self._command: Command | None = None
        self._scan_clock, self._scans = ScanClock(self._own_clock), ScanPlacer()
        self._scan_t = -math.inf

    def _on_odom(self, message: Odometry) -> None:
        t, position = where(message)
        if not plausible(position):
            self.report(ERROR, "odometry is not finite")
            return
        previous = self._order.t
        admitted = self._order.admit(t, message)
        if self._order.rewound:
            self._reset()
        if t == previous and not self._free_running:
            self._watchdog.feed()
            if self._command and self._command.t == t:
                self._commands.publish(trajectory(self._command))
        if admitted:
            self._watchdog.feed()
            self._free_running |= self._odom is not None and self._metronome.due(previous)
            self._odom, self._odom_arrived = admitted[-1], time.monotonic()
            for odometry in admitted:
                q = odometry.pose.pose.orientation
                self._scans.locate(*where(odometry), (q.x, q.y, q.z, q.w))
            self._place_scans()
            if self._free_running and self._superposer.overdue(t, position, self._reference):
                self._hurry()
            self._step_if_due()

    def _on_reference(self, message: Any) -> None:
        reference, last = to_reference(message), self._reference
        if reference.t > self._order.t + 2 or (last and reference.t <= last.t):
            return
        self._reference = reference
        sudden_hold = reference.phase is Phase.HOLD and last and last.phase is not Phase.HOLD
        if sudden_hold and self._free_running and self._command and self._order.t > self._command.t:
            self._hurry()
        self._step_if_due()

    def _hurry(self) -> None:
        """A hold does not wait for the beat."""
        self._metronome = Metronome(self.mission.flight.period_s)

    def _on_obstacles(self, message: PointCloud2) -> None:
        stamp, frame = seconds(message.header.stamp), message.header.frame_id
        if self._odom is None:  # lock-step will repeat it
            return
        try:
            if frame not in (FRAME, *self._sensor_frames):
                raise ValueError(f"it is in '{frame}', not '{FRAME}' or '{self._sensor_frames[0]}'")
            points = self._lidar.returns(to_points(message), in_own_frame=frame != FRAME)
        except ValueError as error:
            self._ignore_scan(error)
            return
        now = self._now_at(stamp)
        if (t := self._scan_clock.date(stamp, now, time.time())) is None:
            return
        if now - t > command_timeout(self.mission.flight):
            self._ignore_scan(f"it is {now - t:.1f} s old; if that is untrue, set sensor_own_clock")
            return
        if not self._free_running and min(abs(now - stamp), now - t) < SAME_TIME_S:
            t = now  # lock-step waits for the scan of exactly this step
        self._scans.add(t, points, in_body=frame != FRAME)
        self._place_scans()
        self._step_if_due()

    def _now_at(self, scan_stamp: float) -> float:
        """On the odometry's clock. In lock-step, a scan may overtake the odometry of its step."""
        t = self._order.t
        if self._free_running:
            return t + time.monotonic() - self._odom_arrived
        return scan_stamp if t < scan_stamp < t + 1.5 * self.mission.flight.period_s else t

    def _place_scans(self) -> None:
        try:
            for t, place, points in self._scans.placed():
                self._scan_t = max(self._scan_t, t)
                self._superposer.see(t, place, points)
        except ValueError as error:
            self._ignore_scan(error)
            self._place_scans()  # those that waited behind it

    def _ignore_scan(self, cause: object) -> None:
        self.get_logger().warning(f"Ignoring a scan: {cause}", throttle_duration_sec=10)

    def _step_if_due(self) -> None:
        if self._odom is None:
            return
        (t, position), reference = where(self._odom), self._reference
        scanned = self._scan_t >= t or not self.mission.flight.range_sensor_m
        complete = reference is not None and reference.t >= t and scanned
        if not (complete or self._free_running) or not self._metronome.tick(t):
            return
        beat = self._metronome.beat
        if beat != t and self._command:
            position = position - self._command.velocity * (t - beat)
        if reference and reference.t != beat:
            reference = replace(
                reference, centre=reference.centre + reference.velocity * (beat - reference.t)
            )
        command = self._superposer.step(beat, position, reference)
        holding = self._superposer.fault or (reference and reference.phase is Phase.HOLD)
        if (
            holding
            and self._free_running
            and (command.velocity.any() or command.acceleration.any())
        ):
            command = Command(beat, position, ZERO, ZERO)  # let the vehicle brake as hard as it can
        self._send(command)
        if self._superposer.fault:
            self.report(ERROR if reference else WARN, f"holding: {self._superposer.fault}")
        else:
            self.report(OK, "avoiding an obstacle" if self._superposer.avoiding else "commanding")

    def _on_silence(self, silence_s: float) -> None:
        if self._odom and self._free_running:
            t, position = where(self._odom)
            self._commands.publish(trajectory(Command(t + silence_s, position, ZERO, ZERO)))

    def _send(self, command: Command) -> None:
        self._command = command
        self._commands.publish(trajectory(command))

    def _on_best(self, state: SearchState) -> None:
        """Keep a copy, which outlives the planner's process."""
        if state.answer.valid or not self._backed_up:
            self._backed_up = True
            self._backup.publish(state)
