import numpy as np
import pytest

from uav_relay import Estimator, Measurement, Mission, load_scenario, run

SLOPE = np.array([0.05, -0.1, 0.02])


def estimate(points, gains, flags=None, window=100):
    links = tuple(f"l{k}" for k in range(gains.shape[1]))
    estimator = Estimator(
        Mission(base_station=(0, 0, 0), links=links, estimator={"window": window})
    )
    flags = np.ones_like(gains) if flags is None else flags
    return [
        estimator.update(Measurement(t, *row)) for t, row in enumerate(zip(points, gains, flags))
    ][-1]


def test_the_model_is_least_squares_on_the_last_clear_samples():
    rng = np.random.default_rng(0)
    points = rng.normal(0, 25, (400, 3)) + np.array([5000, -3000, 80])
    gains = (points - points[0]) @ SLOPE[:, None] + rng.normal(-80, 2, (400, 3))
    flags = (rng.random(gains.shape) < 0.7) * 1.0
    gains[flags == 0] -= 30
    gains[rng.random(gains.shape) < 0.1] = np.nan
    found = estimate(points, gains, flags, window=60)
    for link in range(3):
        used = np.flatnonzero(flags[:, link] * np.isfinite(gains[:, link]))[-60:]
        rows = np.column_stack([np.ones(60), points[used] - points[-1]])
        fit = np.linalg.lstsq(rows, gains[used, link], rcond=None)[0]
        assert found.gain_db[link] == pytest.approx(fit[0], abs=0.01)
        assert found.gradient[link] == pytest.approx(fit[1:], abs=2e-4)


def test_the_covariance_is_the_spread_over_repeats():
    rng = np.random.default_rng(1)
    points, probe = rng.normal(0, 20, (80, 3)), np.array([30.0, 0, 10])
    found = estimate(points, points @ SLOPE[:, None] + rng.normal(-80, 3, (80, 250)))
    row = np.append(1, probe - found.position)
    gains, deviations = (
        found.gain_db + found.gradient @ row[1:],
        np.sqrt(found.covariance @ row @ row),
    )
    assert gains.mean() == pytest.approx(probe @ SLOPE - 80, abs=0.15)
    assert deviations.mean() == pytest.approx(gains.std(), rel=0.15)


@pytest.mark.parametrize("count, step", [(1, 1), (2, 1), (50, 0), (50, 1)])
def test_few_or_collinear_samples_give_a_finite_model_that_admits_its_doubt(count, step):
    points = np.arange(count)[:, None] * np.array([step, 0.0, 0])
    found = estimate(points, np.tile(points @ SLOPE[:, None] - 80, 2))
    assert found.gain_db == pytest.approx(points[-1] @ SLOPE - 80, abs=0.1)
    assert np.abs(found.gradient[:, 1:]).max() < 1e-6 and found.covariance[0, 2, 2] > 0.01
    assert np.linalg.eigvalsh(found.covariance).min() > 0


def test_los_is_inferred_for_links_that_start_in_shadow(scene):
    result = run(load_scenario(scene(field=True)))
    said, really = result.track.los > 0.5, result.truth.track_clear
    assert not really[:5, 1:3].any() and not said[3:5, 1:3].any()
    assert really[said].mean() > 0.98 and said[really].mean() > 0.98
