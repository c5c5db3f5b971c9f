"""What a flight has learned, as a file in format 1: a NumPy .npz without pickles."""

import io
import json
import math
import time
import zipfile
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay.core.errors import InputError
from uav_relay.core.files import overwrite
from uav_relay.core.ownership import check_replaceable
from uav_relay.core.vectors import Array, norm
from uav_relay.geometry.geodesy import Origin
from uav_relay.onboard.belief.experience import Memory
from uav_relay.onboard.belief.motion import EARLIER_BELIEF, WORLDS, Claims, Motion
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.adaptive.planner import Adaptive
from uav_relay.onboard.planners.base import Planner

NAME, FORMAT = "belief.npz", 1
MAX_BYTES = 100_000_000
_HEADER = "uav_relay_belief"
_EVERY_S = 10.0  # of flight
_SAME_MISSION = {"links", "objective", "demand_mbps", "radio", "calibration"}
_SAME_PLACE_M = 3.0  # about what two readings of one spot on a map differ by
_LARGEST = 1e10  # of any number: 300 years in seconds
_MAY_BE_NAN = ("reading_db", "above_m", "station")


def resume(planner: Planner, earlier: Path) -> None:
    """Start a planner from an earlier flight's folder, or from its file."""
    if not isinstance(planner, Adaptive):
        raise InputError(f"{earlier}: only the planner adaptive can resume a flight")
    planner.resume(read_belief(earlier, planner.mission))


class Keeper:
    """Saves as the drone flies. A slow disk delays the saving, and never the flight."""

    def __init__(self, folder: Path) -> None:
        self._path, self._due_s = folder / NAME, -math.inf
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None
        self.fault = ""
        """Why the last saving failed, or empty."""

    def watch(self, planner: Planner | None, t: float) -> None:
        waits = self._due_s - _EVERY_S <= t < self._due_s
        if not (waits or (self._writing and not self._writing.done())):
            self._due_s = t + _EVERY_S
            self._save(planner)

    def close(self, planner: Planner | None) -> None:
        self._save(planner)
        self._writer.shutdown()

    def _save(self, planner: Planner | None) -> None:
        if isinstance(planner, Adaptive) and len(planner.experience.history):
            self._writing = self._writer.submit(self._write, planner.memory(), planner.mission)

    def _write(self, memory: Memory, mission: Mission) -> None:
        try:
            write_belief(self._path, memory, mission)
        except InputError as error:
            self.fault = str(error)
        else:
            self.fault = ""


def write_belief(path: Path, memory: Memory, mission: Mission) -> None:
    header = {"format": FORMAT, "saved_unix_s": time.time(), "mission": _identity(mission)}
    motion, data = memory.motion, io.BytesIO()
    arrays: dict[str, Any] = {_HEADER: json.dumps(header)} | vars(memory) | vars(motion.claims)
    del arrays["motion"]
    arrays["station"] = np.full(3, np.nan) if memory.station is None else memory.station
    learnt_t = max(motion.t, memory.t[0])
    np.savez(data, **arrays, learnt_t=learnt_t, walking=motion.walking, stops=motion.stops)
    check_replaceable(path)
    overwrite(path, data.getvalue(), durable=True)


def read_belief(path: Path, mission: Mission) -> Memory:
    """Aged by the time since it was saved. `path` is the file, or the folder that holds it."""
    path = path / NAME if path.is_dir() else path
    if not path.is_file():
        raise InputError(f"{path}: no such file; name the 'out' folder of an adaptive flight")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"over the limit of {MAX_BYTES // 10**6} MB")
        with np.load(path, allow_pickle=False) as arrays:
            header = json.loads(arrays[_HEADER].item())
            if header["format"] != FORMAT:
                raise InputError(f"format: not known; this version reads {FORMAT}")
            _check_mission(header["mission"], _identity(mission))
            memory = _memory(arrays, len(mission.links))
        return memory.aged(min(max(0.0, time.time() - header["saved_unix_s"]), _LARGEST / 100))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except PermissionError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except Exception:  # zipfile, NumPy and json raise all sorts on damaged bytes
        raise InputError(f"{path}: damaged, or not a saved belief") from None


def _identity(mission: Mission) -> dict[str, Any]:
    keys = _SAME_MISSION | {"origin", "base_station", "base_ground_m"}
    return mission.model_dump(mode="json", include=keys)


def _check_mission(then: dict[str, Any], now: dict[str, Any]) -> None:
    origins = [mission["origin"] and Origin(**mission["origin"]) for mission in (then, now)]
    shift_m = 0.0 if origins[0] == origins[1] else math.inf
    if all(origins) and origins[0].near(origins[1].lon, origins[1].lat):
        shift_m = norm(np.append(origins[0].to_local([origins[1].lon, origins[1].lat]), 0))
    apart_m = {
        "origin": shift_m,
        "base_station": math.dist(then["base_station"], now["base_station"]),
        "base_ground_m": abs((then["base_ground_m"] or 0) - (now["base_ground_m"] or 0)),
    }
    for key, metres in apart_m.items():
        if not metres <= _SAME_PLACE_M:
            raise InputError(f"it is from another place: {key} was {then[key]}, and is {now[key]}")
    for key in sorted(_SAME_MISSION):
        if then[key] != now[key]:
            raise InputError(f"it is from another mission: '{key}' differs")


def _memory(arrays: Any, links: int) -> Memory:
    def checked(key: str, *shape: int) -> Array:
        values = arrays[key].astype(float)
        absurd = ~(np.abs(values) < _LARGEST) & ~(np.isnan(values) & (key in _MAY_BE_NAN))
        if values.shape != shape or absurd.any():
            raise InputError(f"{key}: damaged; expected finite numbers in the shape {shape}")
        return values

    samples, users, station = max(len(arrays["t"]), 1), links - 1, checked("station", 3)
    claims = Claims(
        checked("source", users).astype(int).clip(0, EARLIER_BELIEF),
        checked("centres", WORLDS, users, 2),
        checked("error_m", users).clip(1),
        checked("above_m", users),
        checked("wrong", users).clip(0, 1),
    )
    walking, stops = checked("walking", users) > 0, checked("stops", len(arrays["stops"]), 6)
    return Memory(
        checked("t", samples),
        checked("position", samples, 3),
        checked("taken_at", samples, links, 3),
        checked("reading_db", samples, links),
        checked("los", samples, links),
        Motion(float(checked("learnt_t")), claims, walking, stops),
        None if np.isnan(station).any() else station,
    )
