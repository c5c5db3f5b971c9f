"""Flights with the habits of real radios, made without the product's own channel."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np


def wander(rng, samples=500, size_m=200, speed_mps=6.0):
    """Straight legs between random points, one sample a second. Starts above the origin."""
    corners = np.column_stack([rng.uniform(-size_m, size_m, (99, 2)) / 2, rng.uniform(25, 60, 99)])
    corners[0, :2] = 0
    flown = np.append(0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum())
    return np.column_stack([np.interp(speed_mps * np.arange(samples), flown, c) for c in corners.T])


@dataclass
class Radio:
    far_end: tuple = (120.0, -60.0, 3.0)
    at_1m_dbm: float = -25.0
    exponent: float = 2.0
    noise_db: float = 1.0
    shadowing_db: float = 3.0
    shadowing_m: float = 60.0
    lobes_db: float = 0.0
    """From peak to peak, with the nose along the track."""
    glitch: float = 0.0
    repeat: float = 0.0
    step_db: float = 1.0

    def dbm(self, rng, track, loss_db=0.0):
        offset = np.array(self.far_end) - track
        dbm = self.at_1m_dbm - 10 * self.exponent * np.log10(np.linalg.norm(offset, axis=1))
        apart = np.linalg.norm(track[:, None] - track, axis=2)
        factor = np.linalg.cholesky(np.exp(-apart / self.shadowing_m) + 1e-6 * np.eye(len(track)))
        dbm += self.shadowing_db * factor @ rng.normal(size=len(track))
        course = np.gradient(track, axis=0)
        bearing = np.arctan2(*offset.T[1::-1]) - np.arctan2(*course.T[1::-1])
        lobes = sum(np.cos(k * bearing + rng.uniform(0, 7)) / k for k in (1, 2, 3))
        dbm += self.lobes_db * lobes / np.ptp(lobes) + rng.normal(0, self.noise_db, len(track))
        dbm -= loss_db + 18 * (rng.random(len(track)) < self.glitch)
        if self.step_db:
            dbm = np.rint(dbm / self.step_db) * self.step_db
        for row in np.flatnonzero(rng.random(len(track) - 1) < self.repeat):
            dbm[row + 1] = dbm[row]
        return dbm


def save(path, track, readings, links, period_s=1.0):
    with Path(path).open("w", newline="") as file:
        rows = np.column_stack([np.arange(len(track)) * period_s, track, readings]).tolist()
        csv.writer(file).writerows([["t", "x", "y", "z", *(f"rssi {n}" for n in links)], *rows])
