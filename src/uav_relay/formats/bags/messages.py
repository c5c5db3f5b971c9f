"""Signals to ROS messages and back. It serves rclpy's classes and rosbags' alike."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from uav_relay.core.vectors import ZERO, Array
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.base import Planner
from uav_relay.onboard.signals import (
    Answer,
    Delivery,
    Endurance,
    Estimate,
    Measurement,
    Phase,
    PositionReport,
    Reference,
    Service,
)

FRAME = "map"
_UNKNOWN, _CLEAR, _BLOCKED = range(3)
_FLAGS = {_CLEAR: 1.0, _BLOCKED: 0.0}


def seconds(stamp: Any) -> float:
    return (stamp.sec * 10**9 + stamp.nanosec) / 10**9


def xyz(point: Any) -> Array:
    return np.array([point.x, point.y, point.z])


class Encoder:
    """`find` gives the class for a name such as 'geometry_msgs/msg/Point'.

    `floats` makes a float64[] field: rosbags takes only an array, and Humble's rclpy takes none.
    """

    def __init__(self, find: Callable[[str], Any], floats: Callable[[Any], Any] = np.array) -> None:
        self._floats = floats
        self._time = find("builtin_interfaces/msg/Time")
        self._header = find("std_msgs/msg/Header")
        self._point, self._vector = (find(f"geometry_msgs/msg/{n}") for n in ("Point", "Vector3"))
        self._own = lambda name: find(f"uav_relay_msgs/msg/{name}")

    def stamp(self, t: float) -> Any:
        sec, nanosec = divmod(math.floor(t) * 10**9 + round(t % 1 * 1e9), 10**9)
        return self._time(sec=sec, nanosec=nanosec)

    def header(self, t: float, frame: str = FRAME) -> Any:
        return self._header(stamp=self.stamp(t), frame_id=frame)

    def point(self, vector: Array) -> Any:
        x, y, z = map(float, vector.tolist())
        return self._point(x=x, y=y, z=z)

    def vector(self, vector: Array) -> Any:
        x, y, z = map(float, vector.tolist())
        return self._vector(x=x, y=y, z=z)

    def _readings(
        self, links: tuple[str, ...], gain: Array, flags: Array | None, at: Array
    ) -> list[Any]:
        reading = self._own("LinkReading")
        states = [math.nan] * len(links) if flags is None else flags.tolist()
        places = [self.point(at)] * len(links) if at.ndim == 1 else map(self.point, at)
        return [
            reading(
                name=name,
                valid=math.isfinite(value),
                gain_db=value if math.isfinite(value) else 0.0,
                los=_UNKNOWN if math.isnan(state) else _CLEAR if state else _BLOCKED,
                position=place,
            )
            for name, value, state, place in zip(links, gain.tolist(), states, places)
        ]

    def measurement(self, m: Measurement, links: tuple[str, ...]) -> Any:
        at = m.position if m.taken_at is None else m.taken_at
        return self._own("Measurements")(
            header=self.header(m.t),
            position=self.point(m.position),
            links=self._readings(links, m.gain_db, m.los, at),
        )

    def estimate(self, e: Estimate, links: tuple[str, ...]) -> Any:
        link = self._own("LinkEstimate")
        readings = self._readings(links, e.reading_db, None, e.taken_at)
        rows = zip(readings, e.los.tolist(), e.gain_db.tolist(), e.gradient, e.covariance)
        return self._own("Estimates")(
            header=self.header(e.t),
            position=self.point(e.position),
            links=[
                link(
                    reading=reading,
                    los_probability=los,
                    valid=math.isfinite(gain),
                    gain_db=gain if math.isfinite(gain) else 0.0,
                    gradient=self.vector(gradient),
                    covariance=covariance.flatten(),
                )
                for reading, los, gain, gradient, covariance in rows
            ],
        )

    def reference(self, r: Reference) -> Any:
        return self._own("Reference")(
            header=self.header(r.t),
            phase=r.phase.value,
            centre=self.point(r.centre),
            velocity=self.vector(r.velocity),
            radius_m=float(r.radius_m),
            axis=self.vector(r.velocity if r.axis is None else r.axis),
            alternating=r.spiral == "alternating",
        )

    def answer(self, answer: Answer | None, mission: Mission) -> Any:
        a = answer or Answer(np.zeros(3), 0.0, np.zeros(0))
        origin = mission.origin if answer else None
        lon, lat = origin.to_geodetic(a.position[:2]).tolist() if origin else (0.0, 0.0)
        low, high = a.interval or (0.0, 0.0)
        shares = zip(mission.links[1:], a.power_split.tolist())
        return self._own("Answer")(
            valid=answer is not None,
            full_los=answer is not None and a.full_los,
            position=self.point(a.position),
            has_geodetic=origin is not None,
            latitude_deg=lat,
            longitude_deg=lon,
            bps_per_hz=float(a.value),
            has_interval=a.interval is not None,
            low_bps_per_hz=low,
            high_bps_per_hz=high,
            power_split=[self._own("PowerShare")(name=n, share=s) for n, s in shares],
            blocked_links=list(a.blocked),
            silent_links=list(a.silent),
            links=list(a.los),
            los_probability=self._floats(list(a.los.values())),
            has_further_gain=a.further_gain is not None,
            further_gain=a.further_gain or 0.0,
            mbps=float(mission.radio.mbps(a.value)),
            users=[self._service(name, user) for name, user in a.users.items()],
            contradicted=list(a.contradicted),
            short_links=list(a.short_db),
            short_db=self._floats(list(a.short_db.values())),
            margin_links=list(a.margin_db),
            margin_db=self._floats(list(a.margin_db.values())),
        )

    def _service(self, name: str, user: Service) -> Any:
        low, high = user.interval_mbps or (0.0, 0.0)
        return self._own("UserService")(
            name=name,
            mbps=float(user.mbps),
            has_interval=user.interval_mbps is not None,
            low_mbps=low,
            high_mbps=high,
            has_position=user.position is not None,
            position=self.point(ZERO if user.position is None else user.position),
            error_m=user.error_m or 0.0,
        )

    def report(self, report: PositionReport) -> Any:
        (east_m, north_m), r = report.place, report
        numbers = {"east_m": east_m, "north_m": north_m, "error_m": r.error_m, "age_s": r.age_s}
        fields = {name: float(number) for name, number in numbers.items()}
        return self._own("PositionReport")(header=self.header(r.t), user=r.user, **fields)

    def delivery(self, t: float, delivery: Delivery, stay_s: float) -> Any:
        return self._own("Delivery")(
            header=self.header(t),
            mbps=delivery.mbps,
            users=list(delivery.users),
            user_mbps=self._floats(list(delivery.users.values())),
            lost=list(delivery.lost),
            under_demand=list(delivery.under_demand),
            has_stay=stay_s < math.inf,
            stay_s=float(stay_s) if stay_s < math.inf else 0.0,
        )

    def state(self, t: float, name: str, planner: Planner, phase: Phase, answer: Any) -> Any:
        """`answer` is already a message, since it seldom changes."""
        return self._own("SearchState")(
            header=self.header(t),
            planner=name,
            status=planner.status.value,
            phase=phase.value,
            flown_m=float(planner.flown_m),
            elapsed_s=float(planner.elapsed_s),
            answer=answer,
        )


def _by_name(
    readings: list[Any], links: tuple[str, ...], position: Array
) -> tuple[Array, Array, Array]:
    """Gains, flags and places in the mission's order. What is absent or absurd is missing."""
    named = {reading.name: reading for reading in readings if reading.valid}
    missing = (math.nan, math.nan, *position.tolist())
    rows = np.array(
        [
            (r.gain_db, _FLAGS.get(r.los, math.nan), r.position.x, r.position.y, r.position.z)
            if (r := named.get(name))
            else missing
            for name in links
        ]
    )
    rows[~rows[:, 2:].any(axis=1), 2:] = position  # left unset by the publisher
    rows[~(np.abs(rows[:, 2:] - position) < 1e3).all(axis=1)] = missing
    return rows[:, 0].copy(), rows[:, 1].copy(), rows[:, 2:].copy()


def to_measurement(message: Any, links: tuple[str, ...]) -> Measurement:
    position = xyz(message.position)
    return Measurement(
        seconds(message.header.stamp), position, *_by_name(message.links, links, position)
    )


def to_estimate(message: Any, links: tuple[str, ...]) -> Estimate:
    """Raises `ValueError` for one that is not for these links, or is absurd."""
    position, rows = xyz(message.position), message.links
    if tuple(row.reading.name for row in rows) != links:
        raise ValueError("an estimate names other links than the mission")
    reading, _, taken_at = _by_name([row.reading for row in rows], links, position)
    los = np.array([row.los_probability for row in rows])
    gain = np.array([row.gain_db if row.valid else math.nan for row in rows])
    gradient = np.array([(row.gradient.x, row.gradient.y, row.gradient.z) for row in rows])
    sane = np.abs(los - 0.5).max() <= 0.5 and np.abs(gradient).max() < 1e3
    if not sane or not np.abs(position).max() < 1e6 or (np.abs(reading) > 1e3).any():
        raise ValueError("an estimate is not finite or is absurd")
    covariance = np.array([row.covariance for row in rows]).reshape(-1, 4, 4)
    return Estimate(
        seconds(message.header.stamp), position, reading, taken_at, los, gain, gradient, covariance
    )


def to_report(message: Any) -> PositionReport:
    t, place = seconds(message.header.stamp), (message.east_m, message.north_m)
    return PositionReport(t, message.user, place, message.error_m, message.age_s)


def to_endurance(message: Any) -> Endurance:
    return Endurance(seconds(message.header.stamp), message.stay_s)


def to_reference(message: Any) -> Reference:
    known = message.phase in Phase._value2member_map_
    return Reference(
        seconds(message.header.stamp),
        xyz(message.centre),
        Phase(message.phase) if known else Phase.HOLD,
        xyz(message.velocity),
        message.radius_m,
        xyz(message.axis),
        "alternating" if message.alternating else "helix",
    )


def to_answer(message: Any) -> Answer | None:
    if not message.valid:
        return None
    return Answer(
        xyz(message.position),
        message.bps_per_hz,
        np.array([user.share for user in message.power_split]),
        (message.low_bps_per_hz, message.high_bps_per_hz) if message.has_interval else None,
        tuple(message.blocked_links),
        tuple(message.silent_links),
        dict(zip(message.links, map(float, message.los_probability))),
        message.further_gain if message.has_further_gain else None,
        {user.name: _to_service(user) for user in message.users},
        dict(zip(message.short_links, map(float, message.short_db))),
        tuple(message.contradicted),
        dict(zip(message.margin_links, map(float, message.margin_db))),
    )


def _to_service(user: Any) -> Service:
    interval = (user.low_mbps, user.high_mbps) if user.has_interval else None
    place = (xyz(user.position), user.error_m) if user.has_position else (None, None)
    return Service(user.mbps, interval, *place)
