"""A finished search: its track, its answer, and the files that hold them."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay import __version__
from uav_relay.core.files import remove, write_csv, write_json
from uav_relay.core.vectors import Array
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.signals import Answer, Phase, Status, likely_clear
from uav_relay.simulation.channel.emulator import Emulator
from uav_relay.simulation.scenario import Scenario
from uav_relay.simulation.service import ServiceLog
from uav_relay.simulation.track import Track, TrackBuffer
from uav_relay.simulation.truth import Truth

FORMAT = 1
PLAN = "plan"
"""Stands for the planner of an answer that was worked out before any flight."""


@dataclass(frozen=True)
class Result:
    mission: Mission
    planner: str
    status: Status
    answer: Answer | None
    track: Track
    truth: Truth | None = None
    """Only a simulation has this."""
    require_los: bool = False

    @classmethod
    def unflown(cls, mission: Mission, planner: str, answer: Answer) -> "Result":
        """Its track is the answer alone, with no reading."""
        point, unknown = answer.position[None], np.full((1, len(mission.links)), np.nan)
        los = np.array([[answer.los.get(name, np.nan) for name in mission.links]])
        phase, value = np.array([Phase.HOVER.value]), np.array([answer.value])
        track = Track(np.zeros(1), point, phase, unknown, los, unknown, point, value)
        return cls(mission, planner, Status.CONVERGED, answer, track)

    @property
    def success(self) -> bool:
        """Whether the answer is usable, by the truth too where known, and nothing was hit."""
        usable = self.answer is not None and self.answer.usable(self.require_los)
        usable &= self.truth is None or self.truth.answer.usable(require_los=False)
        if self.service:  # the last moment counts for no more than any other
            usable = self.service.mean_mbps > 0 and (self.truth is None or self.truth.score > 0)
        return usable and (self.found or not self.require_los) and not self.hits

    @cached_property
    def service(self) -> ServiceLog | None:
        """Of a flight with `duration_s`."""
        served = self.mission.flight.duration_s and len(self.track.t) > 1
        return ServiceLog.of(self.mission, self.track.reading_db) if served else None

    @property
    def hits(self) -> int:
        return self.truth.hits if self.truth else 0

    @property
    def found(self) -> bool:
        """Whether the answer is in full LOS: by the planner, and by the truth where known."""
        believed = self.answer is not None and self.answer.full_los
        return believed and (self.truth is None or self.truth.full_los)

    @property
    def outcome(self) -> str:
        """By the planner's own account: full_los, obstructed, undecided, or none."""
        answer = self.answer
        if answer is None:
            return "none"
        if answer.full_los:
            return "full_los"
        return "undecided" if answer.undecided == answer.blocked else "obstructed"

    def judged(self, scenario: Scenario, emulator: Emulator, body_m: float = 0.0) -> "Result":
        end = self.answer.position if self.answer else self.track.position[-1]
        truth = Truth(scenario, emulator, self.track.position, end, body_m, self.track.t)
        return replace(self, truth=truth)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of result.json."""
        answer, mission, track = self.answer, self.mission, self.track
        mbps = mission.radio.mbps
        summary: dict[str, Any] = {
            "format": FORMAT,
            "status": self.status.value,
            "full_los": self.found,
            "success": self.success,
            "outcome": self.outcome,
            "planner": self.planner,
            "objective": mission.objective,
            "position": answer.position.tolist() if answer else None,
            "geodetic": self._geodetic(answer.position) if answer else None,
            "predicted_bps_per_hz": answer.value if answer else None,
            "interval_90_bps_per_hz": answer.interval if answer else None,
            "predicted_mbps": mbps(answer.value) if answer else None,
            "interval_90_mbps": [*map(mbps, answer.interval)]
            if answer and answer.interval
            else None,
            "users": {name: self._user(name) for name in mission.links[1:]},
            "contradicted": answer.contradicted if answer else (),
            "margin_db": answer.margin_db if answer else {},
            "short_links_db": answer.short_db if answer else {},
            "power_split": dict(zip(mission.links[1:], answer.power_split.tolist()))
            if answer
            else None,
            "blocked_links": answer.blocked if answer else self._blocked_at_end(),
            "silent_links": answer.silent if answer else self._silent_at_end(),
            "los_probability": answer.los if answer and answer.los else None,
            "undecided_links": answer.undecided if answer else (),
            "further_gain": answer.further_gain if answer else None,
            "path_length_m": track.length_m,
            "flight_time_s": float(track.t[-1] - track.t[0]),
        }
        if self.service:
            summary["service"] = self.service.summary()
        if self.truth:
            summary["truth"] = self.truth.summary()
        return summary | {"version": __version__, "mission": mission.model_dump(mode="json")}

    def _user(self, name: str) -> dict[str, Any]:
        """Where the planner does not place a user, the operator's word stands."""
        served = self.answer.users.get(name) if self.answer else None
        located = served if served and served.position is not None else None
        place = located or self.mission.known.users.get(name)
        return {
            "mbps": served and served.mbps,
            "interval_90_mbps": served and served.interval_mbps,
            "position": place and np.array(place.position).tolist(),
            "error_m": place and place.error_m,
        }

    def ground_m(self, places: Array) -> Array:
        """(n,) at (n, 2) places: the true ground in a simulation, and else the known one."""
        return (self.truth.scenario.city.ground if self.truth else self.mission.ground_m)(places)

    def _geodetic(self, position: Array) -> dict[str, float] | None:
        if self.mission.origin is None:
            return None
        lon, lat = self.mission.origin.to_geodetic(position[:2]).tolist()
        above_m = float(position[2] - self.ground_m(position[None, :2])[0])
        return {"lat": lat, "lon": lon, "height": above_m}

    def _blocked_at_end(self) -> list[str]:
        silent, last = self._silent_at_end(), zip(self.mission.links, self.track.los[-1])
        return [name for name, los in last if not likely_clear(los) and name not in silent]

    def _silent_at_end(self) -> list[str]:
        heard = np.isfinite(self.track.reading_db[-20:]).sum(axis=0)
        return list(compress(self.mission.links, heard == 0))

    def save_data(self, folder: Path) -> None:
        """Write result.json, which matters most and so comes first, and track.csv."""
        write_json(folder / "result.json", self.summary)
        remove(folder / "track.csv")
        track, links = self.track, self.mission.links
        header = ["t", "x", "y", "z", "phase", "best_bps_per_hz"]
        header += [f"{kind}_{name}" for kind in ("gain_db", "los") for name in links]
        header += ["mbps", *(f"mbps_{name}" for name in links[1:])] if self.service else []
        write_csv(folder / "track.csv", header, map(self._row, range(len(track.t))))

    def _row(self, k: int) -> list[Any]:
        track, log = self.track, self.service
        numbers = [track.best_value[k : k + 1], track.reading_db[k], track.los[k]]
        numbers += [log.mbps[k // log.every]] if log else []
        place = float(track.t[k]), *track.position[k].tolist()
        return [*place, str(track.phase[k]), *np.concatenate(numbers).round(4).tolist()]


class Recorder(TrackBuffer):
    def __init__(self, mission: Mission) -> None:
        super().__init__()
        self._mission = mission

    def finish(
        self, planner: str, status: Status, answer: Answer | None, require_los: bool
    ) -> Result:
        return Result(self._mission, planner, status, answer, self.track(), None, require_los)


def true_value_so_far(result: Result, truth: Truth) -> Array:
    """(samples,) the true value of the answer as it stood at each sample; 0 before the first."""
    best = result.track.best_position
    known = ~np.isnan(best[:, 0])
    curve = np.zeros(len(best))
    if known.any():
        points, index = np.unique(best[known], axis=0, return_inverse=True)
        curve[known] = truth.values(points)[index.ravel()]
    return curve
