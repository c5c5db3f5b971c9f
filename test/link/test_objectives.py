import numpy as np
import pytest
from scipy.optimize import minimize

from uav_relay.link.objectives import Balancing, Sensing, SumRate
from uav_relay.link.radio import Radio
from uav_relay.onboard.planners.equipotential.surface_patch import Patch

KINDS = pytest.mark.parametrize("kind", [SumRate, Balancing, Sensing])
RADIO = Radio(sensing_weight=3)


@KINDS
@pytest.mark.parametrize("seed", range(5))
def test_the_split_matches_a_general_optimiser(kind, seed):
    gain_db = np.random.default_rng(seed).uniform(-98, -80, 6)
    snr = 10 ** ((gain_db[1:] + 30 + 60) / 10)
    worth = {
        SumRate: lambda p: np.log2(1 + snr * p).sum(keepdims=True),
        Balancing: lambda p: np.log2(1 + snr * p),
        Sensing: lambda p: 3 * snr * p,
    }[kind]
    rules = [
        {"type": "eq", "fun": lambda x: x[1:].sum() - 1},
        {"type": "ineq", "fun": lambda x: worth(x[1:]) - x[0]},
    ]
    best = minimize(
        lambda x: -x[0], [0] + [0.2] * 5, bounds=[(0, None)] * 6, constraints=rules, tol=1e-12
    ).x
    objective = kind(RADIO)
    assert objective.power_split(gain_db) == pytest.approx(best[1:], abs=1e-3)
    backhaul = np.log2(1 + 10 ** ((gain_db[0] + 36.02 + 60) / 10))
    assert objective.value(gain_db) == pytest.approx(min(best[0], backhaul), rel=1e-5)


@KINDS
def test_the_surface_normal_matches_finite_differences(kind):
    rng, objective = np.random.default_rng(3), kind(RADIO)
    nodes, point = rng.uniform(-150, 150, (5, 3)) * (1, 1, 0), np.array([10.0, 20, 60])

    def gains(x):
        return -46.53 - 20 * np.log10(np.linalg.norm(x - nodes, axis=-1))

    def slope(function):
        return (
            np.array([function(point + h) - function(point - h) for h in np.eye(3) * 1e-3]).T / 2e-3
        )

    patch = Patch(objective, gains(point), slope(gains))
    balance = slope(lambda x: np.log(np.divide(*objective.sides(gains(x)))))
    assert patch.balance_gradient == pytest.approx(balance, rel=1e-5)


@KINDS
def test_a_silent_user_is_left_out(kind):
    objective, gain_db = kind(RADIO), np.array([-80, -90, np.nan, -88])
    assert objective.value(gain_db) == objective.value(gain_db[[0, 1, 3]])
    assert objective.power_split(gain_db)[1] == 0
