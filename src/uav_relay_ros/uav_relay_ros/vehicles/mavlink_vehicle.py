"""PX4 or ArduCopter behind the same `command` and `odom` topics as every other vehicle."""

import math
from collections.abc import Callable
from functools import partial

from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import BatteryState, NavSatFix
from std_msgs.msg import Bool
from std_srvs.srv import Trigger
from trajectory_msgs.msg import MultiDOFJointTrajectory

from uav_relay.formats.bags.messages import xyz
from uav_relay.formats.mission_file import REAL_RATES
from uav_relay.onboard.inputs.stamp_order import Metronome
from uav_relay_msgs.msg import Endurance, SearchState
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import encode, odometry, to_command
from uav_relay_ros.common.node import ERROR, OK, WARN, MissionNode
from uav_relay_ros.common.parameters import declare
from uav_relay_ros.vehicles.mavlink.battery import Battery
from uav_relay_ros.vehicles.mavlink.link import Link
from uav_relay_ros.vehicles.mavlink.supervisor import State, Supervisor
from uav_relay_ros.vehicles.mavlink.telemetry import Telemetry

_POLL_S = 0.005


class MavlinkVehicle(MissionNode):
    """It stamps with the autopilot's clock, and publishes that as `/clock`."""

    def __init__(self) -> None:
        super().__init__("mavlink_vehicle")
        self._link = Link(
            declare(
                self,
                "connection",
                "udpin:127.0.0.1:14540",
                "udpin:, udpout: or tcp:HOST:PORT, or /dev/DEVICE:BAUD",
            ),
            declare(self, "target_system", 1, "The autopilot's MAVLink system id", 1, 255),
            declare(self, "target_component", 1, "The autopilot's MAVLink component id", 1, 255),
        )
        min_percent = declare(
            self,
            "battery_min_percent",
            25.0,
            "Return home below this, or in time to land with half; 0 leaves it to the autopilot",
            0,
            100,
        )
        unknown_max_s = declare(
            self,
            "battery_unknown_max_s",
            600.0,
            "Return home after this long in the air, if the battery's charge is unknown",
            1,
            86_400,
        )
        self._battery = Battery(min_percent, unknown_max_s)
        self._cells = declare(
            self, "battery_cells", 0, "ArduCopter's cells in series; 0 goes by the voltage", 0, 30
        )
        self._height = declare(
            self,
            "origin_height_m",
            0.0,
            "The take-off spot's height above the ground at the base station",
            -500,
            1000,
        )
        self._best: SearchState | None = None
        self._endurance, self._each_second = self.publisher(topics.ENDURANCE), Metronome(1.0)
        self._charges = self.publisher(topics.BATTERY)
        self._odom = self.publisher(topics.ODOM)
        self._clock_out = self.publisher(topics.CLOCK)
        self._fixes = self.publisher(topics.BEST_FIX)
        self.publisher(topics.REAL_VEHICLE).publish(Bool(data=True))
        requests = {
            "takeoff": Supervisor.take_off,
            "resume": Supervisor.resume,
            "return_home": Supervisor.return_home,
        }
        for name, request in requests.items():
            self.create_service(Trigger, name, partial(self._serve, request))
        self.await_mission()

    def begin(self) -> None:
        flight = self.mission.flight
        rates = {name: getattr(flight, name) or rate for name, rate in REAL_RATES.items()}
        mission = self.mission.model_copy(update={"flight": flight.model_copy(update=rates)})
        self._drone = Telemetry(self._link, mission, self._height, self._cells)
        self._supervisor = Supervisor(self._link, self._drone, mission, self._battery)
        self.subscribe(topics.COMMAND, self._on_command)
        self.subscribe(topics.BEST, self._on_best)
        self.every(_POLL_S, self._poll)

    def _serve(
        self, request: Callable[[Supervisor], str], _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        refusal = request(self._supervisor) if self.ready else "no mission has arrived"
        response.success, response.message = not refusal, refusal or "under way; see /diagnostics"
        return response

    def _on_command(self, message: MultiDOFJointTrajectory) -> None:
        self._supervisor.checker.take(to_command(message), self._drone.now(), self._drone.position)

    def _on_best(self, state: SearchState) -> None:
        self._best = state if state.answer.valid else None

    def _poll(self) -> None:
        drone, supervisor = self._drone, self._supervisor
        moved = drone.update()
        supervisor.step()
        if moved:
            self._publish_odometry()
            if self._each_second.tick(drone.stamp):
                self._publish_battery()
        if self._best and drone.offset is not None:
            self._publish_fix(self._best)
        level, words = self._condition()
        if level == OK and (doubt := supervisor.doubt()):
            level, words = WARN, f"{words}; {doubt}"
        self.report(level, words)

    def _condition(self) -> tuple[bytes, str]:
        drone, state, cause = self._drone, self._supervisor.state, self._supervisor.cause
        if state is State.IDLE:
            cause = self._supervisor.obstacle()
            name = drone.family.name if drone.family else ""
            return WARN if cause else OK, f"idle: {cause or name + ' is ready'}"
        if state is State.STARTING and drone.fault():
            return ERROR, f"{state.value}, but holding: {drone.fault()}"
        if state is State.FOLLOWING and cause:
            return ERROR, f"holding: {cause}"
        return (ERROR, f"{state.value}: {cause}") if cause else (OK, state.value)

    def _publish_fix(self, best: SearchState) -> None:
        frame, self._best = self._drone.frame, None
        assert frame.origin is not None
        place, fix = xyz(best.answer.position), NavSatFix(header=best.header)
        fix.longitude, fix.latitude = frame.origin.to_geodetic(place[:2]).tolist()
        fix.altitude = frame.amsl_m(float(place[2])) + self._drone.geoid_m
        fix.status.status = fix.status.STATUS_FIX  # Jazzy's default is "unknown"
        self._fixes.publish(fix)

    def _publish_battery(self) -> None:
        drone, header = self._drone, encode.header(self._drone.stamp)
        share = math.nan if drone.battery_unknown else drone.last_charge[0] / 100
        unmeasured = ("voltage", "temperature", "current", "charge", "capacity", "design_capacity")
        numbers = dict.fromkeys(unmeasured, math.nan) | {"percentage": share}
        self._charges.publish(BatteryState(header=header, present=True, **numbers))
        if self._battery.min_percent:
            stay_s = max(self._battery.stay_s(drone), 0.0)
            self._endurance.publish(Endurance(header=header, stay_s=stay_s))

    def _publish_odometry(self) -> None:
        drone, (roll, pitch, yaw) = self._drone, self._drone.attitude
        to_map = Rotation.from_euler("ZYX", [math.pi / 2 - yaw, -pitch, roll])
        velocity = to_map.inv().apply(drone.velocity)
        self._clock_out.publish(Clock(clock=encode.stamp(drone.stamp)))
        self._odom.publish(
            odometry(drone.stamp, drone.position, velocity, to_map.as_quat(), self.body)
        )

    def close(self) -> None:
        if self.ready:
            self._supervisor.close()
        self._link.close()
