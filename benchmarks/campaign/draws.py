"""One seed gives a city, a mission, a vehicle, a planner and its faults."""

from dataclasses import dataclass

import numpy as np
import shapely
from pydantic import ValidationError
from shapely import affinity

from campaign.operations import as_an_operation
from uav_relay.geometry.footprints import Footprints
from uav_relay.simulation.scenario import Scenario, ScenarioFile

FAULTS = (
    "radio silent",
    "planner silent",
    "reference absurd",
    "odometry absurd",
    "commands silent",
    "commands absurd",
)
SENSOR_FAULTS = ("scans silent", "scans frozen", "scans failed", "scans late")
PLANNERS = {"adaptive": 0.3, "equipotential": 0.3, "reckless": 0.4}
SIDE_M = 130  # half the city's side


@dataclass
class Case:
    seed: int
    scenario: Scenario
    area: shapely.Geometry | None
    planner: str
    tracking_m: float
    """Zero for the built-in vehicle; else the most by which the drone wanders off its command."""
    wind_m: np.ndarray
    """How far the strongest gust pushes it, on top of that."""
    faults: list
    """Each is a kind, a start and an end."""
    sensor_clock_s: float
    false_reports: tuple | None = None
    """Like a fault, but one that excuses nothing."""

    @property
    def error_m(self):
        return self.tracking_m + np.linalg.norm(self.wind_m)


def draw(seed):
    """Every even seed is an operation."""
    rng = np.random.default_rng([14, seed])
    case = _legal(seed, rng)
    return case if seed % 2 else as_an_operation(case, rng, _city(rng, case.scenario.settings))


def _legal(seed, rng):
    while True:
        try:
            return _attempt(seed, rng)
        except ValidationError:  # not legal
            continue


def _spread(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _maybe(rng, chance, value):
    return value if rng.random() < chance else None


def _attempt(seed, rng):
    floor = rng.uniform(10, 45)
    flight = {
        "min_altitude_m": floor,
        "max_altitude_m": floor + _spread(rng, 3, 90),
        "speed_mps": _spread(rng, 2, 25),
        "accel_mps2": _maybe(rng, 0.85, _spread(rng, 0.5, 8)),
        "climb_mps": _maybe(rng, 0.7, _spread(rng, 0.7, 6)),
        "descent_mps": _maybe(rng, 0.7, _spread(rng, 0.5, 5)),
        "sample_hz": rng.choice([1, 2, 3.2, 3.2, 5]),
        "budget_m": _spread(rng, 200, 1200),
        "budget_s": rng.uniform(60, 150),
        "clearance_m": _spread(rng, 0.5, 20),
    }
    flight["range_sensor_m"] = _maybe(rng, 0.85, flight["clearance_m"] + _spread(rng, 2, 60))
    flight["range_sensor_step_deg"] = rng.choice([0.5, 0.5, 1])
    if rng.random() < 0.25:
        flight["range_sensor_elevation_deg"] = (-rng.uniform(10, 75), rng.uniform(15, 75))
    fence, area = _fence(rng)
    while area is not None and area.buffer(-3).is_empty:
        fence, area = _fence(rng)
    start = _inside(rng, area, rng.uniform(floor, flight["max_altitude_m"]))
    users = rng.uniform(-SIDE_M, SIDE_M, 2) + rng.uniform(-25, 25, (2, 2))
    settings = ScenarioFile(
        city=None,
        base_station=(0, 0, 8),
        users=[(*user, 1.5) for user in users],
        channel={"los_labels": bool(rng.integers(2)), "dropout": 0.03, "shadowing_db": 2},
        flight=flight | fence | {"start": start},
        seed=seed,
    )
    disturbed = rng.random() < 0.5
    error_m = disturbed * rng.uniform(0.1, 1) * min(1.4, flight["clearance_m"])
    windy, bearing = rng.random(), rng.uniform(0, 2 * np.pi)
    kinds = FAULTS + SENSOR_FAULTS * bool(flight["range_sensor_m"])
    starts = np.sort(rng.uniform(3, 0.8 * flight["budget_s"], rng.integers(4)))
    return Case(
        seed,
        Scenario(f"flight {seed}", settings, _city(rng, settings)),
        area,
        rng.choice(list(PLANNERS), p=list(PLANNERS.values())),
        error_m * (1 - windy),
        error_m * windy * np.array([np.cos(bearing), np.sin(bearing), 0]),
        [(rng.choice(kinds), t, t + _spread(rng, 0.5, 15)) for t in starts],
        rng.choice([0, 1.5, -5000]),
    )


def _fence(rng):
    """The settings, and the area that they mean."""
    settings, area = {}, None
    if rng.random() < 0.65:
        count = rng.integers(4, 16)
        angles = (np.arange(count) + rng.uniform(0, 0.8, count)) * 2 * np.pi / count
        corners = rng.uniform(25, 190, (count, 1)) * np.column_stack(
            [np.cos(angles), np.sin(angles)]
        )
        area = shapely.Polygon(corners)
        if rng.random() < 0.4:  # a U
            notch = shapely.box(-rng.uniform(3, 40), -rng.uniform(0, 60), rng.uniform(3, 40), 200)
            area = affinity.rotate(shapely.box(-140, -110, 140, 140) - notch, rng.uniform(0, 360))
        settings["geofence"] = area.exterior.coords[:-1]
    if rng.random() < 0.3:
        settings["geofence_radius_m"] = radius = rng.uniform(30, 200)
        circle = shapely.Point(0, 0).buffer(radius, 256)
        area = circle if area is None else area & circle
    if area is not None and rng.random() < 0.3:
        zone = shapely.Point(rng.uniform(-80, 80, 2)).buffer(
            rng.uniform(10, 45), rng.integers(1, 5)
        )
        settings["keep_out"], area = [zone.exterior.coords[:-1]], area - zone
    return settings, area


def _inside(rng, area, height):
    allowed = None if area is None else area.buffer(-0.1)
    while True:
        x, y = rng.uniform(-190, 190, 2) / (2 if area is None else 1)
        if allowed is None or shapely.contains_xy(allowed, x, y):
            return x, y, height


def _city(rng, settings):
    """Blocks, L-shapes and masts. Without a sensor, the floor clears them all."""
    flight, shapes = settings.flight, []
    for _ in range(rng.integers(8, 35)):
        block = shapely.box(0, 0, *rng.uniform(6, 50, 2))
        shapes.append(block - shapely.box(5, 5, 60, 60) if rng.random() < 0.25 else block)
    width = max(0.3, np.radians(flight.range_sensor_step_deg) * (flight.clearance_m + 5))
    shapes += [shapely.box(0, 0, width, width)] * rng.choice([0, 30, 100])
    shapes = [
        affinity.translate(affinity.rotate(shape, turn), x, y)
        for shape, (x, y, turn) in zip(shapes, rng.uniform(-SIDE_M, SIDE_M, (len(shapes), 3)))
    ]
    tallest = flight.max_altitude_m + 25 if flight.range_sensor_m else flight.min_altitude_m - 2
    heights = rng.uniform(3, tallest, len(shapes))
    # The start is clear, as far out as a sensor with a blind cone cannot look.
    blind = np.tan(np.radians(min(np.abs(flight.range_sensor_elevation_deg))))
    room = (flight.clearance_m + 2) * max(1, 1 / blind)
    nodes = shapely.multipoints([settings.base_station, *settings.users])
    keep = shapely.distance(shapes, shapely.Point(flight.start[:2])) > room
    keep &= shapely.distance(shapes, nodes) > 1
    return Footprints(np.array(shapes)[keep], heights[keep])
