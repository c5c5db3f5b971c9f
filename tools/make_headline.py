#!/usr/bin/env python3
"""Usage: make_headline.py FOLDER

Draws the headline set, and traces its maps with the `trace` extra. The set is frozen, so this
is for checking it against src/uav_relay/data/headline, and for making its next version.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
import yaml
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from uav_relay.core.files import overwrite
from uav_relay.evaluation.benchmark.draws import FIELD_FLIGHT, draw_scenario, low_floor
from uav_relay.simulation.channel.map_file import write_map
from uav_relay.simulation.scenario import build_scenario, load_city
from uav_relay.simulation.tracing.options import TraceOptions, grid_axes
from uav_relay.simulation.tracing.tracer import Tracer

SITES, FIRST_CITY, PAPER_DRAWS = 10, 7100, 2  # no other study or test has cities with these seeds
HALF_M, STREET_GRID_M, WALKING_MPS, SERVE_S = 500, 5, 1.2, 900
ERRORS_M = (5, 5, 30, 100, 100, None)  # of what the operator knows of each user
TRACE = TraceOptions(frequency_ghz=2.4, spacing_m=10, rays=2_000_000)
KEPT_DB = 0.5  # the maps' steps, which make them a third smaller


class Streets:
    """A grid of the places that are 2 m or more from every wall."""

    def __init__(self, city):
        axis = np.arange(30 - HALF_M, HALF_M - 29, STREET_GRID_M)
        self.places = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
        self.free = ~city.near(np.insert(self.places * 1.0, 2, 1.5, axis=1), 2)
        index = np.arange(len(self.places)).reshape(len(axis), -1)
        a, b = np.append(index[1:], index[:, 1:]), np.append(index[:-1], index[:, :-1])
        a, b = (ends[self.free[a] & self.free[b]] for ends in (a, b))
        self.graph = sparse.csr_matrix((np.full(len(a), STREET_GRID_M), (a, b)), (index.size,) * 2)
        self.city = city

    def pick(self, rng, centre, least_m, most_m, count=None):
        apart_m = np.linalg.norm(self.places - self.places[centre], axis=1)
        within = self.free & (least_m <= apart_m) & (apart_m <= most_m)
        return rng.choice(np.flatnonzero(within), count, replace=False)

    def walk(self, start, goal, t):
        """Rows along the shortest way, pulled straight wherever no wall is in between."""
        after, way = dijkstra(self.graph, False, goal, True)[1], [start]
        while way[-1] != goal:
            way.append(after[way[-1]])
        points, corners = np.insert(self.places[way] * 1.0, 2, 1.5, axis=1), [0]
        while corners[-1] < len(points) - 1:
            cut = self.city.blocked(np.tile(points[corners[-1]], (len(points), 1)), points)
            corners.append(int(np.flatnonzero(~cut).max()))
        legs_m = np.linalg.norm(np.diff(points[corners], axis=0), axis=1)
        times = t + np.append(0, legs_m.cumsum()) / WALKING_MPS
        return np.column_stack([times.round(1), points[corners]]).tolist()


def operation(city, streets, rng):
    """Two teams of three, and a base station on a roof 400 to 800 m from between them."""
    first = streets.pick(rng, len(streets.places) // 2, 0, 400)
    teams = [first, streets.pick(rng, first, 120, 400)]
    users = np.concatenate([streets.pick(rng, team, 0, 30, 3) for team in teams])
    houses, floor_m = streets.city.footprints, low_floor(streets.city)
    roofs = shapely.get_coordinates(shapely.centroid(houses.polygons)).round(1)
    apart_m = np.linalg.norm(roofs - streets.places[teams].mean(axis=0), axis=1)
    usable = (apart_m > 400) & (apart_m < 800) & (houses.heights < floor_m - 8)
    roof = rng.choice(np.flatnonzero(usable & (np.abs(roofs) < HALF_M - 20).all(axis=1)))
    names, places = [f"user_{k + 1}" for k in range(6)], streets.places[users].astype(float)
    known = {
        name: {"position": rng.normal(place, error_m).round(1).tolist(), "error_m": error_m}
        for name, place, error_m in zip(names, places, rng.permutation(np.array(ERRORS_M)))
        if error_m
    }
    gains_db = np.append(rng.uniform(2, 8), rng.normal(-4, 3, 6)).round(1).tolist()
    content = {
        "format": 1,
        "city": city,
        "base_station": [*roofs[roof].tolist(), round(float(houses.heights[roof]) + 3, 1)],
        "users": np.insert(places, 2, 1.5, axis=1).tolist(),
        "radio": {"preset": "wifi_2g4"},
        "known": {"city": city | {"rough": int(rng.integers(1000))}, "users": known},
        "channel": {"link_gain_db": dict(zip(["base", *names], gains_db)), "noise_db": 3}
        | {"step_db": 1, "sensitivity_db": -112},
        "flight": {"min_altitude_m": floor_m, "max_altitude_m": 120},
    }
    for key, value in FIELD_FLIGHT.items():
        content[key.split(".")[0]][key.split(".")[1]] = value
    corners = [[x * HALF_M, y * HALF_M] for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    content["flight"] |= {"budget_m": 3000, "geofence": corners}
    return content, dict(zip(names, users)), teams


def district(city, streets, rng, radio_map):
    content, _, _ = operation(city, streets, rng)
    scenario = build_scenario(content, radio_map)
    tracer, axes = Tracer(TRACE), grid_axes(scenario.settings, scenario.nodes, TRACE)
    traced = tracer.trace(scenario.city, scenario.nodes, axes, lambda *_: None)
    rounded = replace(traced, gain_db=np.round(traced.gain_db / KEPT_DB) * KEPT_DB)
    write_map(radio_map, rounded, **tracer.provenance)
    content["channel"]["map"] = f"maps/{radio_map.name}"
    return content


def walking(city, streets, rng):
    """One team sets off after a minute, and the other after seven. One of each reports."""
    content, users, teams = operation(city, streets, rng)
    goals = np.concatenate(
        [streets.pick(rng, streets.pick(rng, t, 250, 400), 0, 20, 3) for t in teams]
    )
    starts_s = [60] * 3 + [420] * 3
    walks = {n: streets.walk(at, *way) for (n, at), way in zip(users.items(), zip(goals, starts_s))}
    content["channel"] |= {"nlos_loss_db": round(rng.uniform(12, 25), 1), "shadowing_db": 2}
    content["flight"] |= {"budget_m": 6000, "budget_s": SERVE_S, "duration_s": SERVE_S}
    reports = {"period_s": 30, "error_m": 8, "users": ["user_1", "user_4"]}
    return content | {"walks": walks, "position_reports": reports}


def main(folder):
    def save(name, content):
        text = yaml.safe_dump(content, sort_keys=False, default_flow_style=None, width=100)
        overwrite(folder / f"{name}.yaml", text)

    for site in range(SITES):
        city = {"preset": "AB"[site % 2], "seed": FIRST_CITY + site}
        rng, streets = (
            np.random.default_rng(city["seed"]),
            Streets(load_city(city, folder, None).city),
        )
        for draw in range(PAPER_DRAWS):
            for objective, users in (("sum_rate", 4), ("balancing", 8)):
                recipe = objective, users, "paper", [city["seed"], draw, users], {}
                save(f"paper-{site}-{objective}-{draw}", draw_scenario(city, folder / "a", *recipe))
        kinds = {
            "district": (district(city, streets, rng, folder / f"maps/site-{site}.npz"), 2),
            "walking": (walking(city, streets, rng), 1),
        }
        for kind, (content, seeds) in kinds.items():
            for goal in ({"objective": "demand", "demand_mbps": 4}, {"objective": "balancing"}):
                for draw in range(seeds):
                    seed = {"seed": int(rng.integers(1_000_000))}
                    save(f"{kind}-{site}-{goal['objective']}-{draw}", content | goal | seed)


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
