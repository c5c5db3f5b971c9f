"""The ROS end of our Gazebo Classic plug-in: `cmd_vel` in; `odom` and `/clock` out."""

import socket
import struct
from contextlib import suppress
from pathlib import Path
from threading import Event, Thread

import numpy as np
from geometry_msgs.msg import Twist
from rosgraph_msgs.msg import Clock
from std_msgs.msg import UInt64

from uav_relay.core.errors import InputError
from uav_relay.formats.bags.messages import xyz
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import encode, odometry
from uav_relay_ros.common.node import OK, WARN, RelayNode
from uav_relay_ros.common.parameters import declare

_STATE = struct.Struct("12d")  # time, position, quaternion, body velocity, contacts so far


class ClassicBridge(RelayNode):
    def __init__(self) -> None:
        super().__init__("classic_bridge")
        self._gazebo = declare(self, "socket", "", "The path in gzserver's UAV_RELAY_SOCKET")
        if not self._gazebo:
            raise InputError("parameter socket: give the path in gzserver's UAV_RELAY_SOCKET")
        self._own = Path(f"{self._gazebo}.ros")
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.settimeout(0.3)
        try:
            if self._own.is_socket():
                self._own.unlink()
            self._socket.bind(str(self._own))
        except OSError as error:
            raise InputError(f"parameter socket: cannot use {self._own}: {error}") from None
        self._odom = self.publisher(topics.ODOM)
        self._clock_out = self.publisher(topics.CLOCK)
        self._contacts = self.publisher(topics.TRUE_CONTACTS)
        self.subscribe(topics.CMD_VEL, self._on_twist)
        self._done = Event()
        self._reader = Thread(target=self._read, daemon=True)
        self._reader.start()

    def _on_twist(self, message: Twist) -> None:
        self._send(xyz(message.linear).tobytes())

    def _send(self, data: bytes) -> None:
        with suppress(OSError):  # Gazebo is not up yet, or is paused
            self._socket.sendto(data, self._gazebo)

    def _read(self) -> None:
        contacts = None
        while not self._done.is_set():
            try:
                t, *state, touches = _STATE.unpack(self._socket.recv(_STATE.size))
            except (TimeoutError, struct.error):
                self._send(b"?")  # tells the plug-in where to answer
                self.report(WARN, "Gazebo is not running, or is paused")
                continue
            self._clock_out.publish(Clock(clock=encode.stamp(t)))
            self._odom.publish(
                odometry(t, np.array(state[:3]), np.array(state[7:]), state[3:7], self.body)
            )
            if touches != contacts:
                contacts = touches
                self._contacts.publish(UInt64(data=int(touches)))
            self.report(OK, "connected")

    def close(self) -> None:
        self._done.set()
        self._reader.join()
        self._send(bytes(24))
        self._own.unlink(missing_ok=True)
