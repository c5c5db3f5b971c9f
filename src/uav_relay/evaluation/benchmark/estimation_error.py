"""The local model's error against the measurement radius, by Monte Carlo."""

import itertools

import numpy as np

from uav_relay.core.vectors import ZERO
from uav_relay.evaluation.schemes import Row
from uav_relay.simulation.channel.channel import Channel
from uav_relay.simulation.channel.models import LogDistance
from uav_relay.theory import best_radius, spiral_pattern

_DISTANCE_M, _REACH_M, _NOISE_DB, _TRIALS = 50.0, 20.0, 5.0, 2000


def estimation_errors() -> list[Row]:
    """Normalised RMS errors 50 m from a node, with 5 dB of noise, as for the paper's radii.

    The gain is predicted 20 m from the alternating spiral's centre, and the gradient at it.
    """
    rng, model, rows = np.random.default_rng(0), LogDistance(Channel()), []
    clear = np.array(True)
    toward, probe = rng.standard_normal((2, _TRIALS, 3))
    centre = _DISTANCE_M * toward / np.linalg.norm(toward, axis=1, keepdims=True)
    probe *= _REACH_M / np.linalg.norm(probe, axis=1, keepdims=True)
    gain = model.gain_db(ZERO, centre + probe, clear)
    gradient = -10 * model.channel.exponent / np.log(10) * centre / _DISTANCE_M**2
    for samples, radius in itertools.product((40, 60, 80, 100), range(4, 42, 2)):
        pattern = spiral_pattern(samples, radius)
        readings = model.gain_db(ZERO, centre + pattern[:, None], clear)
        readings += rng.normal(0, _NOISE_DB, readings.shape)
        fit = (np.linalg.pinv(np.column_stack([np.ones(samples), pattern])) @ readings).T
        gain_error = (fit[:, 0] + (fit[:, 1:] * probe).sum(axis=1)) / gain - 1
        rows.append(
            {
                "samples": samples,
                "radius_m": radius,
                "best_radius_m": best_radius(samples, _REACH_M, _NOISE_DB),
                "gain_error": float(np.sqrt(np.mean(gain_error**2))),
                "gradient_error": float(
                    np.linalg.norm(fit[:, 1:] - gradient) / np.linalg.norm(gradient)
                ),
            }
        )
    return rows
