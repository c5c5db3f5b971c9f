"""What the user knows beside the log: the base station's link, powers and places."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay.core.errors import InputError, suggest
from uav_relay.core.settings import MAX_COORDINATE_M, override, validate
from uav_relay.core.vectors import Array
from uav_relay.formats.logs.layout import Layout
from uav_relay.formats.logs.reader import Log, read_log
from uav_relay.formats.mission_file import load_mission
from uav_relay.geometry.geodesy import Geodetic
from uav_relay.hindsight.far_end import Site
from uav_relay.link.radio import Radio
from uav_relay.onboard.limits import Flight
from uav_relay.onboard.mission import Calibration, Mission
from uav_relay.onboard.planners import registry

LEAST_READINGS = 5
_BASE = re.compile(r"(base|bs|[ge]nb|backhaul|gateway|gw|gcs|ap)([\W_]*station)?([\W_\d].*)?", re.I)
_HIGHEST_START_M = 200.0
_BAND, _POWERS = ("bandwidth_hz", "noise_dbm_per_hz"), ("uav_power_dbm", "base_power_dbm")
_SETTINGS = (
    *("objective", "radio", "estimator", "origin", "base_station", "calibration", "flight"),
    "demand_mbps",
    *("flight.min_altitude_m", "flight.max_altitude_m"),
)


@dataclass(frozen=True)
class Hints(Layout):
    nodes: Sequence[str] = ()
    """LINK=X,Y,Z or, for a geodetic log, LINK=LAT,LON,HEIGHT; heights above the ground."""
    base_link: str | None = None
    tx_power_dbm: float | None = None
    ground_m: float | None = None
    mission_file: Path | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Known:
    """What a log's review may rest on."""

    mission: Mission
    sites: list[Site]
    power_known: Array
    """(links,) whether a link's readings are true gains."""
    ground_m: float | None
    """Among the log's heights; None if that is only a guess."""

    @property
    def unsaid(self) -> list[str]:
        """The options that a rate still needs."""
        given = self.mission.radio.model_fields_set
        missing = [f"--set radio.{key}=…" for key in _BAND if key not in given]
        powered = self.power_known.all() and given.issuperset(_POWERS)
        return missing + ["--tx-power-dbm …"] * (not powered)


def prepare(path: Path, hints: Hints) -> tuple[Log, Known]:
    """The log as gains with the base station's link first, and what is known beside it."""
    for key in hints.changes:
        if key not in _SETTINGS and key.partition(".")[0] not in {*_SETTINGS} - {"flight"}:
            raise InputError(f"--set {key}: has no effect on a log; {suggest(key, _SETTINGS)}")
    if hints.mission_file:
        mission = load_mission(hints.mission_file, hints.changes)
    else:
        mission = _bare_mission(hints.changes)
    if hints.height_m is not None and not abs(hints.height_m) <= MAX_COORDINATE_M:
        raise InputError("--height: expected a height in metres")
    if not np.isfinite(hints.time_offset_s or 0):
        raise InputError("--time-offset: expected seconds")
    log = read_log(path, hints, mission.origin)
    base = hints.base_link or (mission.links[0] if hints.mission_file else None)
    log = _arrange(log, base)

    tx_power_dbm = hints.tx_power_dbm
    if tx_power_dbm is None and mission.radio.preset:
        tx_power_dbm = mission.radio.uav_power_dbm
        words = f"the far ends transmit at {tx_power_dbm:g} dBm, as the drone does (--tx-power-dbm)"
        log.account.guessed[words] += not (log.holds_gains or mission.calibration)
    plain = validate(Calibration, {"tx_power_dbm": tx_power_dbm or 0}, "--tx-power-dbm")
    calibration = {name: mission.calibration.get(name, plain) for name in log.links}
    if not log.holds_gains:
        for link, name in enumerate(log.links):
            log.reading_db[:, link] -= calibration[name].tx_power_dbm + calibration[name].antenna_db
    if hints.tx_power_dbm is not None:
        powers = dict.fromkeys(_POWERS, hints.tx_power_dbm)
        radio = powers | mission.radio.model_dump(exclude_unset=True)
        mission = mission.model_copy(update={"radio": validate(Radio, radio, "--tx-power-dbm")})
    stated = tx_power_dbm is not None or log.holds_gains
    powered = {n for n, c in mission.calibration.items() if "tx_power_dbm" in c.model_fields_set}
    power_known = np.array([stated or name in powered for name in log.links])

    ground, doubt = _ground(log, hints.ground_m)
    sites = _sites(log, hints.nodes, ground, doubt)
    if hints.mission_file or "base_station" in hints.changes:
        x, y, z = mission.base_station
        if not sites[0].plan and (mission.origin or not log.geodetic):
            sites[0] = Site(ground + z, 0.1 + doubt, (x, y))
    mission = mission.model_copy(update={"links": tuple(log.links), "calibration": calibration})
    if isinstance(demands := mission.demand_mbps, dict):
        for name in set(log.links[1:]) - demands.keys():
            raise InputError(f"demand_mbps: none is given for the log's link {name}")
    return log, Known(mission, sites, power_known, None if doubt else ground)


def _bare_mission(changes: Mapping[str, Any]) -> Mission:
    """Where there is no file. Any altitude is allowed, but for a limit that is given."""
    blank = {"links": ["base", "user"], "base_station": [0, 0, 0]}
    anywhere = {"flight": {"min_altitude_m": 0, "max_altitude_m": 10_000}}
    given = override({}, changes.items())
    if isinstance(demands := given.get("demand_mbps"), dict):
        blank["links"] = ["base", *demands]
    if "calibration" in given:
        raise InputError("--set calibration: give it in a mission file, with --mission")
    mission = validate(Mission, override(blank | anywhere, changes.items()), "--set")
    registry.check(mission)
    flight = Flight.model_construct(set(given.get("flight") or ()), **dict(mission.flight))
    return mission.model_copy(update={"flight": flight})


def _arrange(log: Log, base: str | None) -> Log:
    counts = np.isfinite(log.reading_db).sum(axis=0)
    order = np.flatnonzero(counts >= LEAST_READINGS).tolist()
    if not order:
        raise InputError(f"{log.path}: too short: no link has {LEAST_READINGS} readings")
    rare = [log.links[link] for link in np.flatnonzero(counts < LEAST_READINGS)]
    listed = ", ".join(rare[:8]) + ", …" * (len(rare) > 8)
    log.account.left_out[f"link with under {LEAST_READINGS} readings: {listed}"] += len(rare)
    names = [log.links[link] for link in order]
    if base is None:
        base = next(filter(_BASE.fullmatch, names), names[0])
        guessed = len(names) > 1 and not _BASE.fullmatch(base)
        log.account.guessed[f"'{base}' is the base station's link (--base-link)"] += guessed
    if base not in names:
        raise InputError(
            f"{log.path}: no link '{base}' for the base station; {suggest(base, names)}"
        )
    order.insert(0, order.pop(names.index(base)))
    return replace(log, links=[log.links[k] for k in order], reading_db=log.reading_db[:, order])


def _ground(log: Log, given: float | None) -> tuple[float, float]:
    """The ground among the log's heights, and how far off that may be."""
    if given is not None:
        if not abs(given) <= MAX_COORDINATE_M:
            raise InputError("--ground: expected a height in metres")
        return given, 0.0
    if log.ground_m is not None:
        return log.ground_m, 0.0
    lowest, guessed = float(log.position[:, 2].min()), log.account.guessed
    if log.above_sea or lowest > _HIGHEST_START_M:
        ground = lowest - 20
        guessed[f"heights are above the sea, the ground near {ground:.0f} m (--ground)"] += 1
        return ground, 30.0
    if log.geodetic:
        guessed[f"heights, from {lowest:.0f} m, are above the ground, not the sea (--ground)"] += 1
    return 0.0, 0.0


def _sites(log: Log, nodes: Sequence[str], ground: float, doubt: float) -> list[Site]:
    sites = [Site(ground + 1.5, 3.0 + doubt)] * len(log.links)
    sites[0] = Site(ground + 15, 25.0 + doubt)
    for pair in nodes:
        name, _, text = pair.rpartition("=")
        if name not in log.links:
            raise InputError(f"--node {pair}: expected LINK=X,Y,Z; {suggest(name, log.links)}")
        try:
            x, y, z = map(float, text.split(","))
        except ValueError:
            raise InputError(f"--node {pair}: expected three numbers with commas between") from None
        if not all(abs(value) <= MAX_COORDINATE_M for value in (x, y, z)):
            raise InputError(f"--node {pair}: not finite, or over 100 km away")
        if log.geodetic:
            place = validate(Geodetic, {"lat": x, "lon": y}, f"--node {name}")
            x, y, _ = place.to_point(log.origin, f"--node {name}")
        if z >= ground > _HIGHEST_START_M:
            log.account.guessed[f"'{name}' is {z:g} m above the ground, not the sea (--node)"] += 1
        sites[log.links.index(name)] = Site(ground + z, 0.1 + doubt, (x, y))
    return sites
