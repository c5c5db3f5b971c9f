"""A real radio's signal strength, from a topic, text lines, Wi-Fi or MAVLink, as `measurements`."""

import time
from pathlib import Path

from nav_msgs.msg import Odometry
from std_msgs.msg import String

from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array, plausible
from uav_relay.formats.bags.messages import seconds
from uav_relay.formats.mission_file import load_mission
from uav_relay.onboard.inputs.reading_pairer import ReadingPairer, parse_line
from uav_relay.onboard.inputs.stamp_order import Metronome, StampOrder
from uav_relay_msgs.msg import Rssi
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import encode, where
from uav_relay_ros.common.node import ERROR, OK, WARN, RelayNode
from uav_relay_ros.common.parameters import declare
from uav_relay_ros.onboard.line_sources import SerialLines, UdpLines
from uav_relay_ros.onboard.reading_sources import RadioStatus, WifiStations

_QUIET_S = 2.5  # a radio that reports once a second may lose a report
_UNIX_TIME = 1e9


class RadioBridge(RelayNode):
    def __init__(self) -> None:
        super().__init__("radio_bridge")
        path = declare(self, "mission", "", "Mission file, which this node also publishes")
        udp = declare(self, "udp", "127.0.0.1:14600", "HOST:PORT to listen on, or none")
        serial = declare(self, "serial", "", "DEVICE[:BAUD] to read; empty for none")
        wifi = declare(self, "wifi", "", "Wi-Fi interface whose stations to read; empty for none")
        mavlink = declare(self, "mavlink", "", "Ports with RADIO_STATUS, split by spaces")
        unit = declare(self, "mavlink_unit", "auto", "Its scale, if auto cannot tell the radio")
        self._delay = declare(self, "delay_s", 0.0, "Age of a reading that has no stamp", 0, 4)
        if not path:
            raise InputError("parameter mission: name a mission file; config/mission.yaml is one")
        self._mission = mission = load_mission(Path(path), self.changes())
        self._sources = [
            kind(at)
            for kind, at in ((UdpLines, udp), (SerialLines, serial))
            if at not in ("", "none")
        ]
        self._radios: list[WifiStations | RadioStatus] = [
            *([WifiStations(wifi, mission.link_at)] if wifi else ()),
            *(RadioStatus(at, k, mission.link_at, unit) for k, at in enumerate(mavlink.split(), 1)),
        ]
        self._pairer = ReadingPairer(mission)
        self._order: StampOrder[tuple[float, Array]] = StampOrder()
        self._metronome = Metronome(mission.flight.period_s)
        self._heard: dict[str, float] = {}

        self._measurements = self.publisher(topics.MEASUREMENTS)
        self.publisher(topics.MISSION).publish(String(data=mission.as_json()))
        self.subscribe(topics.ODOM, self._on_odom)
        self.subscribe(topics.RSSI, self._on_rssi)
        if self._sources or self._radios:
            self.every(0.01, self._poll)
        self.report(WARN, "waiting for odometry")

    def _on_rssi(self, message: Rssi) -> None:
        self._hear(message.link, message.rssi_dbm, seconds(message.header.stamp))

    def _poll(self) -> None:
        for radio in self._radios:
            for link, rssi_dbm, age_s in radio.read():
                self._hear(link, rssi_dbm, 0.0, age_s)
        for source in self._sources:
            for line in source.read():
                try:
                    reading = parse_line(line)
                except ValueError as error:
                    self._ignore(error)
                else:
                    self._hear(*reading)

    def _hear(self, link: str, rssi_dbm: float, stamp: float, age_s: float = 0.0) -> None:
        # Odometry may be stamped by a clock that this node does not follow.
        now = self.now() if abs(self.now() - self._order.t) < 1 else self._order.t
        if not stamp:
            stamp = now - self._delay - age_s
        elif stamp > _UNIX_TIME > now:  # the radio keeps Unix time, and we the autopilot's
            stamp = now - (time.time() - stamp)
        try:
            self._pairer.hear(stamp, link, rssi_dbm)
        except ValueError as error:
            self._ignore(error)
        else:
            self._heard[link] = now

    def _ignore(self, error: ValueError) -> None:
        self.get_logger().warning(f"Ignoring a reading: {error}", throttle_duration_sec=10)

    def _on_odom(self, message: Odometry) -> None:
        t, position = where(message)
        if not plausible(position):
            self.report(ERROR, "odometry is not finite")
            return
        admitted = self._order.admit(t, (t, position))
        if self._order.rewound:
            self._pairer, self._heard = ReadingPairer(self._mission), {}
        for t, position in admitted:
            self._pairer.locate(t, position)
            if self._metronome.tick(t):
                measurement = self._pairer.measure()
                self._measurements.publish(encode.measurement(measurement, self._mission.links))
                self._report(t)

    def _report(self, t: float) -> None:
        links = self._mission.links
        patience = max(_QUIET_S, 3 * self._mission.flight.period_s)
        quiet = [name for name in links if not t - self._heard.get(name, -1e9) < patience]
        faults = [source.fault for source in (*self._sources, *self._radios) if source.fault]
        if faults or len(quiet) == len(links):
            self.report(ERROR, "; ".join(faults) or "the radio is silent")
        else:
            self.report(
                WARN if quiet else OK, f"silent: {', '.join(quiet)}" if quiet else "measuring"
            )

    def close(self) -> None:
        for radio in self._radios:
            radio.close()
