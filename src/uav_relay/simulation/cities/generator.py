"""Seeded cities: street blocks cut into lots, scaled to a coverage and a floor area ratio."""

import itertools
from typing import Literal

import numpy as np
import shapely
from pydantic import Field, field_validator
from shapely.affinity import translate

from uav_relay.core.settings import Settings
from uav_relay.geometry.city import City
from uav_relay.geometry.footprints import STOREY_M, Footprints
from uav_relay.geometry.landscape import Landscape
from uav_relay.simulation.cities.valley import settled_valley

# Coverage and floor area ratio of the paper's two maps.
PRESETS = {"A": (0.18, 1.0), "B": (0.33, 1.86)}
_ALIASES = {"SPARSE": "A", "DENSE": "B", "VALLEY": "valley"}
_STREET_M = 14.0
# What is wrong with a rough map: the share of buildings, and two standard deviations.
_MISSING, _HEIGHT_ERROR, _OUTLINE_ERROR_M = 0.1, 0.2, 1.5


class Generated(Settings):
    preset: Literal["A", "B", "valley"] = "B"
    """A (or sparse) and B (or dense) are near the paper's two maps; valley has hills."""
    seed: int = Field(0, ge=0)
    """The same seed gives the same city."""
    size_m: float = Field(1000.0, ge=200, le=5000)
    """Side of the square, which is centred on the origin."""

    rough: int | None = Field(None, ge=0)
    """Seeds a rough map of the city, as `known.city` may be. Absent: the city itself."""

    @field_validator("preset", mode="before")
    @classmethod
    def _alias(cls, name: object) -> str:
        return _ALIASES.get(str(name).upper(), str(name).upper())


def generate(settings: Generated) -> City:
    rng = np.random.default_rng(settings.seed)
    hilly = settings.preset == "valley"
    town = _town(*PRESETS["A" if hilly else settings.preset], settings.size_m, rng)
    city = settled_valley(town, settings.size_m, rng) if hilly else town
    return city if settings.rough is None else _rough(city, np.random.default_rng(settings.rough))


def _rough(city: City, rng: np.random.Generator) -> City:
    true = city.footprints
    kept = rng.random(len(true.heights)) >= _MISSING
    outlines = [
        translate(each, *rng.normal(0, _OUTLINE_ERROR_M, 2)) for each in true.polygons[kept]
    ]
    heights = true.above_ground[kept] * rng.lognormal(0, _HEIGHT_ERROR, kept.sum())
    flat = Footprints(outlines, heights)
    return Landscape.raising(flat, city.terrain) if city.terrain else flat


def _town(
    coverage: float, floor_area_ratio: float, size_m: float, rng: np.random.Generator
) -> Footprints:
    half = size_m / 2

    def streets() -> list[tuple[float, float]]:
        edges = np.cumsum([0, *rng.uniform(70, 130, round(size_m / 100))])
        edges = edges / edges[-1] * size_m - half
        return [(a + _STREET_M / 2, b - _STREET_M / 2) for a, b in itertools.pairwise(edges)]

    lots, storeys = [], []
    rows, columns = streets(), streets()
    for south, north in rows:
        for west, east in columns:
            xs = np.linspace(west, east, rng.integers(2, 4) + 1)
            ys = np.linspace(south, north, rng.integers(2, 4) + 1)
            block = rng.lognormal(0, 0.5)  # neighbours tend to be alike
            for x0, x1 in itertools.pairwise(xs):
                for y0, y1 in itertools.pairwise(ys):
                    if rng.random() < min(coverage * 2.6, 0.9):
                        lots.append((x0, y0, x1, y1))
                        storeys.append(block * rng.lognormal(0, 0.5))

    corner, far = np.array(lots)[:, :2], np.array(lots)[:, 2:]
    size = (far - corner) * rng.uniform(0.7, 1.0, corner.shape)
    size *= np.sqrt(coverage * size_m**2 / size.prod(axis=1).sum())
    size = np.minimum(size, far - corner)
    corner = corner + (far - corner - size) * rng.random(corner.shape)
    heights = np.array(storeys)
    heights *= floor_area_ratio * size_m**2 * STOREY_M / (size.prod(axis=1) @ heights)
    boxes = shapely.box(*corner.round(1).T, *(corner + size).round(1).T)
    return Footprints(boxes, np.maximum(heights, STOREY_M).round(1))
