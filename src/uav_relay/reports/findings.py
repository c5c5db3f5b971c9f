"""What a report works out beyond the result: the drone's belief, the optimum and the true map."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.evaluation.optimum import find_optimum
from uav_relay.geometry.square import Square
from uav_relay.link.units import unit_for
from uav_relay.onboard.planners.adaptive.rate_map import RateMap
from uav_relay.reports.scene.rate_layer import RateLayer
from uav_relay.reports.scene.scene import Scene, known_city
from uav_relay.simulation.result import Result

_CELLS = 56  # along a side: about a street's width on a usual flight
_LEVELS, _HEADROOM_M, _APART_M = 5, 20.0, 4.0  # of the heights that are offered beside the answer's


class Findings:
    def __init__(self, result: Result) -> None:
        self.result = result
        self.belief: RateMap | None = result.track.rate_map(result.mission)
        self.city = result.truth.scenario.city if result.truth else known_city(result.mission)
        self.optimum, self.no_optimum = find_optimum(result.truth) if result.truth else (None, "")
        values = [answer.value for answer in (result.answer, self.optimum) if answer]
        self.unit, per_mbps = unit_for(result.mission.radio.mbps(max(values, default=0.0)))
        self.scale = result.mission.radio.mbps(per_mbps)
        """Turns bit/s/Hz into `unit`."""

    @cached_property
    def scene(self) -> Scene:
        """As the flight ended, with the rate at the answer's height."""
        result, belief = self.result, self.belief
        scene = Scene(result.mission, result.track, result.answer, result.status)
        if belief is None:
            return scene
        height_m = float((result.answer.position if result.answer else scene.drone)[2])
        square = Square.round(np.vstack([result.track.position, belief.nodes]), _CELLS)
        return replace(scene, rate=RateLayer.of(belief, result.mission, square, height_m))

    @cached_property
    def nodes(self) -> Array:
        """(links, 3) the true ones in a simulation, else the believed; NaN where unknown."""
        if self.result.truth:
            return self.result.truth.emulator.nodes
        unknown = np.full((len(self.result.mission.links) - 1, 3), np.nan)
        return (
            self.belief.nodes
            if self.belief
            else np.vstack([self.result.mission.base_station, unknown])
        )

    @cached_property
    def marks(self) -> dict[str, Array]:
        """(n, 3) points under the names of `colours.MARKS`."""
        answer, users = self.result.answer, self.nodes[1:][~np.isnan(self.nodes[1:, 0])]
        marks = {"base station": self.nodes[:1], "start": self.result.track.position[:1]}
        if len(users):
            marks["users" if self.result.truth else "users, as believed"] = users
        if self.optimum:
            marks["optimum"] = self.optimum.position[None]
        if answer:
            marks["answer"] = answer.position[None]
        return marks

    @cached_property
    def square(self) -> Square:
        track, truth = self.result.track, self.result.truth
        walked = truth.nodes_at(track.t[:: len(track.t) // _CELLS + 1]) if truth else ()
        return Square.round(np.vstack([track.position, *self.marks.values(), *walked]), _CELLS)

    @cached_property
    def heights(self) -> dict[float, str]:
        """Rising, each with what lies there."""
        flight = self.result.mission.flight
        named: dict[float, str] = {
            float(self.marks[name][0, 2]): name
            for name in ("optimum", "answer")
            if name in self.marks
        }
        top_m = max([self.result.track.position[:, 2].max(), *named]) + _HEADROOM_M
        levels = np.linspace(flight.min_altitude_m, min(top_m, flight.max_altitude_m), _LEVELS)
        for height in levels.tolist():
            if all(abs(height - other) > _APART_M for other in named):
                named[height] = ""
        return dict(sorted(named.items()))
