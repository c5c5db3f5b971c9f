"""RADIO_STATUS in a log is read on its own radio's scale, or not at all."""

from functools import partial

import numpy as np
import pytest

pytest.importorskip("pymavlink", reason="the logs extra is not installed")
pytest.importorskip("pyulog", reason="the logs extra is not installed")

from support.autopilot_logs import RADIOS, dataflash, tlog, ulog

from uav_relay import InputError

DBM = np.random.default_rng(0).integers(-105, -55, 60).tolist()


def rows(fields):
    return [(t, 47 + t / 2e4, 8.0, 30.0, fields(dbm)) for t, dbm in enumerate(DBM)]


@pytest.mark.parametrize("kind", RADIOS)
@pytest.mark.parametrize("name", ["a.tlog", "a.bin", "a.ulg"])
def test_each_radio_in_each_log(read, kind, name):
    system, fields = RADIOS[kind]
    write = {"a.tlog": partial(tlog, system=system), "a.bin": dataflash, "a.ulg": ulog}[name]
    assert read(write(rows(fields))).reading_db[:, 0] == pytest.approx(DBM, abs=0.3)


def test_an_unknown_radio_is_refused_until_it_is_named(read):
    data = tlog(rows(RADIOS["elrs"][1]), system=42)
    with pytest.raises(InputError, match=r"kind of radio is unknown.*--signal-unit"):
        read(data)
    assert read(data, signal_unit="elrs").reading_db[:, 0] == pytest.approx(DBM)
