"""Rate tables and both kinds of sharing, against linear programmes and brute force."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from uav_relay import InputError, Mission, make_objective
from uav_relay.core.settings import validate
from uav_relay.link.radio import Radio

TABLE = [[1, 0], [3, 5], [8, 5], [9, 14], [18, 30], [24, 48]]  # with a flat stretch and a cliff
BAND = {"bandwidth_hz": 1e7, "noise_dbm_per_hz": -170, "uav_power_dbm": 0, "base_power_dbm": 3}
NOISE_DBM, MHZ = -100, 10


def objective(name, users, demand=None, **radio):
    links = ["base", *map(str, range(users))]
    demands = None if demand is None else dict(zip(links[1:], map(float, demand)))
    return make_objective(
        Mission(
            base_station=(0, 0, 5),
            links=links,
            objective=name,
            demand_mbps=demands,
            radio=BAND | radio,
        )
    )


def gains(snr_db):
    return np.array(snr_db) + NOISE_DBM - np.append(3, np.zeros(np.shape(snr_db)[-1] - 1))


def link_mbps(snr_db, table):
    if table:
        return np.interp(snr_db, *np.transpose(table))
    return MHZ * np.log2(1 + 10 ** (snr_db / 10))


def programme(name, rates, demand):
    """Variables: each user's rate, its seconds on the first hop and the second, and the least."""
    count = len(rates) - 1
    one, none, column = np.eye(count), np.zeros((count, count)), np.zeros((count, 1))
    rows = np.block(
        [
            [one, -rates[0] * one, none, column],
            [one, none, -np.diag(rates[1:]), column],
            [-one, none, none, column + 1],
            [np.zeros(count), np.ones(2 * count), 0],
        ]
    )
    gain = np.zeros(3 * count + 1)
    gain[-1 if name == "balancing" else slice(count)] = 1
    bounds = [(0, d if name == "demand" else None) for d in demand] + [(0, None)] * (2 * count + 1)
    limits = np.append(np.zeros(3 * count), 1)
    # Old SciPy's default solver stops short of the optimum.
    return -linprog(-gain, rows, limits, bounds=bounds, method="highs").fun


@pytest.mark.parametrize("table", [TABLE, None])
@pytest.mark.parametrize("name", ["balancing", "demand", "sum_rate"])
def test_airtime_agrees_with_a_linear_programme(name, table):
    rng = np.random.default_rng(1)
    for users in [1, 2, 3, 6] * 8:
        snr_db, demand = rng.uniform(-2, 30, users + 1), rng.uniform(0.5, 9, users)
        rates = link_mbps(snr_db, table)
        ours = objective(name, users, demand, sharing="airtime", rates_mbps=table)
        value, each = MHZ * ours.value(gains(snr_db)), MHZ * ours.rates(gains(snr_db))
        assert value == pytest.approx(programme(name, rates, demand), abs=1e-7)
        assert (each.min() if name == "balancing" else each.sum()) == pytest.approx(value)
        served = each > 1e-9
        assert (
            each[served] * (1 / rates[0] + 1 / rates[1:][served]) if served.any() else each
        ).sum() < 1 + 1e-9
        assert name != "demand" or (each <= demand + 1e-9).all()
        assert min(ours.sides(gains(snr_db))) >= value / MHZ - 1e-12


@pytest.mark.parametrize("sharing", ["airtime", "power"])
@pytest.mark.parametrize("name", ["balancing", "demand", "sum_rate"])
def test_a_silent_user_is_left_out_and_arrays_are_rated_point_by_point(name, sharing):
    radio = {"sharing": sharing, "rates_mbps": TABLE}
    three, two = objective(name, 3, [1, 2, 7], **radio), objective(name, 2, [1, 7], **radio)
    gain_db = gains(np.random.default_rng(2).uniform(0, 35, (4, 5, 4)))
    gain_db[..., 2] = np.nan
    without = np.delete(gain_db, 2, axis=-1)
    alone = [[two.value(point) for point in row] for row in without]
    assert three.value(gain_db) == pytest.approx(np.array(alone))
    assert three.rates(gain_db) == pytest.approx(np.insert(two.rates(without), 1, 0, axis=-1))


def test_demand_by_power_is_the_best_split():
    rng = np.random.default_rng(3)
    for _ in range(20):
        snr, demand = 10 ** rng.uniform(-1, 2, 4), rng.uniform(3, 30, 4)
        best = minimize(
            lambda p, snr=snr: -np.log2(1 + snr * p).sum(),
            np.zeros(4),
            bounds=[(0, most) for most in (2 ** (demand / MHZ) - 1) / snr],
            constraints={"type": "ineq", "fun": lambda p: 1 - p.sum()},
            options={"ftol": 1e-12},
        )
        ours, gain_db = objective("demand", 4, demand), gains([90, *10 * np.log10(snr)])
        assert ours.value(gain_db) == pytest.approx(-best.fun, rel=1e-5)
        assert ours.power_split(gain_db).sum() <= 1 + 1e-9


@pytest.mark.parametrize("name", ["demand", "sum_rate"])
def test_a_table_by_power_comes_near_brute_force(name):
    steps = np.array([s for s in itertools.product(range(61), repeat=3) if sum(s) == 60]) / 60
    table, rng, shares = Radio(preset="wifi_2g4").rates_mbps, np.random.default_rng(4), []
    for _ in range(60):
        snr_db, demand = rng.uniform(3, 30, 3), rng.uniform(3, 40, 3)
        tried = link_mbps(snr_db + 10 * np.log10(steps + 1e-12), table)
        best = np.minimum(tried, demand if name == "demand" else np.inf).sum(axis=1).max()
        ours, gain_db = objective(name, 3, demand, rates_mbps=table), gains([90, *snr_db])
        assert ours.power_split(gain_db).sum() <= 1 + 1e-9
        shares.append(MHZ * ours.sides(gain_db)[1] / best)
    assert np.mean(shares) > 0.98 and min(shares) > 0.9


def test_a_shortfall_is_what_the_link_lacks_to_carry_anything():
    ours = objective("balancing", 2, sharing="airtime", rates_mbps=TABLE)
    gain_db = gains([20, -6.5, 12])
    assert ours.shortfall_db(gain_db) == pytest.approx([0, 7.5, 0])
    assert ours.value(gain_db + np.array([0, 7.49, 0])) < 1e-100
    assert ours.value(gain_db + np.array([0, 7.51, 0])) > 1e-4


def test_ranking_prefers_margin_where_the_table_is_flat():
    ours = objective("balancing", 1, sharing="airtime", rates_mbps=TABLE)
    gain_db = gains([[30, snr_db] for snr_db in range(-30, 50, 2)])
    ranked = ours.for_ranking().value(gain_db)
    assert (np.diff(ours.value(gain_db)) == 0).sum() > 20 and (np.diff(ranked) > 0).all()
    assert ranked == pytest.approx(ours.value(gain_db), abs=1e-5)


@pytest.mark.parametrize(
    ("preset", "level_dbm", "mbps"),
    [
        ("wifi_2g4", -74.4, 65 * 0.65),
        ("wifi_5g", -92.6, 6.5 * 0.65),
        ("halow", -94, 2.6 * 0.65),
        ("halow_8mhz", -77, 29.25 * 0.65),
        ("lte", -95, 6),  # at an SNR of 0 dB
        ("lte", -50, 44),
        ("lora_long_fast", 22 - 153, 1.07e-3),
        ("lora_long_fast", -40, 1.07e-3),
        ("lora_long_fast", -134, 0),
        ("sik", -106, 0.0576),
    ],
)
def test_a_preset_gives_its_data_sheets_rate(preset, level_dbm, mbps):
    radio = Radio(preset=preset)
    snr = 10 ** ((level_dbm - radio.noise_dbm) / 10)
    assert radio.mbps(radio.curve(snr)) == pytest.approx(mbps, rel=0.005)


def test_a_preset_fills_only_what_is_not_given_and_survives_json():
    radio = Radio(preset="halow", uav_power_dbm=10)
    assert (radio.uav_power_dbm, radio.base_power_dbm, radio.sharing) == (10, 21, "airtime")
    assert Radio.model_validate_json(radio.model_dump_json()) == radio
    assert Radio(preset="paper").model_dump() == Radio().model_dump() | {"preset": "paper"}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"radio": {"preset": "wifi"}}, "radio: preset: 'wifi' is unknown; did you mean 'wifi_5g'"),
        ({"radio": {"rates_mbps": [[4, 1], [2, 3]]}}, "radio.rates_mbps: .* the SNR must rise"),
        ({"radio": {"rates_mbps": [[2, 3], [4, 1]]}}, "the rate must not fall"),
        ({"radio": {"rates_mbps": [[2, 0], [4, 0]]}}, "every rate is 0"),
        ({"radio": {"sharing": "time"}}, "radio.sharing: .*'airtime'"),
        ({"objective": "demand"}, "demand_mbps: missing"),
        ({"demand_mbps": -1}, "demand_mbps: Input should be greater than 0"),
        ({"demand_mbps": {"a": "lots", "b": 1}}, "demand_mbps.a: .*valid number"),
        ({"demand_mbps": float("nan")}, "demand_mbps"),
        ({"demand_mbps": {"a": 1}}, "none is given for b"),
        ({"demand_mbps": {"a": 1, "b": 1, "base": 1}}, "'base' is no user"),
        ({"objective": "sensing", "radio": {"preset": "lte"}}, "needs radio.sharing: power"),
    ],
)
def test_bad_radios_and_demands_are_named(keys, words):
    mission = {"base_station": [0, 0, 5], "links": ["base", "a", "b"]} | keys
    with pytest.raises(InputError, match=words):
        make_objective(validate(Mission, mission, "site.yaml"))
