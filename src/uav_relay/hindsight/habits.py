"""A radio's habits, from its readings: rounding, repeats, glitches, a floor, gaps and noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.hindsight.series import FEWEST_FRESH, GLITCH_DB, Series

_FINEST_STEP_DB = 0.05  # a finer one is only the number of digits that was printed
_ON_GRID = 0.95  # the share of changes that must be whole steps
_WEAK, _STRONG = 0.1, 0.5  # quantiles of the readings
_SURE_SIGMAS = 4.0  # by which gaps must favour weak readings to show a floor
_FRESH_LAGS = 4  # the noise is read from changes over up to this many fresh readings
_OUTLIER_SIGMAS = 4.0  # a larger change is a turn of the airframe or an edge
_SLOW_M = 40.0  # shadowing over a shorter distance could take all of the noise for its own
_LEAST_STEP_M = 0.1  # a hovering drone still sways


@dataclass(frozen=True)
class Habits:
    """As in a scenario's `channel` block."""

    step_db: float
    repeat: float
    glitch: float
    sensitivity_db: float | None
    dropout: float

    @classmethod
    def of(cls, links: Sequence[Series]) -> "Habits":
        changes = np.abs(np.concatenate([_changes(link) for link in links]))
        step_db = _step_db(changes[changes > 0])
        repeat = _repeat(changes, step_db)
        excess = np.concatenate([link.excess_db[link.fresh] for link in links])
        # Noise goes up as often as down, and glitches only down.
        glitches = (excess < -GLITCH_DB).sum() - (excess > GLITCH_DB).sum()
        glitch = max(glitches, 0) / (sum(map(len, links)) * (1 - repeat))
        return cls(step_db, repeat, float(glitch), *_gaps(links))


def _changes(link: Series) -> Array:
    follows = (np.diff(link.rows) <= link.interval) & ~link.clamped[1:] & ~link.clamped[:-1]
    return np.diff(link.gain_db)[follows]


def _step_db(changes: Array) -> float:
    if len(changes) < FEWEST_FRESH:
        return 0.0
    step_db = float(np.sort(changes)[int((1 - _ON_GRID) * (len(changes) - 1))])
    for candidate in (step_db, step_db / 2, changes.min()):
        steps = changes / max(candidate, _FINEST_STEP_DB)
        on_grid = np.abs(steps - np.rint(steps)) < 0.1
        if candidate >= _FINEST_STEP_DB and on_grid.mean() >= _ON_GRID:
            return float(changes[on_grid].sum() / np.rint(steps[on_grid]).sum())
    return 0.0


def _repeat(changes: Array, step_db: float) -> float:
    """The share of equal readings, less those that rounding alone makes equal."""
    same = float((changes == 0).sum())
    if step_db:
        one, two = _neighbours(changes / step_db)
        if one < two / 2:  # whole decibels, written in counts of half of one
            one, two = _neighbours(changes / step_db / 2)
        same -= one ** (4 / 3) / two ** (1 / 3)  # the top of the bell through these two
    return max(same, 0.0) / (len(changes) + 1)


def _neighbours(steps: Array) -> list[float]:
    """How often a reading rises by one step, and by two."""
    return [float((np.rint(steps) == n).sum() / 2 + 0.5) for n in (1, 2)]


def _gaps(links: Sequence[Series]) -> tuple[float | None, float]:
    """The floor, if readings pile up on it or go missing near it; and the chance of other gaps."""
    gain = np.concatenate([link.gain_db[:-1] for link in links])
    lost = np.concatenate([np.diff(link.rows) > 1 for link in links])
    if not len(gain):
        return None, 0.0
    level = gain - np.concatenate([link.excess_db[:-1] for link in links])
    weak, strong = level <= np.quantile(level, _WEAK), level >= np.quantile(level, _STRONG)
    dropout, usual = float(lost[strong].mean()), lost.mean()
    doubt = np.sqrt(usual * (1 - usual) * (1 / weak.sum() + 1 / strong.sum()))
    cut = lost[weak].mean() - dropout > _SURE_SIGMAS * doubt
    if cut or any(link.clamped.any() for link in links):
        return float(min(link.gain_db.min() for link in links)), dropout
    return None, float(usual)


@dataclass(frozen=True)
class Scatter:
    """How one link's readings vary from each to the next."""

    noise_db: float
    """Drawn anew for each fresh reading, rounding included."""
    drift_db: float
    """The standard deviation of the slow part's change in one interval."""

    @classmethod
    def of(cls, link: Series, residual_db: Array, repeat: float, shadowing_m: float) -> "Scatter":
        """From a variogram, which noise lifts at once and shadowing little by little.

        `residual_db` is NaN where a reading is not to be used.
        """
        lags = np.rint(np.arange(1, _FRESH_LAGS + 1) / (1 - repeat)).astype(int)
        series = np.full(link.samples, np.nan)
        series[link.rows] = residual_db
        measured = np.array([_semivariance(series, lag * round(link.interval)) for lag in lags])
        half_squares, pairs = measured.T
        if pairs.min() < _FRESH_LAGS:
            return cls(link.jitter_db, link.jitter_db)
        flown_m = np.append(1, lags) * max(link.step_m, _LEAST_STEP_M)
        slow = -np.expm1(-flown_m / max(shadowing_m, _SLOW_M))
        basis = np.column_stack([1 - repeat**lags, slow[1:] / slow[0]]) / lags[:, None]
        noise = np.linalg.lstsq(basis, half_squares / lags, rcond=None)[0][0]
        # A noise under its own standard error cannot be told from that much.
        error = 4 * half_squares[0] / np.sqrt(pairs[0] * (1 - repeat))
        noise = np.clip(noise, error, max(half_squares[0] / (1 - repeat ** lags[0]), error))
        rest = max(half_squares[-1] - noise * (1 - repeat ** lags[-1]), error / 4)
        return cls(float(np.sqrt(noise)), float(np.sqrt(2 * rest * slow[0] / slow[-1])))


def _semivariance(series: Array, lag: int) -> tuple[float, int]:
    squares = (series[lag:] - series[:-lag]) ** 2
    squares = squares[~np.isnan(squares)]
    for _ in range(3 * bool(len(squares))):
        squares = squares[squares <= _OUTLIER_SIGMAS**2 * squares.mean() + 1]
    return float(squares.sum()) / max(2 * len(squares), 1), len(squares)
