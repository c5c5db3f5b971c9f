"""Readings along made-up tracks, for the beliefs to work on."""

from types import SimpleNamespace

import numpy as np

from uav_relay import Mission
from uav_relay.onboard.belief.history import History
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.radio_belief import RadioBelief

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


def history(points, reading_db, into=None):
    """Without flags from the radio."""
    into = History(reading_db.shape[1]) if into is None else into
    for point, row in zip(points, reading_db):
        into.add(SimpleNamespace(position=point, taken_at=point, reading_db=row, los=0.5))
    return into


def believe(points, reading_db):
    belief = RadioBelief(MISSION, Priors())
    history(points, reading_db, belief.history)
    for _ in range(6):
        belief.locate()
        belief.refit()
    belief.refresh()
    return belief
