"""What the drone knows at one moment. Nothing here is ground truth."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from uav_relay.core.vectors import Array
from uav_relay.geometry.city import City
from uav_relay.geometry.scenery import Solids, drawable, solids
from uav_relay.geometry.square import Square
from uav_relay.onboard.mission import Mission, make_objective
from uav_relay.onboard.planners.answers import answer_at
from uav_relay.onboard.planners.meter import WINDOW_S, Meter
from uav_relay.onboard.signals import Answer, Phase, Status
from uav_relay.reports.scene.links import Link, links_at
from uav_relay.reports.scene.rate_layer import RateLayer
from uav_relay.simulation.track import Track

MOST_TRACK_POINTS = 1000
_LEAST_STEP_M = 1.5  # a hover's jitter is no track
_UNKNOWN_REACH_M = 300.0  # shown round the base station, if nothing else is known
_SURROUNDINGS = 0.5  # of a view's width, on each side
_MOST_TRIANGLES = 40_000
_DOING = {
    Phase.HOLD: "Holding its position",
    Phase.RETURN: "Flying to the best place that it has found",
    Phase.FOLLOW: "Following the users",
    Phase.HOVER: "Hovering and relaying",
    Status.SERVED: "Hovering: the time to serve is over",
    Status.CANCELLED: "Holding: the search was cancelled",
    Status.NO_SIGNAL: "Hovering: it hears too little to search",
    None: "Waiting for the search to start",
}


@dataclass(frozen=True)
class Scene:
    mission: Mission
    track: Track
    answer: Answer | None
    status: Status | None
    """None before a search."""
    rate: RateLayer | None = None
    stay_s: float = math.inf
    battery_percent: float | None = None
    alert: str = ""
    """What the vehicle says, if it is not flying as the planner asks."""

    @property
    def drone(self) -> Array:
        return self.track.position[-1]

    @cached_property
    def shown(self) -> Array:
        """The rows of the track that are drawn: evenly spread, and with both ends."""
        steps = np.linalg.norm(np.diff(self.track.position, axis=0), axis=1)
        flown = np.append(0, steps.cumsum())
        stride_m = max(_LEAST_STEP_M, flown[-1] / (MOST_TRACK_POINTS - 2))
        return np.union1d(np.unique(flown // stride_m, return_index=True)[1], [len(flown) - 1])

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """At the answer."""
        return self._links_at(self.answer)

    @cached_property
    def here(self) -> Answer:
        """What the last seconds' readings give where the drone is."""
        track, mission, meter = self.track, self.mission, Meter(self.mission)
        for reading_db in track.reading_db[track.t >= track.t[-1] - WINDOW_S]:
            meter.add(reading_db)
        measured = answer_at(self.drone, meter.gain_db, make_objective(mission), mission.links)
        return replace(measured, los=dict(zip(mission.links, track.los[-1].tolist())))

    @cached_property
    def links_now(self) -> tuple[Link, ...]:
        return self._links_at(self.here)

    def _links_at(self, point: Answer | None) -> tuple[Link, ...]:
        return links_at(point, self.mission, self.answer, self.rate.nodes if self.rate else None)

    @property
    def doing(self) -> str:
        phase = Phase(self.track.phase[-1])
        usual = _DOING.get(self.status) or _DOING.get(phase) or "Searching for a better place"
        return self.alert or usual

    @cached_property
    def square(self) -> Square:
        """Holds the track, the answer and the far ends."""
        ends = [link.position for link in self.links if link.position is not None]
        best = [self.answer.position] if self.answer else []
        return Square.round(np.vstack([self.track.position, *ends, *best]))


def overview(mission: Mission, also: Array | None = None) -> Square:
    """Where a flight will take place, as far as can be told before. `also` is (n, 3) points."""
    base = np.array(mission.base_station)
    others = [user.position for user in mission.known.users.values()]
    others += [] if also is None else also.tolist()
    reach_m = mission.flight.geofence_radius_m or _UNKNOWN_REACH_M
    return Square.round(np.vstack([base, *(others or (base - reach_m, base + reach_m))]))


def surroundings(city: City, view: Square) -> Solids:
    """What a 3D view shows of a city."""
    around = view.bounds + _SURROUNDINGS * view.width_m * np.array([-1, -1, 1, 1])
    return solids(city, around, _MOST_TRIANGLES)


def known_city(mission: Mission) -> City | None:
    heights = mission.known.city
    return drawable(heights, mission.base_ground_m or 0.0) if heights else None


def fence_rings(mission: Mission) -> dict[str, list[Array]]:
    """Closed (n, 2) outlines, under `fence` and `keep out`."""
    outer = mission.flight.model_copy(update={"keep_out": ()})
    area = mission.model_copy(update={"flight": outer}).fenced_area()
    rings = [] if area is None else shapely.get_rings(shapely.get_parts(area))
    zones = [np.array([*corners, corners[0]]) for corners in mission.flight.keep_out]
    return {"fence": [shapely.get_coordinates(ring) for ring in rings], "keep out": zones}


def fence_segments(mission: Mission) -> list[Array]:
    """All of those, just above the ground."""
    rings = [ring for kind in fence_rings(mission).values() for ring in kind]
    return segments(np.column_stack([ring, mission.ground_m(ring) + 1]) for ring in rings)


def segments(paths: Iterable[Array]) -> list[Array]:
    """The (2, 3) pieces of (n, 3) paths."""
    return [path[k : k + 2] for path in paths for k in range(len(path) - 1)]
