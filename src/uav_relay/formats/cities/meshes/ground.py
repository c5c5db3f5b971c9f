"""Telling a mesh's ground from what stands on it, and which of its axes is up."""

import math

import numpy as np
import shapely

from uav_relay.core.vectors import Array
from uav_relay.geometry.mesh import GROUND_M, Mesh
from uav_relay.geometry.terrain import Terrain
from uav_relay.geometry.topology import edge_numbers, normals, patches, welded

_WALL = math.cos(math.radians(80))  # a steeper face is a wall
_LEAST_AREA_M2 = 1500.0  # of a sheet; a smaller one may be a canopy
_COVERS, _SPANS = 0.4, 0.9  # of the whole mesh's area, and of its sides
_BLOCK_M = 100.0  # the least width of a closed block of terrain
_HALL_M, _HALL_FACES = 250.0, 50  # a smaller and simpler block is one building
_DECK = 0.1  # of the largest sheet's area, at most
_LEVEL_M = 0.5  # ground that stays this near to z = 0 is flat ground
_RISE_M = 2.0
_RESTING, _CLEARLY = 0.25, 1.3  # the share of the vertices that lie lowest, and over the other axis
_NEAR, _MOST = 0.01, 0.8  # of the mesh's size, and of its buildings
_BASEMENT_M = 15.0  # at the deepest, and never deeper than its building is tall
_FACING, _ROOFS = 0.9, 0.02  # a roof's cosine, and the roofs' least share of the area


def ground_faces(soup: Array) -> Array:
    """(n,) which of (n, 3, 3) triangles are terrain; none if the ground is flat at z = 0.

    Faces that are no walls hang together in patches. A roof or a floor ends at walls all round,
    but the ground has a free edge, or else is the uneven top of a block as wide as the mesh.
    """
    ground, normal = np.zeros(len(soup), bool), normals(soup)
    size = np.linalg.norm(normal, axis=1)
    gentle, wall = np.abs(normal[:, 2]) > _WALL * size, np.abs(normal[:, 2]) < _WALL * size
    if not gentle.any():
        return ground
    edges, faces = edge_numbers(welded(soup)[1]), soup[gentle]
    label = np.unique(patches(edges[gentle]), return_inverse=True)[1]
    area = np.bincount(label, np.abs(normal[gentle, 2]) / 2)
    lengths = np.linalg.norm(faces - np.roll(faces, -1, axis=1), axis=2)
    alone = np.bincount(edges[gentle | wall].ravel(), minlength=edges.max() + 1) == 1
    free_m = np.bincount(label, (lengths * alone[edges[gentle]]).sum(axis=1))
    low, high = _boxes(faces, label)
    span, whole = high - low, np.ptp(soup.reshape(-1, 3), axis=0)

    large, land = area > _LEAST_AREA_M2, _COVERS * whole[:2].prod()
    sheet = large & (free_m > 2 * np.sqrt(area))
    sheet[sheet] = _walls_under(low[sheet], high[sheet], soup[wall]) < 2 * np.sqrt(area[sheet])
    uneven = span[:, 2] > _RISE_M
    if area[sheet].sum() < land or _is_a_lid(faces[sheet[label]], soup[wall]):
        sheet &= uneven & (low[:, 2] < _LEVEL_M)  # hills that rise from flat ground
    sheet &= ~_decks(faces, label, sheet, area)
    wide = (span[:, :2] >= np.maximum(_SPANS * whole[:2], _BLOCK_M)).all(axis=1)
    no_hall = (np.bincount(label) > _HALL_FACES) | (span[:, :2].min(axis=1) > _HALL_M)
    no_hall |= np.count_nonzero(high[:, 2] > low[:, 2].min() + _RISE_M) > 1  # it is built on
    ground[gentle] = (sheet | (wide & uneven & no_hall & (area > land)))[label]
    return ground & (np.abs(soup[ground, :, 2]).max(initial=0) > _LEVEL_M)


def _walls_under(low: Array, high: Array, walls: Array) -> Array:
    """(n,) the length of wall that carries what is in each box, as it carries a roof with eaves."""
    if not len(low):
        return np.zeros(0)
    bottom, top = walls[..., 2].min(axis=1), walls[..., 2].max(axis=1)
    boxes = shapely.box(*(low[:, :2] - _LEVEL_M).T, *(high[:, :2] + _LEVEL_M).T)
    wall, box = shapely.STRtree(boxes).query(shapely.points(walls[..., :2].mean(axis=1)))
    carries = (bottom[wall] < low[box, 2] - _RISE_M) & (top[wall] > low[box, 2] - _RISE_M)
    carries &= top[wall] < high[box, 2] + _RISE_M
    wall, box = wall[carries], box[carries]
    lengths = np.linalg.norm(normals(walls[wall]), axis=1) / 2 / (top - bottom)[wall]
    return np.bincount(box, lengths, len(low))


def _decks(faces: Array, label: Array, sheet: Array, area: Array) -> Array:
    """(patches,) the small sheets that mostly hang over the largest, as a bridge does."""
    small = sheet & (area < _DECK * (area * sheet).max())
    if not small.any():
        return small
    middles = faces[small[label]].mean(axis=1)
    under = Mesh(faces[label == (area * sheet).argmax()]).tops(middles[:, :2])
    hangs = np.isfinite(under) & (middles[:, 2] > under + _RISE_M)
    return np.bincount(label[small[label]], hangs, len(area)) > np.bincount(label) / 2


def above_ground(soup: Array, terrain: Terrain | None) -> Array:
    """(n,) whether any corner of each triangle is."""
    ground = terrain.height(soup[..., :2].reshape(-1, 2)).reshape(-1, 3) if terrain else 0.0
    return (soup[..., 2] - ground).max(axis=1) > GROUND_M


def _is_a_lid(sheet: Array, walls: Array) -> bool:
    """Whether it lies level and high on the walls, as a loose roof or a deck does."""
    if not len(walls):
        return False
    lowest, heights = sheet[..., 2].min(), walls[..., 2]
    return bool(heights.min() + _RISE_M < lowest and heights.max() < lowest + _RISE_M)


def guess_up(soup: Array) -> str:
    """A city is flat, its buildings rest on one level, and that is mostly zero."""
    corners = soup.reshape(-1, 3)
    low, size = corners.min(axis=0), np.ptp(corners, axis=0)
    _, on_y, on_z = (corners <= low + _NEAR * size).mean(axis=0)
    normal = np.abs(normals(soup))
    area = np.linalg.norm(normal, axis=1)
    walled = area[normal[:, 1] < _WALL * area].sum() > _RESTING * area.sum()
    roofed = area[normal[:, 1] > _FACING * area].sum() > _ROOFS * area.sum()
    if roofed and (up := _up_over_basements(soup, _NEAR * size)):
        return up
    if on_z > max(_RESTING, _CLEARLY * on_y):
        return "z"
    if roofed and (up := _up_of_solids(soup, low, size)):
        return up
    if 4 * size[2] < size[:2].min() and on_z >= _RESTING:
        return "z"
    if walled and on_y > max(_RESTING, _CLEARLY * on_z):
        return "y"
    stands, across = np.abs(low) <= 0.05 * size, min(size[0], size[2])
    if stands[1] and (4 * size[1] < across or (not stands[2] and (roofed or size[1] < size[2]))):
        return "y"
    return "y" if 2 * size[1] < across and not (stands[2] and on_z >= _RESTING) else "z"


def _up_over_basements(soup: Array, near: Array) -> str | None:
    """The one axis along which all buildings rise from one level, and some reach a little under."""
    starts, ends = _solids(soup)
    level = starts.max(axis=0)
    depth, height = level - starts, ends - level
    rises = ((height > near) & (depth < np.minimum(height, _BASEMENT_M))).all(axis=0)[1:]
    sunk = (depth > near).any(axis=0)[1:]
    rises &= rises.sum() == 1 or np.abs(level[1:]) < near[1:]  # of two, the level at zero
    return "yz"[rises.argmax()] if rises.sum() == 1 and (rises & sunk).any() else None


def _up_of_solids(soup: Array, low: Array, size: Array) -> str | None:
    """The one axis along which separate buildings all rest, or if both, end apart."""
    starts, ends = _solids(soup)
    stacked = np.transpose([np.isin(a.round(), b.round()) for a, b in zip(starts.T, ends.T)])
    rest = (stacked | (starts <= low + _NEAR * size)).mean(axis=0)[1:] > _MOST
    if rest.all():
        rest = np.ptp(ends, axis=0)[1:] > _NEAR * size[1:]
    return "yz"[rest.argmax()] if rest.sum() == 1 else None


def street_level(soup: Array) -> float:
    """The height on which the buildings stand. Basements reach under it, but are the fewer."""
    starts, ends = (box[:, 2] for box in _solids(soup))
    usual = float(np.sort(starts)[len(starts) // 2])
    shared = (np.abs(starts - usual) < _LEVEL_M).mean() >= 0.5 and (ends > usual + _RISE_M).all()
    return usual if shared else float(starts.min())


def _solids(soup: Array) -> tuple[Array, Array]:
    """The box of each part that hangs together."""
    return _boxes(soup, patches(edge_numbers(welded(soup)[1])))


def _boxes(soup: Array, label: Array) -> tuple[Array, Array]:
    """(labels, 3) the least and the greatest corner of each group of triangles."""
    label = np.unique(label, return_inverse=True)[1]
    low, high = np.full((label.max() + 1, 3), np.inf), np.full((label.max() + 1, 3), -np.inf)
    np.minimum.at(low, label, soup.min(axis=1))
    np.maximum.at(high, label, soup.max(axis=1))
    return low, high
