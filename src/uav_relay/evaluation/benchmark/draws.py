"""Random scenarios on any city, drawn as the benchmark suites are."""

import math
from pathlib import Path
from typing import Any, Literal

import numpy as np

from uav_relay.core.errors import InputError
from uav_relay.core.settings import override, validate
from uav_relay.core.vectors import Array
from uav_relay.evaluation.baselines.exhaustive import best_in_full_los
from uav_relay.geometry.city import City, built_height, extent
from uav_relay.link.radio import Radio
from uav_relay.onboard.mission import make_objective
from uav_relay.simulation.changes import changed
from uav_relay.simulation.scenario import Scenario, build_scenario, load_city

Conditions = Literal["paper", "field", "traced"]
USER_RADIUS_M = 40.0
FIELD_FLIGHT = {
    "channel.dropout": 0.05,
    "channel.los_labels": False,
    "flight.budget_m": 2000,
    "flight.budget_s": 480,
    "flight.climb_mps": 3,
    "flight.descent_mps": 2,
    "flight.accel_mps2": 3,
    "flight.range_sensor_m": 30,
}
LEGAL_CEILING_M = 120.0  # above the ground, in most countries
_HIGHEST_FLOOR_M = 50.0  # leaves room under that ceiling among towers
_USER_HEIGHT_M, _MAST_M = 1.5, 3.0
_ATTEMPTS = 200


def default_floor(city: City) -> float:
    """The height below which 80% of the footprint area lies, and at least 25 m.

    It counts from the ground.
    """
    return float(max(math.ceil(city.footprints.height_quantile(0.8)), 25))


def low_floor(city: City) -> float:
    """The same, but low enough to search under the legal ceiling."""
    return min(default_floor(city), _HIGHEST_FLOOR_M)


def flight_band(city: City, nodes: Array, floor_m: float, ceiling_m: float) -> tuple[float, float]:
    """The floor over the base station's ground, and the ceiling over the highest node's."""
    grounds = np.ceil(city.ground(nodes[:, :2]))
    return float(floor_m + grounds[0]), float(ceiling_m + grounds.max())


def draw_nodes(
    city: City, users: int, rng: np.random.Generator, headroom: float, radius_m: float
) -> Array:
    """Users outdoors round a random point, and a base station on a roof 150 to 300 m off.

    The distances shrink on a small map. The mast's top stays within `headroom` of the ground.
    """
    bounds = extent(city)
    size = bounds[2:] - bounds[:2]
    scale = min(max(float(size.max()) / 500, 0.1), 1.0)
    for attempt in range(_ATTEMPTS):
        centre = bounds[:2] + size * rng.uniform(0.15, 0.85, 2)
        spots = (centre + _ring(rng, 30 * users, 0, radius_m * max(scale, 0.5))).round(2)
        spots = spots[built_height(city, spots) == 0][:users]
        sites = (centre + _ring(rng, 100, 150 * scale, 300 * scale)).round(2)
        roofs = built_height(city, sites)
        usable = ((roofs > 0) | (attempt > _ATTEMPTS // 2)) & (roofs + _MAST_M < headroom)
        if len(spots) == users and usable.any():
            base = [*sites[usable][0], round(roofs[usable][0] + _MAST_M, 1)]
            nodes = np.vstack([base, np.column_stack([spots, np.full(users, _USER_HEIGHT_M)])])
            nodes[:, 2] += city.ground(nodes[:, :2])
            return nodes.round(2)
    raise InputError("found no open ground for the users with a place for the base station")


def _ring(rng: np.random.Generator, count: int, inner: float, outer: float) -> Array:
    angle = rng.uniform(0, math.tau, count)
    radius = np.sqrt(rng.uniform(inner**2, outer**2, count))
    return radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def bare_scenario(
    city: Any, nodes: Array, objective: str, changes: dict[str, Any], base_db: float = 0.0
) -> dict[str, Any]:
    """The places and the powers. The base station's follows the drone's, plus `base_db`."""
    key = "radio.uav_power_dbm"
    power = validate(Radio, {"uav_power_dbm": changes.get(key, 30)}, "radio").uav_power_dbm
    # The paper gives the base station K times the drone's power for the sum rate. Sharing
    # equally divides each user's SNR by K, so there the base station gets 1/K.
    ratio_db = 10 * math.log10(len(nodes) - 1) * (1 if objective == "sum_rate" else -1)
    powers = {"uav_power_dbm": power, "base_power_dbm": round(power + ratio_db + base_db, 2)}
    return {
        "format": 1,
        "city": city,
        "base_station": nodes[0].tolist(),
        "users": nodes[1:].tolist(),
        "objective": objective,
        "radio": {} if changes.get("radio.preset") else powers,  # a real radio has its own
    }


def draw_scenario(
    city: Any,
    path: Path,
    objective: str,
    users: int,
    conditions: Conditions,
    seed: list[int],
    changes: dict[str, Any],
    radius_m: float = USER_RADIUS_M,
) -> dict[str, Any]:
    """A scenario's content, with a full-LOS point. `city` is as in a scenario beside `path`."""
    imported = load_city(city, path.parent, None)
    floor = default_floor(imported.city)
    ceiling = max(400 if conditions == "paper" else 300, floor + 100)
    for attempt in range(_ATTEMPTS):
        rng = np.random.default_rng([*seed, attempt])
        nodes = draw_nodes(imported.city, users, rng, ceiling - 10, radius_m)
        low, high = flight_band(imported.city, nodes, floor, ceiling)
        data = bare_scenario(city, nodes, objective, changes) | {
            "flight": {"min_altitude_m": low, "max_altitude_m": high, "budget_s": 400},
            "seed": int(rng.integers(1_000_000)),
        }
        if conditions == "field":
            data = override(data, _field_conditions(rng).items())
        else:
            data = override(data, [("flight.range_sensor_m", None)])
        data = changed(data, changes)
        scenario = build_scenario(data, path)
        if conditions == "paper" and "flight.start" not in changes:
            start = _start_on_surface(scenario)
            if start is not None:
                return override(data, [("flight.start", start.round(2).tolist())])
        elif best_in_full_los(scenario) is not None:
            return data
    raise InputError(f"{path}: no draw on {city} has a full-LOS point under the ceiling")


def _field_conditions(rng: np.random.Generator) -> dict[str, Any]:
    return {
        "channel.loss_at_1m_db": round(rng.uniform(40, 47), 2),
        "channel.exponent": round(rng.uniform(1.9, 2.3), 2),
        "channel.nlos_loss_db": round(rng.uniform(18, 30), 2),
        "channel.shadowing_db": 2,
    } | FIELD_FLIGHT


def _start_on_surface(scenario: Scenario) -> Array | None:
    """A full-LOS point on the surface, in the upright plane through base station and users.

    It is the one nearest to 100 m above the floor.
    """
    emulator, flight = scenario.emulator(), scenario.settings.flight
    base, users = scenario.nodes[0], scenario.nodes[1:].mean(axis=0)
    line = base + np.linspace(0, 1.5, 600)[:, None] * (users - base)
    heights = np.arange(flight.min_altitude_m + 25, flight.max_altitude_m, 5.0)
    objective = make_objective(scenario.mission)
    for height in sorted(heights, key=lambda z: abs(z - flight.min_altitude_m - 100)):
        line[:, 2] = height
        backhaul, served = objective.sides(emulator.mean_gain_db(line))
        crossings = np.flatnonzero(np.diff(backhaul > served))
        if len(crossings) and emulator.sight.clear(line[crossings[0]].round(2)).all():
            return line[crossings[0]]
    return None
