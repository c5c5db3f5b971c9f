"""Predictions of readings that are hidden from the estimator, beside three simpler ways.

Four samples in a row of every 20 are hidden. Glitches, which are lone readings 9 dB under their
neighbours, are skipped. Every error includes the readings' own noise.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.formats.logs.reader import Log
from uav_relay.hindsight.review import Review
from uav_relay.onboard.belief.estimator import Estimator
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.signals import Measurement, likely_clear

RUN, EVERY = 4, 20
"""`RUN` in a row of each `EVERY` samples are held out at a time."""
RIVALS = ("last_reading", "log_distance", "local_model")
_WARM_UP = 10
_ENOUGH = 600  # scored readings; a log with fewer hides its other samples in turn
_MOST_SAMPLES, _MOST_READINGS, _PIECES = 40_000, 400_000, 10


@dataclass(frozen=True)
class Holdout:
    rows: Array
    """(m,) the samples that were used."""
    gain_db: Array
    """(m, links) the local model's LOS gain."""
    gradient: Array
    """(m, links, 3) in dB/m."""
    error_db: list[Array]
    """For each link (4, scored): prediction less reading, the estimator's and then its rivals'."""

    def summary(self, link: int | None = None) -> dict[str, Any]:
        ours, *rivals = np.hstack(self.error_db) if link is None else self.error_db[link]
        figures: dict[str, Callable[[Array], Any]] = {
            "rms_db": _rms,
            "median_abs_db": lambda e: np.median(np.abs(e)),
            "bias_db": np.mean,
        }
        scores = [(key, figure, ours) for key, figure in figures.items()]
        scores += [(f"{name}_rms_db", _rms, errors) for name, errors in zip(RIVALS, rivals)]
        return {"samples": len(ours)} | {
            key: float(figure(errors)) if len(ours) else None for key, figure, errors in scores
        }


def hold_out(log: Log, mission: Mission, review: Review) -> Holdout:
    """All are shown the same clear readings, and are scored on clear ones that are no glitch."""
    pieces = _pieces(*log.reading_db.shape)
    rows = np.concatenate(pieces)
    position, clear = log.position[rows], likely_clear(review.los[rows])
    reading = np.where(clear, log.reading_db[rows], np.nan)
    glitches = [np.isin(rows, k.series.rows[k.series.glitch]) for k in review.links]
    sound = ~np.isnan(reading) & ~np.column_stack(glitches)
    parts = np.split(np.arange(len(rows)), len(pieces))
    phase = np.concatenate([np.arange(len(piece)) % EVERY // RUN for piece in pieces])
    errors: list[list[Array]] = [[np.zeros((1 + len(RIVALS), 0))] for _ in log.links]
    total = 0
    for turn in reversed(range(EVERY // RUN)):
        hidden = (phase == turn)[:, None]
        shown = np.where(hidden, np.nan, reading)
        local = [_local_model(mission, log.t[rows[p]], position[p], shown[p]) for p in parts]
        gain_db, gradient = map(np.concatenate, zip(*local))
        seen = np.concatenate([np.cumsum(~np.isnan(shown[part]), axis=0) for part in parts])
        scored = hidden & sound & (seen >= _WARM_UP)
        if links := np.flatnonzero(scored.any(axis=0)).tolist():
            blind = Review(mission, position, shown[:, links], [review.sites[k] for k in links])
        for index, link in enumerate(links):
            at = np.flatnonzero(scored[:, link])
            guesses = [*_guesses(blind, index, position, at), gain_db[at, link]]
            errors[link].append(np.array(guesses) - reading[at, link])
        if (total := total + scored.sum()) >= _ENOUGH:
            break
    return Holdout(rows, gain_db, gradient, [np.hstack(each) for each in errors])


def _guesses(blind: Review, link: int, position: Array, rows: Array) -> list[Array]:
    """The estimator's, the last reading, and the log-distance fit's."""
    series = blind.links[link].series
    last_db = series.gain_db[np.searchsorted(series.rows, rows) - 1]
    line_db = _log_distance(position - blind.nodes[link], series.rows, series.gain_db)
    return [blind.forecast(link, rows), last_db, line_db[rows]]


def _pieces(samples: int, links: int) -> list[Array]:
    """Of a long log, ten unbroken ones."""
    most = min(_MOST_SAMPLES, _MOST_READINGS // links)
    if samples <= most:
        return [np.arange(samples)]
    size = most // _PIECES
    return [start + np.arange(size) for start in np.linspace(0, samples - size, _PIECES, dtype=int)]


def _local_model(mission: Mission, t: Array, position: Array, shown: Array) -> tuple[Array, Array]:
    """The paper's estimator, told that all it is shown is clear."""
    links = shown.shape[1]
    names = tuple(map(str, range(max(links, 2))))  # a mission needs two, and one may be silent
    estimator = Estimator(mission.model_copy(update={"links": names}))
    padded = np.pad(shown, ((0, 0), (0, len(names) - links)), constant_values=np.nan)
    gain_db, gradient = np.empty(shown.shape), np.empty((*shown.shape, 3))
    for row, sample in enumerate(zip(t.tolist(), position, padded, 1 + 0 * padded)):
        estimate = estimator.update(Measurement(*sample))
        gain_db[row], gradient[row] = estimate.gain_db[:links], estimate.gradient[:links]
    return gain_db, gradient


def _log_distance(offsets: Array, rows: Array, gain_db: Array) -> Array:
    """Least squares on the readings at `rows`, evaluated at every offset from the far end."""
    terms = np.column_stack([np.ones(len(offsets)), np.log10((offsets**2).sum(axis=1) + 1)])
    return terms @ np.linalg.lstsq(terms[rows], gain_db, rcond=None)[0]


def _rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))
