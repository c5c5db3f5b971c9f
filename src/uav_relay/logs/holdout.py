"""The onboard estimator on a log, scored on samples that it is never shown."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.logs.reader import Log
from uav_relay.onboard.estimation.estimator import Estimator
from uav_relay.onboard.mission import EstimatorSettings, Mission
from uav_relay.onboard.signals import Measurement, likely_clear

RUN, EVERY = 4, 20
"""The last `RUN` of each `EVERY` samples are held out."""
_WARM_UP = 10
_MOST_SAMPLES, _MOST_READINGS, _PIECES = 40_000, 400_000, 10


@dataclass(frozen=True)
class Holdout:
    rows: Array
    """(m,) the samples that the estimator ran on."""
    gain_db: Array
    """(m, links) its local model's LOS gain."""
    gradient: Array
    """(m, links, 3) in dB/m."""
    error_db: Array
    """(m, links) prediction less reading; NaN but for clear readings that were held out."""

    def summary(self, link: int | slice = slice(None)) -> dict[str, Any]:
        errors = self.error_db[:, link]
        errors = errors[~np.isnan(errors)]
        if not len(errors):
            return {"samples": 0, "rms_db": None, "median_abs_db": None, "bias_db": None}
        return {
            "samples": len(errors),
            "rms_db": float(np.sqrt(np.mean(errors**2))),
            "median_abs_db": float(np.median(np.abs(errors))),
            "bias_db": float(errors.mean()),
        }


def hold_out(log: Log, los: Array, settings: EstimatorSettings) -> Holdout:
    """`los` serves as the radio's flags. Of a long log, ten unbroken pieces are used."""
    count, links = log.reading_db.shape
    most = min(_MOST_SAMPLES, _MOST_READINGS // links)
    pieces = [np.arange(count)]
    if count > most:
        size = most // _PIECES
        pieces = [
            start + np.arange(size) for start in np.linspace(0, count - size, _PIECES).astype(int)
        ]
    # A mission needs two links, and the second may be silent.
    names = tuple(map(str, range(max(links, 2))))
    mission = Mission(links=names, base_station=(0, 0, 0), estimator=settings)
    padding = ((0, 0), (0, len(names) - links))

    gains, gradients, errors = [], [], []
    for rows in pieces:
        reading, clear = log.reading_db[rows], likely_clear(los[rows])
        hidden = (np.arange(len(rows)) % EVERY >= EVERY - RUN)[:, None]
        shown = np.where(hidden, np.nan, reading)
        estimator = Estimator(mission)
        inputs = (np.pad(a, padding, constant_values=np.nan) for a in (shown, 1.0 * clear))
        samples = zip(log.t[rows].tolist(), log.position[rows], *inputs)
        for sample in samples:
            estimate = estimator.update(Measurement(*sample))
            gains.append(estimate.gain_db[:links])
            gradients.append(estimate.gradient[:links])
        ready = np.cumsum(clear & ~np.isnan(shown), axis=0) >= _WARM_UP
        errors.append(
            np.where(hidden & clear & ready, np.array(gains[-len(rows) :]) - reading, np.nan)
        )
    return Holdout(
        np.concatenate(pieces), np.array(gains), np.array(gradients), np.concatenate(errors)
    )
