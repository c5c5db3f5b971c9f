"""How closely a vehicle followed its commands."""

import numpy as np

from uav_relay_ros.common.convert import to_command, where


def tracking_error_m(odometry, commands):
    """The RMS distance between each command's position and the vehicle's at that time."""
    t, flown = map(np.array, zip(*map(where, odometry)))
    wanted = [command for command in map(to_command, commands) if t[0] < command.t < t[-1]]
    errors = [c.position - [np.interp(c.t, t, axis) for axis in flown.T] for c in wanted]
    return np.sqrt(np.mean(np.sum(np.square(errors), axis=1)))
