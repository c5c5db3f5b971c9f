"""A stand-in for PX4 and ArduCopter. It speaks real MAVLink, and has the habits of each."""

import socket
import struct
import threading
import time

import numpy as np
import pyproj
from pymavlink.dialects.v20 import common as mavlink

from uav_relay.core.vectors import limit

OFFBOARD, POSITION, PX4_HOLD, PX4_RETURN, PX4_LAND = (
    main << 16 | sub << 24 for main, sub in ((6, 0), (3, 0), (4, 3), (4, 5), (4, 6))
)
STABILIZE, GUIDED, LOITER, RTL, BRAKE = 0, 4, 5, 6, 17
STEP_S = 0.025
COPTER_MPS2, COPTER_MPS3 = 2.5, 5.0
GEOID_M = 47.3  # sea level above the ellipsoid, near Zurich
_FENCE = {"FENCE_ENABLE": 0, "FENCE_TYPE": 7, "FENCE_ACTION": 1, "GUID_TIMEOUT": 3.0}
_FENCE |= {"FENCE_ALT_MAX": 100.0, "FENCE_RADIUS": 300.0, "FENCE_ALT_MIN": -10.0}
AS_SHIPPED = {
    "px4": {"COM_OBL_RC_ACT": 0, "COM_OF_LOSS_T": 1.0, "RTL_RETURN_ALT": 60.0, "GF_ACTION": 2}
    | {"GF_MAX_HOR_DIST": 0.0, "GF_MAX_VER_DIST": 0.0, "COM_FLT_TIME_MAX": -1},
    "arducopter": _FENCE | {"RTL_ALT": 1500, "WPNAV_ACCEL": 250.0},
    "arducopter-4.7": _FENCE | {"RTL_ALT_M": 15.0, "WP_ACC": 2.5, "FENCE_ALT_MAX_TP": 1},
}
AS_THE_MANUAL_SAYS = {"COM_OBL_RC_ACT": 5, "RTL_ALT": 8000, "RTL_ALT_M": 80.0}


class Autopilot:
    """State is NED from the EKF's origin. `write` gets the bytes that it sends."""

    def __init__(self, family, write, origin=(47.4, 8.5, 410.0)):
        self.px4, self.origin = family == "px4", origin
        self.guided = OFFBOARD if self.px4 else GUIDED
        self.mode = PX4_HOLD if self.px4 else STABILIZE
        self.t, self.armed, self.battery = 40.0, False, 90
        self.position, self.velocity = np.zeros(3), np.zeros(3)
        self.error = np.zeros(3)
        """Added to the position that it reports."""
        self.muted = set()
        self.unsettled_until = 0.0
        """Until then PX4 puts off arming, and gives its reason only to a ground station."""
        self.parameters = {k: AS_THE_MANUAL_SAYS.get(k, v) for k, v in AS_SHIPPED[family].items()}
        self.fence = []
        """Each item is a command, a size, a latitude and a longitude."""
        self.cell_volts = 4.2
        """ArduCopter's `battery` counts down from its boot, whatever this is."""
        self._failed_safe, self._accel = False, np.zeros(3)
        self.refusal = ""
        """The reason for which it will not arm."""
        self.deaf_to = set()
        """Commands of which it misses the next."""
        self.setpoints, self.commands = [], []
        self.yaws = [0.5]
        self.write = write
        self._mav = mavlink.MAVLink(self, 1, 1)
        self._others = [mavlink.MAVLink(self, 2, 1), mavlink.MAVLink(self, 1, 154)]
        self._parser = mavlink.MAVLink(None)
        self._parser.robust_parsing = True
        # ArduCopter sends nothing but its heartbeat until it is asked.
        self._intervals = {0: 1.0} | ({32: 1.0, 1: 1.0, 245: 1.0} if self.px4 else {})
        self._due = {}
        self._stream_since, self._climb_to = None, None

    @property
    def airborne(self):
        return self.position[2] < -0.05

    @property
    def failsafe(self):
        """What PX4 does when the setpoints stop, and there is no transmitter."""
        return PX4_HOLD if self.parameters.get("COM_OBL_RC_ACT") == 5 else PX4_LAND

    @property
    def lon_lat(self):
        """Each firmware has a sphere and a projection of its own."""
        (north, east, _), (lat, lon, _) = self.position, self.origin
        if self.px4:
            return pyproj.Proj(proj="aeqd", R=6_371_000, lat_0=lat, lon_0=lon)(east, north, True)
        there = lat + north / 111_318.845
        return lon + east / 111_318.845 / np.cos(np.radians(lat + there) / 2), there

    def _stream_age(self):
        return self.t - self.setpoints[-1][0] if self.setpoints else np.inf

    def _streamed_for(self):
        return self.t - self._stream_since if self._stream_age() < 0.5 else 0

    def receive(self, data):
        for message in self._parser.parse_buffer(data) or ():
            if getattr(message, "target_system", None) != 1:
                continue
            if (
                message.get_type() == "SET_POSITION_TARGET_LOCAL_NED"
                and message.coordinate_frame == 1
            ):
                self._stream_since = self._stream_since if self._stream_age() < 0.5 else self.t
                self._climb_to = None  # a setpoint cancels ArduCopter's take-off
                fields = ("x", "y", "z", "vx", "vy", "vz", "afx", "afy", "afz")
                values = np.reshape([getattr(message, name) for name in fields], (3, 3))
                self.setpoints.append((self.t, message.type_mask, *values))
                self._turn(message)
                if self._failed_safe and self.mode == self.failsafe:  # Offboard is still its wish
                    self.mode, self._failed_safe = OFFBOARD, False
            elif message.get_type() == "COMMAND_LONG":
                if message.command in self.deaf_to:
                    self.deaf_to.remove(message.command)
                    continue
                self.commands.append((self.t, message.command, message.param1, message.param2))
                self._mav.command_ack_send(message.command, self._obey(message))
            else:
                self._answer(message)

    def _answer(self, m):
        kind, asker = m.get_type(), (m.get_srcSystem(), m.get_srcComponent())
        if kind == "PARAM_REQUEST_READ" and m.param_id in self.parameters:
            value = self.parameters[m.param_id]
            whole = isinstance(value, int)
            if whole and self.px4:  # ArduCopter converts an integer, and PX4 sends its bytes
                [value] = struct.unpack("<f", struct.pack("<i", value))
            self._mav.param_value_send(m.param_id.encode(), value, 6 if whole else 9, 900, 0)
        elif kind == "MISSION_REQUEST_LIST" and m.mission_type == 1:
            self._mav.mission_count_send(*asker, len(self.fence), 1)
        elif kind == "MISSION_REQUEST_INT" and m.mission_type == 1:
            command, size, *place = self.fence[m.seq]
            numbers = size, 0, 0, 0, *(round(degrees * 1e7) for degrees in place), 0
            self._mav.mission_item_int_send(*asker, m.seq, 0, command, 0, 0, *numbers, 1)

    def _turn(self, m):
        if not m.type_mask & 1024:
            self.yaws.append(m.yaw)
        elif m.type_mask & 2048 and not self.px4 and np.hypot(m.vx, m.vy) > 0.5:
            self.yaws.append(np.arctan2(m.vy, m.vx))  # left alone, ArduCopter faces its way

    def _obey(self, m):
        if m.command == 511 and not (self.px4 and m.param1 == 0):
            self._intervals[int(m.param1)] = m.param2 / 1e6
        elif m.command == 512 and m.param1 == 49:
            lat, lon, amsl = self.origin
            self._mav.gps_global_origin_send(round(lat * 1e7), round(lon * 1e7), round(amsl * 1e3))
        elif m.command == 512 and m.param1 == 242:
            lat, lon, amsl = self.origin
            place = round(lat * 1e7), round(lon * 1e7), round((amsl - self.error[2]) * 1e3)
            self._mav.home_position_send(*place, 0, 0, 0, [1, 0, 0, 0], 0, 0, 0)
        elif m.command == 176:
            mode = int(m.param2) << 16 | int(m.param3) << 24 if self.px4 else int(m.param2)
            if mode == OFFBOARD and self.armed and self._streamed_for() < 1:
                return self._refuse("Switching to Offboard is currently not possible", 1)
            self.mode, self._failed_safe = mode, False
        elif m.command == 400:
            if self.px4 and self.t < self.unsettled_until:
                return 1
            if self.refusal or (self.mode == OFFBOARD and self._streamed_for() < 1):
                return self._refuse(self.refusal or "Arming denied: no offboard signal", 4)
            self.armed = True
        elif m.command == 22 and not self.px4:
            if not (self.armed and self.mode == GUIDED) or self.airborne:
                return 4
            self._climb_to = -m.param7
        else:
            return 3
        return 0

    def _refuse(self, reason, result):
        self._mav.statustext_send(2, reason.encode())
        return result

    def step(self):
        self.t += STEP_S
        if self.mode == OFFBOARD and self.armed and self._stream_age() > 2:
            self.mode, self._failed_safe = self.failsafe, True
        velocity, accel = self._wanted() if self.armed else (np.zeros(3), 0)
        feedback = (velocity - self.velocity) / (0.5 if self.px4 else 0.35)
        if self.px4:
            accel = accel + feedback
        else:  # only what is fed forward goes beyond WPNAV_ACCEL, and all of it builds up slowly
            wanted = accel + limit(feedback, COPTER_MPS2)
            accel = self._accel = self._accel + limit(wanted - self._accel, COPTER_MPS3 * STEP_S)
        self.velocity = self.velocity + accel * min(1, 5 / (np.linalg.norm(accel) + 1e-9)) * STEP_S
        self.position = self.position + self.velocity * STEP_S
        if self.position[2] > 0 or not self.armed:
            self.position[2], self.velocity = 0, np.zeros(3)
        for number, interval in self._intervals.items():
            if self.t > self._due.get(number, 0) - 1e-6 and number not in self.muted:
                self._due[number] = self.t + interval
                self._report(number)

    def _wanted(self):
        """Velocity, and acceleration to feed forward."""
        still = np.zeros(3), 0
        if self.mode == PX4_LAND:
            return np.array([0, 0, 0.7]), 0
        if self.mode in (RTL, PX4_RETURN):
            return np.clip(-self.position * (1, 1, 0), -5, 5), 0
        if self.mode != self.guided:
            return still
        if self._climb_to is not None:
            return np.array([0, 0, np.clip(self._climb_to - self.position[2], -2.5, 1.5)]), 0
        if not (self.setpoints and (self.airborne or self.px4)):
            return still
        sent, mask, position, velocity, accel = self.setpoints[-1]
        velocity, accel = velocity * (not mask & 56), accel * (not mask & 448)
        gap = position + velocity * min(self.t - sent, 3) - self.position - self.error
        if (
            self._stream_age() > 3
        ):  # ArduCopter overshoots, and comes back to where its time ran out
            velocity, accel = np.zeros(3), 0
        feedback = gap * (not mask & 7) * 0.9
        if self.px4:
            return np.clip(feedback + velocity, (-12, -12, -3), (12, 12, 1.5)), accel
        # ArduCopter's vertical limits bind only what it works out from the position.
        return np.clip(feedback, (-10, -10, -2.5), (10, 10, 1.5)) + velocity, accel

    def _report(self, number):
        ms, mav = round(self.t * 1000), self._mav
        if number == 0:
            mav.heartbeat_send(2, 12 if self.px4 else 3, 1 | 128 * self.armed, self.mode, 4)
            for other in self._others:  # another drone and a gimbal, to be ignored
                other.heartbeat_send(2, 3, 129, LOITER, 4)
                other.local_position_ned_send(5, 900, 900, -90, 0, 0, 0)
        elif number == 1:
            millivolts = round(6000 * (self.cell_volts - 0.2 * self.airborne))
            mav.sys_status_send(0, 0, 0, 0, millivolts, -1, self.battery, 0, 0, 0, 0, 0, 0)
        elif number == 24:
            place, amsl = np.multiply(self.lon_lat[::-1], 1e7), self.origin[2] - self.position[2]
            heights = round(amsl * 1e3), 0, 0, 0, 0, 12, round((amsl + GEOID_M) * 1e3)
            mav.gps_raw_int_send(ms * 1000, 3, *map(round, place), *heights)
        elif number == 30:
            mav.attitude_send(ms, 0, 0, self.yaws[-1], 0, 0, 0)
        elif number == 32:
            mav.local_position_ned_send(ms, *(self.position + self.error), *self.velocity)
        elif number == 245:
            mav.extended_sys_state_send(0, 2 if self.airborne else 1)


class Served(Autopilot):
    """An autopilot on a loopback UDP port, in a thread. `speed` may change as it runs."""

    def __init__(self, family, speed=1.0, **options):
        super().__init__(family, self._send, **options)
        self.speed = speed
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self.address = f"udpout:127.0.0.1:{self._socket.getsockname()[1]}"
        self._peer, self._done = None, False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _send(self, data):
        if self._peer:
            self._socket.sendto(data, self._peer)

    def _run(self):
        due = time.monotonic()
        while not self._done:
            try:
                data, self._peer = self._socket.recvfrom(4096)
                self.receive(data)
            except BlockingIOError:
                self.step()
                due = max(due + STEP_S / self.speed, time.monotonic() - 0.01)
                time.sleep(max(due - time.monotonic(), 0))

    def close(self):
        self._done = True
        self._thread.join()
        self._socket.close()
