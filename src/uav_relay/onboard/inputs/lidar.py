"""What a real lidar's cloud says: its returns, or that nothing is in range, or nothing at all."""

import numpy as np
from scipy.spatial.transform import Rotation

from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array, norm
from uav_relay.onboard.limits import SLACK_M, Flight

_FARTHEST_MOUNT_M = 2.0


class Lidar:
    """`mount` is x, y, z, roll, pitch and yaw in the body's frame, as in a URDF.

    A beam is *blank* if it is NaN or zero. Many sensors send that both for open sky and for a
    fault, so a cloud of nothing else counts as open only with `blank_is_open`, and only from a
    sensor that has shown that it can see.
    """

    def __init__(self, flight: Flight, mount: str, least_m: float, blank_is_open: bool) -> None:
        try:
            self._place, angles = np.array(mount.replace(",", " ").split(), float).reshape(2, 3)
        except ValueError:
            raise InputError(
                f"sensor_mount: expected x y z roll pitch yaw, not {mount!r}"
            ) from None
        if not (norm(self._place) <= _FARTHEST_MOUNT_M and (np.abs(angles) <= 2 * np.pi).all()):
            raise InputError("sensor_mount: expected up to 2 metres, and angles in radians")
        blind_m = least_m + norm(self._place)
        if flight.range_sensor_m and blind_m > flight.clearance_m + SLACK_M:
            raise InputError(
                f"sensor_min_range_m: the sensor is blind up to {blind_m:g} m from the drone's "
                "centre, so flight.clearance_m must be at least that"
            )
        self._turn = Rotation.from_euler("xyz", angles).as_matrix()
        self._least_m, self._blank_is_open, self._has_seen = least_m, blank_is_open, False

    def returns(self, cloud: Array, in_own_frame: bool) -> Array:
        """(n, 3) in the body's axes, or else in the cloud's. Raises `ValueError` if it is blind."""
        beyond = np.isposinf(cloud).any(axis=1)
        blank = ~beyond & (np.isnan(cloud).any(axis=1) | ~cloud.any(axis=1))
        real = np.isfinite(cloud).all(axis=1) & ~blank
        if in_own_frame:  # nearer ones are the airframe, or dirt
            real &= np.linalg.norm(cloud, axis=1) >= self._least_m
        elif len(cloud) > 1 and (cloud == cloud[0]).all():  # zeros, moved to where the sensor is
            blank, real = ~beyond, np.zeros_like(real)
        self._has_seen |= bool(real.any())
        trusted = self._blank_is_open and self._has_seen
        if len(cloud) and not (real.any() or beyond.any() or (trusted and blank.any())):
            advice = "; if it sends that for open sky, set sensor_blank_is_open"
            raise ValueError("it is blank, or all too near" + advice * (not self._blank_is_open))
        return cloud[real] @ self._turn.T + self._place if in_own_frame else cloud[real]
