"""From a range sensor's stamped scans to points in the map frame, on the odometry's clock."""

import math
from collections import deque
from collections.abc import Iterator
from statistics import median
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from uav_relay.core.vectors import Array
from uav_relay.onboard.inputs.stamp_order import StampOrder

_POSES_KEPT_S = 15.0  # longer than any scan counts as fresh
_MOST_WAITING = 20
_LONGEST_GAP_S = 0.5  # between poses: at 360°/s, a longer one hides which way the drone turned
SAME_TIME_S = 1e-3
_DELAY_S = 60.0  # a stamp that lags by more is on another clock
_LEAST_OFFSET_S = 0.1  # a smaller one is the odometry's own delay
_DRIFT = 1e-3  # seconds per second by which two clocks may part
_OFFSETS_KEPT = 15  # their median outlasts a hiccup of the odometry


class ScanClock:
    """A scan is fresh only if the sensor's own stamps advance, and keep pace with ours.

    `own` says that the sensor has a clock of its own, however near to ours it may be.
    """

    def __init__(self, own: bool = False) -> None:
        self._own = own
        self._order: StampOrder[None] = StampOrder()
        self._offsets: deque[float] = deque(maxlen=_OFFSETS_KEPT)
        self._offset_s = self._most_s = self._last_s = 0.0

    def date(self, stamp: float, now: float, unix_now: float) -> float | None:
        """When a scan that arrives `now` was taken. None for a repeat or a straggler."""
        first = self._order.t == -math.inf
        if not self._order.admit(stamp, None):
            return None
        offset_s = now - stamp
        if abs(unix_now - stamp) < _DELAY_S < abs(offset_s) and not self._own:
            offset_s, stamp = unix_now - stamp, stamp + now - unix_now
        if first or self._order.rewound:
            # On our clock a lag is a delay. On another, the least lag so far counts as none.
            self._most_s = math.inf if self._own or offset_s > _DELAY_S else 0.0
            self._offset_s, self._last_s = min(offset_s, self._most_s), now
            self._offsets.clear()
        self._offsets.append(offset_s)
        drifted_s = self._offset_s + _DRIFT * max(now - self._last_s, 0.0)
        self._offset_s, self._last_s = min(median(self._offsets), drifted_s, self._most_s), now
        if first and abs(self._offset_s) > _LEAST_OFFSET_S:
            return None  # one stamp on an unknown clock proves nothing
        return min(stamp + self._offset_s, now)


class ScanPlacer:
    """Pairs each scan with the pose at its time. One that overtakes the odometry waits for it."""

    def __init__(self) -> None:
        self._poses: deque[tuple[float, Array, Any]] = deque()
        self._waiting: deque[tuple[float, Array, bool]] = deque(maxlen=_MOST_WAITING)

    def locate(self, t: float, position: Array, xyzw: Any) -> None:
        """Take a pose. Stamps must rise."""
        self._poses.append((t, position, xyzw))
        while len(self._poses) > 2 and self._poses[1][0] < t - _POSES_KEPT_S:
            self._poses.popleft()

    def add(self, t: float, points: Array, in_body: bool) -> None:
        self._waiting.append((t, points, in_body))

    def placed(self) -> Iterator[tuple[float, Array, Array]]:
        """Each scan's time, the drone's place then, and (n, 3) points in the map frame.

        Raises `ValueError` if the orientation is unknown for a scan in body axes.
        """
        poses = self._poses
        while poses and self._waiting and self._waiting[0][0] <= poses[-1][0] + 1e-6:
            t, points, in_body = self._waiting.popleft()
            if t < poses[0][0]:
                continue
            after = next(k for k in range(len(poses))[::-1] if not k or poses[k - 1][0] < t)
            (t0, p0, q0), (t1, p1, q1) = poses[max(after - 1, 0)], poses[after]
            if in_body and t1 - t0 > _LONGEST_GAP_S and min(t - t0, t1 - t) > SAME_TIME_S:
                raise ValueError(f"it falls in a gap of {t1 - t0:.1f} s in the odometry")
            share = min((t - t0) / (t1 - t0), 1.0) if t1 > t0 else 1.0
            place = p0 + share * (p1 - p0)
            yield t, place, _turned(points, q0, q1, share) + place if in_body else points


def _turned(points: Array, before: Any, after: Any, share: float) -> Array:
    if not all(0.5 < math.hypot(*xyzw) < 2 for xyzw in (before, after)):
        raise ValueError("the orientation is no unit quaternion")
    turn = Slerp([0, 1], Rotation.from_quat([before, after]))(share)
    return points @ np.transpose(turn.as_matrix())
