"""Posed shapes to a city: footprints if all are upright and grounded, else triangles."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.spatial import ConvexHull

from uav_relay.core.account import Account
from uav_relay.core.errors import can_import
from uav_relay.core.vectors import Array
from uav_relay.formats.cities.faces import object_array, valid_area
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.meshes.files import transformed
from uav_relay.formats.cities.meshes.ground import above_ground, ground_faces
from uav_relay.formats.cities.placing import check_extent
from uav_relay.formats.cities.reading import Reading
from uav_relay.geometry.city import City
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.landscape import Landscape, standing
from uav_relay.geometry.mesh import GROUND_M, Mesh
from uav_relay.geometry.terrain import Terrain
from uav_relay.geometry.tin import Tin
from uav_relay.geometry.topology import normals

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
        self._prisms.append(Prism(outline, ends.min(), ends.max(), prism.name))

    def add_triangles(self, soup: Array, matrix: Array) -> None:
        """`soup` is (n, 3, 3)."""
        self._triangles += len(soup)
        check_count(self._triangles, "triangles")
        self._soups.append(transformed(soup, matrix))

    def city(self, terrain: Terrain | None, reading: Reading) -> City:
        """On `terrain`, or else on what its meshes have of one."""
        outlines = object_array([prism.outline for prism in self._prisms])
        for points in (shapely.get_coordinates(outlines), *self._soups):
            check_extent(points)
        check_extent(np.array([prism.top for prism in self._prisms]))
        if terrain is None and self._soups and not reading.flat and can_import("open3d"):
            terrain = self._take_terrain()
        outlines = valid_area(outlines) if not shapely.is_valid(outlines).all() else outlines
        grounds = np.zeros(len(outlines))
        if terrain:
            corners, owner = shapely.get_coordinates(outlines, return_index=True)
            grounds[owner] = np.inf
            np.minimum.at(grounds, owner, terrain.height(corners))
        above = np.array([prism.top for prism in self._prisms]) > grounds + GROUND_M
        soups = [soup for soup in self._soups if above_ground(soup, terrain).any()]
        buried = int((~above).sum()) + len(self._soups) - len(soups)
        self._account.left_out["shape on or under the ground"] += buried
        kept = np.flatnonzero(above & reading.within(outlines, "shape"))
        self._prisms = [self._prisms[index] for index in kept]
        soups = [reading.triangles_within(soup) for soup in soups]
        buildings = self._buildings(outlines[kept], grounds[kept], soups, terrain)
        return Landscape(buildings, terrain) if terrain else buildings

    def _take_terrain(self) -> Terrain | None:
        """Out of the meshes."""
        soup, ends = np.concatenate(self._soups), np.cumsum([len(soup) for soup in self._soups])
        is_ground = ground_faces(soup)
        if not is_ground.any():
            return None
        self._account.read["triangle of terrain"] += int(is_ground.sum())
        rests = zip(self._soups, np.split(~is_ground, ends))
        self._soups = [own[rest] for own, rest in rests if rest.any()]
        return Tin(soup[is_ground])

    def _buildings(
        self, outlines: Array, grounds: Array, soups: list[Array], terrain: Terrain | None
    ) -> Footprints | Mesh:
        grounded = self._grounded(outlines, grounds)
        upright = [prism for prism, stands in zip(self._prisms, grounded) if stands]
        tops, names = [p.top for p in upright], [p.name for p in upright]
        footprints = Footprints(outlines[grounded], tops, names, grounds[grounded])
        soups = [soup for soup in soups if len(soup)]
        soups += [_extrude(self._prisms[i]) for i in np.flatnonzero(~grounded)]
        if not soups:
            return footprints
        vertices, faces = footprints.triangles()
        mesh = Mesh(np.concatenate([vertices[faces], *soups]), terrain.plain_m if terrain else 0.0)
        if can_import("open3d"):
            return mesh
        self._account.guessed[
            "raised or curved shape, filled in down to the ground; "
            "the 'mesh' extra, uav-relay[mesh], would keep it exact"
        ] += len(soups)
        return standing(mesh.footprints, terrain) if terrain else mesh.footprints

    def _grounded(self, outlines: Array, grounds: Array) -> Array:
        """Which prisms stand on the ground, or wholly on others that do."""
        bottoms, tops = np.array([(p.bottom, p.top) for p in self._prisms]).reshape(-1, 2).T
        grounded, tree = bottoms <= grounds + _GAP_M, shapely.STRtree(outlines)
        for index in sorted(np.flatnonzero(~grounded), key=bottoms.__getitem__):
            near = tree.query(outlines[index])
            under = near[grounded[near] & (tops[near] >= bottoms[index] - _GAP_M)]
            overhang = outlines[index].difference(shapely.union_all(outlines[under]))
            grounded[index] = len(under) and overhang.area < 1e-3 * outlines[index].area
        return grounded


def hull(points: Array) -> Array:
    """(n, 3, 3) triangles around the points, wound outwards."""
    shell = ConvexHull(points, qhull_options="QJ")
    soup = points[shell.simplices]
    inward = (normals(soup) * shell.equations[:, :3]).sum(axis=1) < 0
    soup[inward] = soup[inward, ::-1]
    return soup


def _extrude(prism: Prism) -> Array:
    height = prism.top - prism.bottom
    vertices, faces = Footprints([prism.outline], [height]).triangles()
    soup = vertices[faces]
    floor = soup[(soup[..., 2] == height).all(axis=1), ::-1] * (1, 1, 0)
    return np.concatenate([soup, floor]) + np.array([0, 0, prism.bottom])
