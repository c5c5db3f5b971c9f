"""One short flight, as the columns of a log."""

from datetime import datetime, timedelta

import numpy as np
import pyproj
import pytest

T = np.arange(60.0)
TRACK = np.column_stack([4 * T, -3 * T, 20 + T / 2])
LON, LAT, _ = pyproj.Geod(ellps="WGS84").fwd(
    0 * T - 3.7, 0 * T + 40.4, 0 * T + np.degrees(np.arctan2(4, -3)), 5 * T
)
UP = TRACK[:, 2]
COUNTS = np.random.default_rng(0).integers(90, 150, len(T))
DBM = np.rint(COUNTS / 1.9 - 127)
CLOCK = [datetime(2025, 4, 2, 9, 30) + timedelta(seconds=t) for t in T]
PLACE = {"lat": LAT, "lon": LON, "alt": UP}


def text(table, mark=",", header=True):
    rows = [table] * header + list(zip(*table.values()))
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def check(log, dbm=DBM, said=None, track=TRACK):
    assert log.t == pytest.approx(T, abs=1e-3)
    assert log.position == pytest.approx(track, abs=0.05)
    np.testing.assert_allclose(log.reading_db, np.reshape(dbm, (len(T), -1)), atol=0.01)
    assert said is None or said in "\n".join(log.account.lines())
