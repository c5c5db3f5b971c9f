"""What the relay delivers now, from the last seconds' readings and no model."""

import math
from collections import deque

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.mission import Mission, make_objective
from uav_relay.onboard.signals import Delivery

WINDOW_S, _LEAST_SAMPLES = 6.0, 2  # 3 dB of noise then averages to under 1 dB at the usual pace
_GLITCH_DB = 10.0  # a reading this far from the median is left out
ENOUGH = 0.95  # of a demand: the meter itself is no finer


class Meter:
    def __init__(self, mission: Mission) -> None:
        self._mission, self._objective = mission, make_objective(mission)
        samples = max(round(WINDOW_S * mission.flight.sample_hz), _LEAST_SAMPLES)
        self._window: deque[Array] = deque([np.full(len(mission.links), np.nan)], samples)

    def add(self, reading_db: Array) -> None:
        self._window.append(reading_db)

    @property
    def deaf(self) -> bool:
        """Whether no link has been heard in the whole window."""
        return all(np.isnan(reading_db).all() for reading_db in reversed(self._window))

    @property
    def counts(self) -> Array:
        """(links,) the readings that `gain_db` rests on."""
        return (~np.isnan(self._window)).sum(axis=0)

    @property
    def gain_db(self) -> Array:
        """(links,) NaN for a link that is not heard."""
        ordered, counts = np.sort(self._window, axis=0), self.counts  # NaN comes last
        median = ordered[np.minimum(counts // 2, len(ordered) - 1), range(len(counts))]
        usual = np.abs(ordered - median) < _GLITCH_DB
        return np.where(usual, ordered, 0).sum(axis=0) / np.where(counts, usual.sum(axis=0), np.nan)

    def delivery(self) -> Delivery:
        gain_db, objective, mission = self.gain_db, self._objective, self._mission
        value, rates = objective.value(gain_db), objective.rates(gain_db)
        mbps = mission.radio.mbps(np.nan_to_num(rates)).tolist()
        dead = ~objective.carries(gain_db)
        users = dict(zip(mission.links[1:], mbps))
        lost = tuple(name for name, gone in zip(users, dead[1:] | dead[0]) if gone)
        short = (name for name, want in mission.demands_mbps.items() if users[name] < ENOUGH * want)
        total = mission.radio.mbps(float(np.nan_to_num(value)))
        return Delivery(total, users, lost, tuple(name for name in short if name not in lost))


def troubles(delivery: Delivery) -> str:
    """The users who are lost or under their demand, to append to a status."""
    kinds = {"lost": delivery.lost, "under demand": delivery.under_demand}
    return "".join(f"; {kind}: {', '.join(names)}" for kind, names in kinds.items() if names)


def stay(stay_s: float) -> str:
    """How long the drone can stay, in the same way."""
    return f"; it can stay {stay_s // 60:.0f} min" if stay_s < math.inf else ""
