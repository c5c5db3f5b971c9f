"""Telling a user who is weak here from one who is not there."""

import numpy as np

from uav_relay.core.vectors import Array

_GAP_SAMPLES = 12  # dropouts alone hardly ever leave so many in a row
_PATIENCE_SAMPLES = 100  # a silence that no weakness is known to explain is borne this long
_SAME_PLACE_M = 1.5
_AUDIBLE_DB = 10.0  # this far above the weakest reading, a link is always heard


def present(position: Array, reading: Array, hopeful: bool) -> Array:
    """(links,) false for a user who is taken to be away, until it is heard again.

    One who has never been heard counts only while the search is `hopeful`.
    """
    heard = ~np.isnan(reading)
    rows = np.arange(len(reading))[:, None]
    silence = rows - np.maximum.accumulate(np.where(heard, rows, -1))
    # A link that came back after a long gap shows that this radio misses weak ones.
    has_floor = ((silence[:-1] >= _GAP_SAMPLES) & heard[1:]).any()
    there = (has_floor | (silence[-1] < _PATIENCE_SAMPLES)) & (hopeful | heard.any(axis=0))
    floor_db = np.min(reading, initial=0, where=heard)
    here = np.linalg.norm(position - position[-1], axis=1) < _SAME_PLACE_M
    was_audible = (reading[here] > floor_db + _AUDIBLE_DB).any(axis=0)
    there &= ~(was_audible & (silence[-1] >= _GAP_SAMPLES) & here[-_GAP_SAMPLES:].all())
    there[0] = True
    return there
