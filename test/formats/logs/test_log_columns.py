"""Columns that are easily taken for others: the ground's position, a second clock, a rank."""

import numpy as np
import pytest
from support.flight_table import CLOCK, DBM, LAT, LON, PLACE, TRACK, UP, T, check, text

from uav_relay.core.errors import InputError

STILL = {"lat": 0 * T + 40.39, "lon": 0 * T - 3.71, "height": 0 * T + 2}


def named(prefix, columns):
    return {f"{prefix}_{name}": values for name, values in columns.items()}


@pytest.mark.parametrize(
    "columns",
    [
        named("rx", STILL) | PLACE,
        {"Receiver Height (m)": STILL["height"]} | PLACE,
        named("mast", STILL) | named("modem", PLACE),
    ],
)
def test_an_antenna_on_the_ground_lends_the_aircraft_nothing(read, columns):
    check(read(text({"t": T, **columns, "rssi": DBM})))


def test_a_sender_that_alone_moves_must_be_named(read):
    table = text({"t": T, **named("rx", STILL), **named("tx", PLACE), "rssi": DBM})
    with pytest.raises(InputError, match="'rx_lat' never changes, but tx_lat does"):
        read(table)
    check(read(table, columns=["lat=tx_lat", "lon=tx_lon", "z=tx_alt"]))


@pytest.mark.parametrize("own", [1000 * T, 1000 * (T + 40 * (T // 20))], ids=["steady", "jumping"])
def test_two_files_are_joined_by_the_utc_beside_their_own_clocks(read, own):
    local = [moment.replace(hour=11) for moment in CLOCK]
    clocks = {"time(millisecond)": own, "datetime(local)": local, "datetime(utc)": CLOCK}
    radio = {"time": T[20:] - 15, "utc": CLOCK[20:], "rssi": DBM[20:]}
    log = read(text(clocks | PLACE), text(radio))
    assert log.position == pytest.approx(TRACK[20:], abs=0.05)


@pytest.mark.parametrize(
    "cells, levels, spell",
    [
        (["PhysCellId", "PhysCellId_1"], ["RSRP", "RSRP_1"], str),
        (["pcid", "n1_pcid"], ["lte_rsrp", "n1_rsrp"], str),
        (
            ["Serving Cell Identity", "Neighbor PCI[1]"],
            ["Serving RSRP (dBm)", "Neighbor RSRP (dBm)[1]"],
            str,
        ),
        (["cell_id", "cell_id_1"], ["rsrp", "rsrp_1"], "{:X}".format),
    ],
)
def test_cells_that_swap_ranks_keep_their_readings(read, cells, levels, spell):
    swapped, table = T >= 40, {"t": T, "lat": LAT, "lon": LON, "alt": UP}
    for rank, second in enumerate([swapped, ~swapped]):
        table[cells[rank]] = [spell(cell) for cell in np.where(second, 427, 26).tolist()]
        table[levels[rank]] = DBM - 20 * second
    log = read(text(table))
    assert log.links == ["cell_26", "cell_427"]
    check(log, np.column_stack([DBM, DBM - 20]))


def test_a_timeout_is_a_lost_reading(read):
    lost = T % 5 == 2
    status = {"rssi": np.where(lost, "", DBM), "status": np.where(lost, "timeout", "")}
    check(read(text({"t": T, **PLACE, **status})), np.where(lost, np.nan, DBM))


def test_other_negative_quantities_are_no_link(read):
    check(read(text({"t": T, **PLACE, "gain": 0 * T - 3, "rssi": DBM})))
    with pytest.raises(InputError, match="none is in decibels"):
        read(text({"t": T, **PLACE, "freq_error": DBM, "tilt": DBM + 9}))


def test_a_clock_that_was_never_set_is_no_time(read):
    check(read(text({"time": ["??:??:??"] * len(T), **PLACE, "rssi": DBM})), said="1 s apart")


def test_a_clock_that_was_never_set_joins_no_files(read):
    unset, kept = {"time": ["??:??:??"] * len(T)}, {"time": T}
    for track, radio in [(unset, kept), (kept, unset)]:
        with pytest.raises(InputError, match="no column for time"):
            read(text(track | PLACE), text(radio | {"rssi": DBM}))


def test_text_in_few_foreign_bytes_cut_short_or_named(read):
    table = text({"time (µs)": 2e6 * T, "lat (°)": LAT, "lon (°)": LON, "alt": UP, "rssi": DBM})
    assert read(table.encode("cp1252")).t == pytest.approx(2 * T)
    table = text({"t": T, "lat": LAT, "lon": LON, "Höhe": UP, "rssi": DBM})
    check(read((table + "é").encode()[:-1]))
    check(read(table.encode("utf-32"), encoding="utf-32"))
