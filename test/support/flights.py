"""Readings along made-up tracks, for the beliefs to work on."""

import numpy as np

from uav_relay import Mission
from uav_relay.onboard.belief.belief import Belief
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.readings import Readings

NODES = np.array([[0, 0, 10], [180, 60, 2], [210, 20, 2], [150, -10, 2.0]])
LINKS = ("base", "a", "b", "c")
MISSION = Mission(base_station=tuple(NODES[0]), links=LINKS)
CORNERS = [[0, 0, 40], [280, 40, 50], [230, 130, 70], [150, -90, 45], [90, 40, 60], [200, 70, 40]]


def track(corners=CORNERS, step_m=3.0):
    corners = np.array(corners, float)
    flown = np.append(0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum())
    along = np.arange(0, flown[-1], step_m)
    return np.column_stack([np.interp(along, flown, axis) for axis in corners.T])


def free_space(points):
    """(n, links)"""
    return -45 - 20 * np.log10(np.linalg.norm(points[:, None] - NODES, axis=2))


def readings(points, reading_db):
    """Without flags from the radio."""
    taken_at = np.broadcast_to(points[:, None], (*reading_db.shape, 3))
    return Readings.from_samples(points, taken_at, reading_db, np.full(reading_db.shape, 0.5), 2.0)


def believe(points, reading_db, mission=MISSION):
    return Belief(mission, Priors()).given(readings(points, reading_db), rounds=5)
