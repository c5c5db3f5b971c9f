"""The readings averaged over stretches of track, and where they jump between two stretches."""

from dataclasses import dataclass

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.densities import bell
from uav_relay.onboard.belief.readings import Readings, split

_LENGTH_M = 12.0  # under a street's width, so that most stretches hold no edge
_MOST = 120  # bounds the cost of a long flight
_UNHEARD_DB = 6.0  # how far under the floor an unheard link is put, and the doubt of that
_GUESS_DB = 40.0  # the doubt of a stretch without a fresh reading
_SCATTER = 3.0  # noise variances within a stretch, beyond which it holds an edge
_DRIFT_DB, _JUMP_DB = 1.2, 10.0  # the usual change between two stretches, without and with a jump
_FIRST_JUMP, _NEXT_JUMP = 0.07, 0.8  # chances of a jump after a calm step and after a jump


@dataclass
class Stretches:
    """Arrays are (stretches, links)."""

    position: Array
    """(stretches, 3)"""
    gain_db: Array
    variance: Array
    """Of `gain_db`."""
    noise: Array
    """The part of that variance that is the readings' noise."""
    label: Array
    """The radio's own flag, where the whole stretch has the same; else NaN."""
    unheard: Array
    """Where `gain_db` is only a guess at a link under the radio's floor."""

    @classmethod
    def of(cls, readings: Readings) -> "Stretches":
        starts = split(readings.flown_m(), _LENGTH_M, _MOST)

        def total(values: Array) -> Array:
            return np.add.reduceat(np.nan_to_num(values), starts, dtype=float)

        gain = np.where(readings.dips(), np.nan, readings.gain_db)
        samples, count = np.diff(starts, append=len(gain))[:, None], total(~np.isnan(gain))
        divisor, missing = np.maximum(count, 1), total(readings.missing)
        mean, noise = total(gain) / divisor, readings.noise_db**2 / divisor
        edge = total(gain**2) / divisor - mean**2 - _SCATTER * readings.noise_db**2
        censored = _UNHEARD_DB * np.maximum(2 * missing / samples - 1, 0)
        variance = noise + np.maximum(edge, 0) + censored**2

        # One missing reading is a gap. Two or more, and no other, say "weak here".
        mean[count == 0] = readings.floor_db - _UNHEARD_DB
        gaps, rows = (count == 0) & (missing < 2), np.arange(len(mean))
        variance[count == 0] = _GUESS_DB**2
        for column, gap in zip(mean.T, gaps.T):
            if not gap.all():
                column[gap] = np.interp(rows[gap], rows[~gap], column[~gap])
        clear, blocked = total(readings.label == 1) > 0, total(readings.label == 0) > 0
        label = np.where(clear != blocked, clear, np.nan)
        return cls(
            total(readings.position) / samples, mean, variance, noise, label, (count == 0) & ~gaps
        )

    def jumps(self) -> Array:
        """(stretches - 1, links) the chance of a jump. Jumps come in bursts, as a Markov chain."""
        step = np.diff(self.gain_db, axis=0).clip(-4 * _JUMP_DB, 4 * _JUMP_DB)
        calm = self.noise[1:] + self.noise[:-1] + _DRIFT_DB**2
        ratio = bell(step, np.sqrt(calm + _JUMP_DB**2)) / (bell(step, np.sqrt(calm)) + 1e-12)
        ratio[np.abs(np.diff(self.label, axis=0)) == 1] = 1e6
        odds, usual = np.empty_like(ratio), _FIRST_JUMP / (1 - _NEXT_JUMP)
        before = after = np.full(ratio.shape[1], usual)
        for n, each in enumerate(ratio):
            odds[n] = before * each
            before = _next_odds(odds[n])
        for n in reversed(range(len(ratio))):  # the chain is reversible
            odds[n] *= after / usual
            after = _next_odds(after * ratio[n])
        return odds / (1 + odds)


def _next_odds(odds: Array) -> Array:
    return (_FIRST_JUMP + _NEXT_JUMP * odds) / (1 - _FIRST_JUMP + (1 - _NEXT_JUMP) * odds)
