"""A group's score against time and distance, and its profile, each with a band."""

from collections.abc import Callable, Sequence

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.evaluation.benchmark.bootstrap import Band, resampled
from uav_relay.evaluation.benchmark.scores import GROUP, column, grouped, sites_of, values_of
from uav_relay.evaluation.schemes import CURVE_STEP_S, Row

_STEP_M, _STEP_SHARE, _MOST_POINTS = 25.0, 0.01, 400
Curve = tuple[Array, Band]


def _so_far(runs: Sequence[Row], reached: Callable[[Row], Array], step: float) -> Curve:
    """A flight that has ended keeps its last value."""
    end = max(reached(run)[-1] for run in runs)
    step = max(step, end / _MOST_POINTS)
    grid = np.arange(0, end + step, step)
    values = []
    for run in runs:
        curve, row = run.get("curve", [0.0]), np.searchsorted(reached(run), grid, "right") - 1
        values.append(np.take(curve, row, mode="clip"))
    optima = column(runs, "optimum")[:, None]
    return grid, resampled(np.divide, sites_of(runs), np.array(values), optima)


def against_time(runs: Sequence[Row]) -> Curve:
    return _so_far(
        runs, lambda r: CURVE_STEP_S * np.arange(len(r.get("curve_m", [0]))), CURVE_STEP_S
    )


def against_distance(runs: Sequence[Row]) -> Curve:
    return _so_far(runs, lambda run: np.array(run.get("curve_m", [0.0])), _STEP_M)


def profile(runs: Sequence[Row]) -> Curve:
    """The share of the runs that reach each share of their optimum."""
    grid = np.linspace(0, 1, round(1 / _STEP_SHARE) + 1)
    above = (values_of(runs) / column(runs, "optimum"))[:, None] >= grid
    return grid, resampled(np.divide, sites_of(runs), above, np.ones((len(runs), 1)))


CURVES = {"time_s": against_time, "distance_m": against_distance, "profile": profile}


def curve_rows(rows: Sequence[Row]) -> list[Row]:
    """Every point of every curve."""
    points = []
    for key, runs in grouped((row for row in rows if row.get("optimum")), GROUP).items():
        flown = any("curve" in run for run in runs)
        for name, curve in CURVES.items() if flown else [("profile", profile)]:
            grid, band = curve(runs)
            points += [
                dict(zip((*GROUP, "curve", "x", "y", "y_low", "y_high"), (*key, name, *numbers)))
                for numbers in np.column_stack([grid, *band]).round(5).tolist()
            ]
    return points
