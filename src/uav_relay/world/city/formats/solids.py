"""Posed shapes to a city: footprints if all are upright and grounded, else triangles."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.spatial import ConvexHull

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError, require
from uav_relay.core.vectors import Array
from uav_relay.world.city.footprints import Footprints
from uav_relay.world.city.formats.features import object_array, valid_area
from uav_relay.world.city.formats.imported import MAX_TRIANGLES, check_count
from uav_relay.world.city.formats.placing import check_extent
from uav_relay.world.city.interface import City
from uav_relay.world.city.mesh import GROUND_M, Mesh

_UPRIGHT = math.cos(math.radians(1))
_GAP_M = 0.5  # no link of interest passes through a lower gap


@dataclass(slots=True)
class Prism:
    outline: Any
    bottom: float
    top: float
    name: str = ""


class Solids:
    def __init__(self, account: Account) -> None:
        self._account = account
        self._prisms: list[Prism] = []
        self._soups: list[Array] = []
        self._triangles = 0

    def add_prism(self, prism: Prism, matrix: Array) -> None:
        """`matrix` takes the prism's frame to the world's."""
        lean = abs(matrix[2, 2]) / np.linalg.norm(matrix[:3, 2])
        level = np.abs(matrix[2, :2]).max() * prism.outline.length < 2 * _GAP_M
        if lean < _UPRIGHT or not level:
            self.add_triangles(_extrude(prism), matrix)
            return
        self._account.guessed["shape that leans by under 1°, set upright"] += int(lean < 1 - 1e-9)
        ends = matrix[2, 2] * np.array([prism.bottom, prism.top]) + matrix[2, 3]
        shift = matrix[:2, 3] + matrix[:2, 2] * (prism.bottom + prism.top) / 2
        outline = shapely.transform(prism.outline, lambda xy: xy @ matrix[:2, :2].T + shift)
        if ends.max() <= GROUND_M:
            self._account.left_out["shape on or under the ground"] += 1
        else:
            self._prisms.append(Prism(outline, ends.min(), ends.max(), prism.name))

    def add_triangles(self, soup: Array, matrix: Array) -> None:
        """`soup` is (n, 3, 3)."""
        self._triangles += len(soup)
        check_count(self._triangles, MAX_TRIANGLES, "triangles")
        soup = soup @ matrix[:3, :3].T + matrix[:3, 3]
        if soup[..., 2].max(initial=0) <= GROUND_M:
            self._account.left_out["shape on or under the ground"] += 1
        else:
            self._soups.append(soup[:, ::-1] if np.linalg.det(matrix) < 0 else soup)

    def city(self) -> City:
        outlines = object_array([prism.outline for prism in self._prisms])
        for points in (shapely.get_coordinates(outlines), *self._soups):
            check_extent(points)
        check_extent(np.array([prism.top for prism in self._prisms]))
        outlines = valid_area(outlines) if not shapely.is_valid(outlines).all() else outlines
        grounded = self._grounded(outlines)
        standing = [prism for prism, stands in zip(self._prisms, grounded) if stands]
        footprints = Footprints(
            list(outlines[grounded]), [p.top for p in standing], [p.name for p in standing]
        )
        soups = self._soups + [_extrude(self._prisms[i]) for i in np.flatnonzero(~grounded)]
        if not soups:
            return footprints
        vertices, faces = footprints.triangles()
        mesh = Mesh(np.concatenate([vertices[faces], *soups]))
        try:
            require("open3d", "mesh")
        except InputError:
            self._account.guessed[
                "raised or curved shape, filled in down to the ground; "
                "the 'mesh' extra, uav-relay[mesh], would keep it exact"
            ] += len(soups)
            return mesh.footprints
        return mesh

    def _grounded(self, outlines: Array) -> Array:
        """Which prisms stand on the ground, or wholly on others that do."""
        bottoms, tops = np.array([(p.bottom, p.top) for p in self._prisms]).reshape(-1, 2).T
        grounded, tree = bottoms <= _GAP_M, shapely.STRtree(outlines)
        for index in np.argsort(bottoms)[grounded.sum() :]:
            near = tree.query(outlines[index])
            under = near[grounded[near] & (tops[near] >= bottoms[index] - _GAP_M)]
            overhang = outlines[index].difference(shapely.union_all(outlines[under]))
            grounded[index] = len(under) and overhang.area < 1e-3 * outlines[index].area
        return grounded


def hull(points: Array) -> Array:
    """(n, 3, 3) triangles around the points, wound outwards."""
    shell = ConvexHull(points, qhull_options="QJ")
    soup = points[shell.simplices]
    normals = np.cross(soup[:, 1] - soup[:, 0], soup[:, 2] - soup[:, 0])
    inward = (normals * shell.equations[:, :3]).sum(axis=1) < 0
    soup[inward] = soup[inward, ::-1]
    return soup


def _extrude(prism: Prism) -> Array:
    height = prism.top - prism.bottom
    vertices, faces = Footprints([prism.outline], [height]).triangles()
    soup = vertices[faces]
    floor = soup[(soup[..., 2] == height).all(axis=1), ::-1] * (1, 1, 0)
    return np.concatenate([soup, floor]) + np.array([0, 0, prism.bottom])
