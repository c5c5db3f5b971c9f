"""Intervals and curves, on made-up runs whose truth is known."""

import numpy as np
import pytest

from uav_relay.evaluation.benchmark import curves
from uav_relay.evaluation.benchmark.comparisons import compare
from uav_relay.evaluation.benchmark.scores import score
from uav_relay.reports.benchmark.tables import as_latex


def runs(values, planner="a"):
    """From a row of values for each site."""
    return [
        {"site": site, "scenario": f"{site}-{k}", "seed": k, "repeat": 0, "planner": planner}
        | {"value": value, "optimum": 1.0}
        for (site, k), value in np.ndenumerate(values)
    ]


def test_with_many_sites_the_interval_is_the_normal_one():
    values = np.random.default_rng(0).normal(0.9, 0.1, (400, 1))
    middle, low, high = score(runs(values))
    half = 1.96 * values.std() / 20
    assert (low, high) == pytest.approx((middle - half, middle + half), abs=0.1 * half)


@pytest.mark.parametrize("values", [[[0.8]], [[0.8, 0.8], [0.8, 0.8]]])
def test_one_run_or_like_runs_give_no_interval(values):
    assert score(runs(values)) == (pytest.approx(0.8), None, None)


def test_the_interval_holds_when_sites_differ_more_than_their_runs():
    """Resampling the 120 runs would hold about four times in ten."""
    rng, held = np.random.default_rng(1), 0
    for _ in range(200):
        _, low, high = score(runs(rng.normal(0.7, 0.1, (10, 1)) + rng.normal(0, 0.02, (10, 12))))
        held += low < 0.7 < high
    assert 182 <= held <= 198


def test_pairing_shows_a_gap_that_the_scores_own_intervals_hide():
    rng = np.random.default_rng(2)
    values = rng.uniform(0.3, 0.9, (8, 1)) + rng.normal(0, 0.05, (8, 5))
    a, b = runs(values), runs(values + rng.normal(0.02, 0.01, values.shape), "b")
    assert score(b)[1] < score(a)[0]
    [pair] = compare([*a, *b[::-1], a[0] | {"scenario": "unpaired"}])
    assert (pair["planner"], pair["against"], pair["pairs"], pair["sites"]) == ("b", "a", 40, 8)
    assert 0.01 < pair["difference_low"] < 0.02 < pair["difference_high"] < 0.03
    assert pair["wins"] > 35


def test_a_failed_run_loses_its_pair():
    a, b = runs([[0.5], [0.5]]), runs([[None], [0.7]], "b")
    [pair] = compare(a + b)
    assert pair["difference"] == pytest.approx(-0.15) and pair["wins"] == pair["losses"] == 1


def test_the_curves_of_a_quick_and_a_slow_flight():
    quick, slow = runs([[1.0], [0.5]])
    quick |= {"curve": [0, 1.0], "curve_m": [0, 50]}
    slow |= {"curve": [0, 0.2, 0.2, 0.5], "curve_m": [0, 10, 30, 100]}
    for curve, expected in [
        (curves.against_time, {0: 0, 5: 0.6, 10: 0.6, 15: 0.75}),
        (curves.against_distance, {0: 0, 25: 0.1, 50: 0.6, 75: 0.6, 100: 0.75}),
    ]:
        grid, band = curve([quick, slow])
        assert dict(zip(grid, band.value)) == pytest.approx(expected)
        assert (band.low[-1], band.high[-1]) == (0.5, 1.0)
    grid, band = curves.profile([quick, slow])
    assert np.interp([0.3, 0.7], grid, band.value) == pytest.approx([1, 0.5])


def test_names_stay_text_in_latex():
    body = as_latex([["a"], [r"[x]\input{y} 5% $_ -1.5"]]).splitlines()[4]
    assert body == r"{[}x]\textbackslash{}input\{y\} 5\% \$\_ $-$1.5 \\"
