"""How far each link lay under its clear gain along the track, and whether it was clear.

That residual is a hidden Markov chain over short stretches. It wanders a little while the link
is clear, and takes any lower value while it is blocked. The chain learns which values those
are: one cliff, or the many steps of reflections.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief import markov
from uav_relay.onboard.belief.densities import bell, blocked_loss, normalised
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.readings import Readings, split
from uav_relay.onboard.signals import likely_clear

CLEAR_STATES = 9
_REACH_SIGMAS = 2.8  # of the shadowing, over which the clear states are spread
_LOSSES_DB = np.concatenate([np.arange(1.0, 14), np.arange(14.5, 25, 1.5), np.arange(26, 60, 3.0)])
_WIDTHS_DB = np.gradient(_LOSSES_DB)
_STEP_DB = 0.25
_RESIDUALS_DB = np.arange(-90.0, 40.0, _STEP_DB)
_STRETCH_M = 3.0  # as fine as a drone can be placed beside an edge
_HOVER_M = 0.25  # what a sample counts for at the least, so that a hover is a stretch of its own
_MOST_STRETCHES = 600  # bounds the cost of a long flight
_LONGEST_STEP = 6  # stretches, for a gap between two samples
_WILD = 1e-6  # per dB, so that no one reading rules a state out
_BLOCKED_DRIFT_DB = 0.9  # per stretch, as a reflection fades in or out
_ASSUMED_M, _ASSUMED_SHARE = 250.0, 0.05  # the weight of the assumed losses, as flight in shadow
_BLUR_DB = 1.5  # a loss that was seen makes those this near it likely too
_ASSUMED_GAPS, _ASSUMED_SAMPLES = 2, 20
_CLIFF_DB = 7.5  # half the width of one cliff, with the noise and the shadowing on it
_SHALLOW_DB = 6.5  # a smaller loss may only be shadowing
_MILD_DB = 12.0  # a smaller one is typical of a single reflection
_CLIFF_M = 300.0  # of flight in shadow: until then, shadows count as cliffs


def chance_clear(states: Array) -> Array:
    """The probability of LOS, from (..., states) probabilities."""
    return states[..., : -len(_LOSSES_DB)].sum(axis=-1)


def flight_for_drift(drift_db: float) -> float:
    """The metres over which a blocked link's loss is taken to wander by this much."""
    return _STRETCH_M * (drift_db / _BLOCKED_DRIFT_DB) ** 2


@dataclass
class Profile:
    """The posterior along the track."""

    position: Array
    """(stretches, 3)"""
    count: Array
    """(stretches,) samples in each."""
    states: Array
    """(links, stretches, states) probabilities, the clear states first."""
    residual_db: Array
    """(states,)"""

    @property
    def clear(self) -> Array:
        """(links, stretches)"""
        return chance_clear(self.states)

    @property
    def roughness_db(self) -> Array:
        """(links,) the root mean square of the residual that clear stretches show."""
        clear = likely_clear(self.clear)
        mean_db = self.states[..., :CLEAR_STATES] @ self.residual_db[:CLEAR_STATES]
        squares = (mean_db / np.maximum(self.clear, 0.5)) ** 2 * clear
        return np.sqrt(squares.sum(axis=1) / np.maximum(clear.sum(axis=1), 1))

    def per_sample(self, values: Array) -> Array:
        """(samples, links) from (links, stretches)."""
        return np.repeat(values.T, self.count, axis=0)


class ShadowChain:
    def __init__(
        self, priors: Priors, blockage_db: float, clear_states: int = CLEAR_STATES
    ) -> None:
        self._priors = priors
        self._sigmas = np.linspace(_REACH_SIGMAS, -_REACH_SIGMAS, clear_states)
        assumed = blocked_loss(_LOSSES_DB, blockage_db, priors.blockage_spread_db) + _WILD
        self.losses = self._assumed = normalised(assumed * _WIDTHS_DB)
        """The distribution of a blocked link's loss."""
        self.cliff_db = blockage_db
        """The commonest loss."""
        self.cliff_share = 1.0
        """The share of all shadow that lies at that loss."""
        self.mild_share = 0.0
        """The share that is little more than shadowing."""
        self._dropout = _ASSUMED_GAPS / _ASSUMED_SAMPLES

    def follow(
        self, readings: Readings, clear_db: Array, shadowing_db: float, served: Array
    ) -> Profile:
        """`clear_db` is (samples, links): what each reading would be if the link were clear."""
        residual_db = self.residual_db(shadowing_db)
        flown = readings.flown_m(_HOVER_M)
        starts = split(flown, _STRETCH_M, _MOST_STRETCHES)
        count = np.diff(starts, append=len(clear_db))
        position = np.add.reduceat(readings.position, starts) / count[:, None]
        log = np.add.reduceat(self.log_likelihood(readings, clear_db, residual_db), starts)
        length_m = max(_STRETCH_M, flown[-1] / _MOST_STRETCHES)
        steps = np.rint(np.diff(flown[starts]) / length_m).astype(int).clip(1, _LONGEST_STEP)
        states = markov.smooth(markov.scaled(log), *self.chain(length_m), steps).transpose(1, 0, 2)
        profile = Profile(position, count, states, residual_db)
        heard = np.add.reduceat(~readings.missing, starts).T > 0  # silence shows no loss's depth
        shadow_m = states[served, :, len(self._sigmas) :] * flown[-1] / len(starts)
        self._learn_losses(shadow_m[heard[served]].sum(axis=0), shadow_m[~heard[served]].sum())
        strong = clear_db + profile.per_sample(states @ residual_db)
        gaps = readings.missing[(strong > readings.floor_db + 2 * readings.noise_db) & served]
        self._dropout = (gaps.sum() + _ASSUMED_GAPS) / (len(gaps) + _ASSUMED_SAMPLES)
        return profile

    def residual_db(self, shadowing_db: float) -> Array:
        """(states,) what each adds to the clear gain."""
        return np.concatenate([shadowing_db * self._sigmas, -_LOSSES_DB])

    def log_likelihood(self, readings: Readings, clear_db: Array, residual_db: Array) -> Array:
        """(samples, links, states). A repeat says nothing, and a gap may be a weak reading."""
        priors, error = self._priors, _RESIDUALS_DB[:, None] - residual_db
        widths = np.concatenate([np.zeros_like(self._sigmas), _WIDTHS_DB])
        noise = np.sqrt(readings.noise_db**2 + widths**2 / 12)
        heard = (1 - priors.glitch) * bell(error, noise) + _WILD
        heard += priors.glitch * bell(error + priors.glitch_db, priors.glitch_db / 2)
        unheard = self._dropout + (1 - self._dropout) * ndtr(error / noise)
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

    def _learn_losses(self, seen_m: Array, unheard_m: float) -> None:
        apart = np.abs(_LOSSES_DB[:, None] - _LOSSES_DB)
        blur = normalised(bell(apart, _BLUR_DB + _WIDTHS_DB / 4) * _WIDTHS_DB)
        assumed_m = _ASSUMED_M + _ASSUMED_SHARE * seen_m.sum()
        deep_m = seen_m * (_LOSSES_DB > _SHALLOW_DB) + 1e-9
        mild_m, shallow_m = deep_m[_LOSSES_DB < _MILD_DB].sum(), seen_m * (_LOSSES_DB < _SHALLOW_DB)
        # Buildings that never take a little more do not take so little: that was shadowing.
        shallow_m *= mild_m / max(shallow_m.sum(), mild_m)
        self.losses = normalised((deep_m + shallow_m) @ blur + assumed_m * self._assumed)
        windows = (apart <= _CLIFF_DB) * deep_m
        cliff_m = windows[windows.sum(axis=1).argmax()]
        self.cliff_db = float(normalised(cliff_m) @ _LOSSES_DB)
        total_m = deep_m.sum() + unheard_m + _CLIFF_M
        self.cliff_share = float((cliff_m.sum() + _CLIFF_M) / total_m)
        self.mild_share = float(mild_m / total_m)
