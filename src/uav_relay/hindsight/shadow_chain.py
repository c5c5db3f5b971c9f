"""How far each link lay under its clear gain along the track, and whether it was clear.

That residual is a hidden Markov chain over short stretches. It wanders a little while the link
is clear, and takes any lower value while it is blocked.
"""

import numpy as np
from scipy.special import ndtr

from uav_relay.core.vectors import Array
from uav_relay.hindsight import markov
from uav_relay.onboard.belief.gaussians import bell, normalised
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.readings import Readings

_REACH_SIGMAS = 2.8  # of the shadowing, over which the clear states are spread
_LOSSES_DB = np.concatenate([np.arange(1.0, 14), np.arange(14.5, 25, 1.5), np.arange(26, 60, 3.0)])
_WIDTHS_DB = np.gradient(_LOSSES_DB)
_STEP_DB = 0.25
_RESIDUALS_DB = np.arange(-90.0, 40.0, _STEP_DB)
_STRETCH_M = 3.0  # as fine as a drone can be placed beside an edge
_WILD = 1e-6  # per dB, so that no one reading rules a state out
_BLOCKED_DRIFT_DB = 0.9  # per stretch, as a reflection fades in or out
_MILD_DB = 3.0  # a building takes at least this: a ray that grazes its edge loses 6 dB
_DROPOUT = 0.1


def chance_clear(states: Array) -> Array:
    """The probability of LOS, from (..., states) probabilities."""
    return states[..., : -len(_LOSSES_DB)].sum(axis=-1)


def flight_for_drift(drift_db: float) -> float:
    """The metres over which a blocked link's loss is taken to wander by this much."""
    return _STRETCH_M * (drift_db / _BLOCKED_DRIFT_DB) ** 2


class ShadowChain:
    def __init__(self, priors: Priors, blockage_db: float, clear_states: int) -> None:
        self._priors = priors
        self._sigmas = np.linspace(_REACH_SIGMAS, -_REACH_SIGMAS, clear_states)
        assumed = bell(_LOSSES_DB - blockage_db, priors.blockage_spread_db**2)
        assumed = assumed * ndtr(1.5 * (_LOSSES_DB / _MILD_DB - 1)) + _WILD
        self.losses = normalised(assumed * _WIDTHS_DB)
        """The distribution of a blocked link's loss."""

    def residual_db(self, shadowing_db: float) -> Array:
        """(states,) what each adds to the clear gain."""
        return np.concatenate([shadowing_db * self._sigmas, -_LOSSES_DB])

    def log_likelihood(self, readings: Readings, clear_db: Array, residual_db: Array) -> Array:
        """(samples, links, states). A repeat says nothing, and a gap may be a weak reading."""
        priors, error = self._priors, _RESIDUALS_DB[:, None] - residual_db
        widths = np.concatenate([np.zeros_like(self._sigmas), _WIDTHS_DB])
        noise = np.sqrt(readings.noise_db**2 + widths**2 / 12)
        heard = (1 - priors.glitch) * bell(error, noise**2) + _WILD
        heard += priors.glitch * bell(error + priors.glitch_db, priors.glitch_db**2 / 4)
        unheard = _DROPOUT + (1 - _DROPOUT) * ndtr(error / noise)
        clear = np.arange(len(residual_db)) < len(self._sigmas)
        flagged = [heard * np.where(clear == flag, 1, _WILD) for flag in (True, False)]
        table = np.log(np.vstack([heard, unheard, *flagged, np.ones_like(heard)]), dtype="f")
        cases = [readings.missing, readings.label == 1, readings.label == 0]
        kind = np.select([*cases, np.isnan(readings.gain_db)], [1, 2, 3, 4], 0)
        gain = np.where(readings.missing, readings.floor_db, readings.gain_db)
        row = np.nan_to_num((gain - clear_db - _RESIDUALS_DB[0]) / _STEP_DB + 0.5)
        row = row.clip(0, len(_RESIDUALS_DB) - 1).astype(int)
        return table.take(row + kind * len(_RESIDUALS_DB), axis=0)

    def chain(self, length_m: float) -> tuple[Array, Array]:
        """The states' prior, and the transitions over one stretch."""
        priors, sigmas = self._priors, self._sigmas
        prior = np.concatenate([normalised(bell(sigmas, 1.0)), self.losses]) / 2
        clear, blocked = slice(len(sigmas)), slice(len(sigmas), None)
        moves = np.zeros((len(prior), len(prior)))
        wander = np.sqrt(2 * length_m / priors.shadowing_m)
        moves[clear, clear] = markov.drift(-sigmas, wander, prior[clear])
        wander = _BLOCKED_DRIFT_DB * np.sqrt(length_m / _STRETCH_M)
        drift = markov.drift(_LOSSES_DB, wander, prior[blocked])
        stay = np.exp(-length_m / priors.shadow_m)
        moves[blocked, blocked] = stay * drift + (1 - stay) * self.losses
        return prior, stay**2 * moves + (1 - stay**2) * prior  # half of all redraws change nothing
