"""What a city model holds, whether it was written as CityJSON or as CityGML."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.placing import is_local, parse_crs

RELIEF = "TINRelief"
STRUCTURES = ("Building", "BuildingPart", "BuildingInstallation", "OtherConstruction")
NO_SURFACE = "template, point or line"
Face = list[Sequence[int]]
"""Its outline and then its holes, as the numbers of vertices."""


@dataclass
class CityObject:
    kind: str
    family: str
    """Names the building that it is, or is a part of."""
    attributes: dict[str, Any]
    faces: dict[str, list[Face]] = field(default_factory=dict)
    """By level of detail."""

    def best(self, wanted: str | None = None) -> tuple[str, list[Face]]:
        """The finest level that is as wanted, or else the finest, and its faces."""
        lod = max(self.faces, key=lambda lod: (is_level(lod, wanted), lod), default="")
        return lod, self.faces.get(lod, [])


@dataclass
class Model:
    crs: str | None = None
    objects: list[CityObject] = field(default_factory=list)
    _blocks: list[Array] = field(default_factory=list)
    _count: int = 0

    def add_vertices(self, points: Array) -> range:
        """Returns the numbers that these (n, 3) points get."""
        self._blocks.append(points)
        self._count += len(points)
        check_count(self._count, "vertices")
        return range(self._count - len(points), self._count)

    def vertices(self, crs: str | None, account: Account) -> Array:
        """(n, 3) with east first, and heights in metres."""
        vertices = np.concatenate([np.empty((0, 3)), *self._blocks])
        if not len(vertices) or not np.isfinite(vertices).all():
            raise InputError("vertices: none, or not all finite")
        if crs and not is_local(crs):
            system = parse_crs(crs)
            if system.is_projected or len(system.axis_info) > 2:
                vertices[:, 2] *= system.axis_info[-1].unit_conversion_factor
            if system.is_geographic and np.abs(vertices[:, 1]).max() > 90:
                account.guessed["latitude comes first"] += 1
                vertices = vertices[:, [1, 0, 2]]
        return vertices


def is_level(lod: str, wanted: str | None) -> bool:
    """Level 2 stands for 2.1 and 2.2 too."""
    return wanted is not None and wanted.removesuffix(".0") in (lod, lod.partition(".")[0])
