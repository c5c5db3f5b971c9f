"""Judging a flight against the world that it flew in."""

from functools import cached_property
from typing import Any

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.geometry.city import City
from uav_relay.onboard.mission import make_objective
from uav_relay.onboard.planners.answers import answer_at
from uav_relay.onboard.signals import Answer
from uav_relay.simulation.channel.emulator import Emulator
from uav_relay.simulation.scenario import Scenario
from uav_relay.simulation.walks import moments_s

_TOLERANCE = 1e-6
_WORLD_KEYS = {"city", "users", "walks", "position_reports", "channel"}  # not in the mission
_BATCH = 200  # samples at a time, which bounds the memory


def striking(city: City, positions: Array, body_m: float) -> Array:
    """(n - 1,) whether each step of a track meets a building or the terrain.

    Where walls stop the drone, its centre never enters one. `body_m` is then its body's radius.
    """
    struck = city.blocked(positions[:-1], positions[1:])
    return struck | city.near(positions[1:], body_m) if body_m and len(struck) else struck


class Truth:
    """`positions` is the (n, 3) track, one sample period apart, and `end` the point to score.

    The emulator has the users where they were at the end. `t` has the samples' times.
    """

    def __init__(
        self,
        scenario: Scenario,
        emulator: Emulator,
        positions: Array,
        end: Array,
        body_m: float = 0,
        t: Array | None = None,
    ) -> None:
        self.scenario, self.emulator = scenario, emulator
        self.objective = make_objective(scenario.mission)
        self._positions, self.end, self._body_m = positions, end, body_m
        self._answering = np.array([n not in emulator.channel.silent for n in emulator.links])
        self._answering[0] = True
        self._t = np.arange(len(positions)) * scenario.settings.flight.period_s if t is None else t

    def clear(self, points: Array) -> Array:
        """(n, links) LOS at (n, 3) points."""
        return np.array([self.emulator.sight.clear(point) for point in points])

    def gain_db(self, points: Array, clear: Array | None = None) -> Array:
        """(n, links) on the mean channel, with the NLOS loss where blocked."""
        gain = self.emulator.mean_gain_db(points, self.clear(points) if clear is None else clear)
        return np.where(self._answering, gain, np.nan)

    def values(self, points: Array) -> Array:
        return self.objective.value(self.gain_db(points))

    def values_over(self, columns: Array, heights: Array) -> Array:
        """(heights, n) above (n, 2) points, which is far quicker; NaN inside an obstacle."""
        sight, links = self.emulator.sight, range(len(self.emulator.links))
        lowest = np.column_stack([sight.lowest(link, columns, heights.min()) for link in links])
        layers = []
        for height in heights:
            points = np.insert(columns, 2, height, axis=1)
            values = self.objective.value(self.gain_db(points, lowest <= height))
            layers.append(np.where(self.scenario.city.inside(points), np.nan, values))
        return np.array(layers)

    @cached_property
    def value(self) -> float:
        return float(self.values(self.end[None])[0])

    @cached_property
    def answer(self) -> Answer:
        """What the end point really gives."""
        gain_db = self.gain_db(self.end[None])[0]
        return answer_at(self.end, gain_db, self.objective, self.emulator.links)

    @cached_property
    def full_los(self) -> bool:
        return bool(self.clear(self.end[None])[0, self._answering].all())

    @cached_property
    def track_clear(self) -> Array:
        if not self.scenario.walks:
            return self.clear(self._positions)
        blocked, links = self.scenario.city.blocked, len(self.emulator.links)
        clear = np.empty((len(self._t), links), bool)
        for rows in np.array_split(np.arange(len(clear)), len(clear) // _BATCH + 1):
            ends = self._positions[rows].repeat(links, axis=0)
            clear[rows] = ~blocked(self.nodes_at(self._t[rows]).reshape(-1, 3), ends).reshape(
                -1, links
            )
        return clear

    def nodes_at(self, t: Array) -> Array:
        """(n, links, 3) the far ends at these times."""
        return np.array([self.scenario.walks.at(each, self.emulator.nodes) for each in t])

    def values_at(self, t: Array) -> Array:
        """(n,) at these times, where the drone was then."""
        points = np.column_stack([np.interp(t, self._t, axis) for axis in self._positions.T])
        emulator = self.emulator
        if not self.scenario.walks:
            return self.values(points)
        gains = []
        for nodes, point in zip(self.nodes_at(t), points):
            clear = ~emulator.city.blocked(nodes, np.tile(point, (len(nodes), 1)))
            gains.append(emulator.mean.gain_db(nodes, point, clear, emulator.heading_rad))
        return self.objective.value(np.where(self._answering, gains, np.nan))

    @cached_property
    def score(self) -> float:
        """`value`; but with `duration_s`, the mean over the flight of where the drone was."""
        if not (duration_s := self.scenario.settings.flight.duration_s):
            return self.value
        flown_s = self._t[-1] - self._t[0] or duration_s  # a baseline that does not fly stays
        return float(self.values_at(self._t[0] + moments_s(flown_s)).mean())

    @cached_property
    def hit_samples(self) -> Array:
        """The sample before each time that the drone meets a building or the terrain."""
        city, track = self.scenario.city, self._positions
        parts = (track[k : k + _BATCH + 1] for k in range(0, max(len(track) - 1, 1), _BATCH))
        struck = np.concatenate([striking(city, part, self._body_m) for part in parts])
        return np.flatnonzero(np.diff(struck.astype(int), prepend=0) == 1)

    @property
    def hits(self) -> int:
        return len(self.hit_samples)

    def drift_survival(self, distance_m: float = 1.0) -> float:
        """The share of directions in which the end point keeps full LOS after this drift."""
        count = 64
        z = (np.arange(count) + 0.5) / count * 2 - 1
        angle, ring = np.arange(count) * np.pi * (3 - 5**0.5), np.sqrt(1 - z**2)
        drift = np.column_stack([ring * np.cos(angle), ring * np.sin(angle), z]) * distance_m
        return float(self.clear(self.end + drift)[:, self._answering].all(axis=1).mean())

    def broken_limits(self) -> list[str]:
        flight, positions = self.scenario.settings.flight, self._positions
        velocity = np.diff(positions, axis=0, prepend=positions[:1]) * flight.sample_hz
        speed = np.linalg.norm(velocity, axis=1)
        accel = np.linalg.norm(np.diff(velocity, axis=0), axis=1) * flight.sample_hz
        excess = {
            "floor": flight.min_altitude_m - positions[:, 2].min(),
            "ceiling": positions[:, 2].max() - flight.max_altitude_m,
            "speed": speed.max() - flight.speed_mps,
            "climb": velocity[:, 2].max() - flight.up_mps,
            "descent": -velocity[:, 2].min() - flight.down_mps,
            "acceleration": accel.max(initial=0) - (flight.accel_mps2 or np.inf),
            "budget_m": speed.sum() * flight.period_s - flight.budget_m,
            "budget_s": (len(positions) - 1) * flight.period_s - flight.budget_s,
            "geofence": not self.scenario.settings.fence().contains(positions).all(),
        }
        return [name for name, amount in excess.items() if amount > _TOLERANCE]

    def summary(self) -> dict[str, Any]:
        timed, mbps = self.scenario.settings.flight.duration_s, self.objective.radio.mbps
        return {
            "scenario": self.scenario.name,
            "bps_per_hz": self.value,
            "mbps": mbps(self.value),
            **({"mean_mbps": mbps(self.score)} if timed else {}),
            "users_mbps": {name: user.mbps for name, user in self.answer.users.items()},
            "short_links_db": self.answer.short_db,
            "start_bps_per_hz": float(self.values_at(self._t[:1])[0]),
            "full_los": self.full_los,
            "building_hits": self.hits,
            "survives_1m_drift": self.drift_survival(),
            "seed": self.scenario.settings.seed,
            "settings": self.scenario.settings.model_dump(mode="json", include=_WORLD_KEYS),
        }
