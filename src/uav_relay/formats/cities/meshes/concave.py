"""Cutting a mesh file's concave faces into triangles, before trimesh fans them out.

A fan from one corner is right only for a convex face. Elsewhere it roofs over the notch.
Open3D cannot stand in: it skips an OBJ's polygons, rounds its coordinates to half a metre on a
map grid, reads no COLLADA, and returns what is left of a PLY that is cut short.
"""

import re
from bisect import bisect
from collections.abc import Sequence
from itertools import groupby
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.formats.cities.faces import triangles_of

_OBJ_VERTEX = re.compile(r"^[ \t]*v[ \t]+(\S+)[ \t]+(\S+)[ \t]+(\S+)", re.MULTILINE)
_OBJ_POLYGON = re.compile(r"^[ \t]*f((?:[ \t]+[-\d/]+){4,})[ \t]*(?:#.*)?$", re.MULTILINE)
_OBJ_BACKWARDS = re.compile(r"^[ \t]*f[ \t][ \t\d/]*-[- \t\d/]+", re.MULTILINE)


def concave(vertices: Array, faces: Sequence[Any]) -> dict[int, Array]:
    """For each face that a fan would get wrong, (n, 3) places within its own list of corners."""
    cuts: dict[int, Array] = {}
    by_size = sorted(range(len(faces)), key=lambda index: len(faces[index]))
    for size, group in groupby(by_size, key=lambda index: len(faces[index])):
        if size > 3:
            members = list(group)
            corners = vertices[np.array([faces[index] for index in members], int)]
            spokes = corners[:, 1:] - corners[:, :1]
            fan = np.cross(spokes[:, :-1], spokes[:, 1:])
            normal = fan.sum(axis=1, keepdims=True)
            folded = ((fan * normal).sum(axis=2) < -1e-9 * (normal**2).sum(axis=2)).any(axis=1)
            cuts |= {members[k]: triangles_of(corners[k]) for k in np.flatnonzero(folded)}
    return cuts


def _counted_forwards(text: str) -> str:
    """A negative index counts back from its own line, but trimesh counts from the file's end."""
    if not _OBJ_BACKWARDS.search(text):
        return text
    starts = [line.start() for line in _OBJ_VERTEX.finditer(text)]

    def forwards(face: re.Match[str]) -> str:
        count = bisect(starts, face.start())
        numbers = [int(word.partition("/")[0]) for word in face[0].split()[1:]]
        if min(numbers) < -count:
            raise ValueError("a face refers to a vertex that is not there")
        return "f " + " ".join(str(n if n > 0 else count + 1 + n) for n in numbers)

    return _OBJ_BACKWARDS.sub(forwards, text)


def mend_obj(text: str) -> str:
    text = _counted_forwards(text.replace("\\\n", " "))
    polygons = list(_OBJ_POLYGON.finditer(text))
    if not polygons:
        return text
    vertices = np.array(_OBJ_VERTEX.findall(text), float).reshape(-1, 3)
    faces = [[int(word.partition("/")[0]) - 1 for word in p[1].split()] for p in polygons]
    if any(not 0 <= n < len(vertices) for face in faces for n in face):
        return text  # the loader says what is wrong
    parts, end = [], 0
    for index, cut in sorted(concave(vertices, faces).items()):
        words = np.array(polygons[index][1].split())
        parts += [text[end : polygons[index].start()], *(f"f {' '.join(w)}\n" for w in words[cut])]
        end = polygons[index].end()
    return "".join([*parts, text[end:]])


def mend_ply(mesh: Any) -> None:
    """From the faces as the file has them, which trimesh keeps."""
    raw = mesh.metadata.get("_ply_raw")
    if not raw or not len(getattr(mesh, "faces", ())):
        return
    data = raw["face"]["data"]
    names = data if isinstance(data, dict) else data.dtype.names
    faces = data[max(names, key=lambda name: name.startswith("vertex_ind"))]
    faces = faces if isinstance(data, dict) else faces["f1"]
    faces = [faces] if np.isscalar(faces[0]) else faces
    if len(faces) < raw["face"]["length"]:
        raise ValueError(f"it breaks off after {len(faces):,} faces")
    if np.shape(faces[0]) == (3,) and getattr(faces, "ndim", 1) == 2:
        return
    vertices = np.column_stack([raw["vertex"]["data"][axis] for axis in "xyz"]).astype(float)
    cuts = concave(vertices, faces)
    if cuts:
        pieces = [np.asarray(f, int)[cuts.get(k, _fan(len(f)))] for k, f in enumerate(faces)]
        mesh.vertices, mesh.faces = vertices, np.concatenate(pieces)


def _fan(size: int) -> Array:
    return np.array([(0, k, k + 1) for k in range(1, size - 1)], int).reshape(-1, 3)


def mend_collada(root: Element) -> None:
    """Every <polylist> and <polygons> becomes <triangles>."""
    for mesh in root.iter("mesh"):
        for group in [*mesh.findall("polylist"), *mesh.findall("polygons")]:
            inputs = group.findall("input")
            offsets = {item.get("semantic"): int(item.get("offset", "0")) for item in inputs}
            stride = max(int(item.get("offset", "0")) for item in inputs) + 1
            faces = _collada_faces(group, stride)
            vertices, own = _collada_vertices(mesh), offsets["VERTEX"]
            cuts = concave(vertices, [rings[0][:, own] for rings in faces])
            for index, rings in enumerate(faces):
                if len(rings) > 1:
                    cuts[index] = triangles_of(*(vertices[ring[:, own]] for ring in rings))
            rows = [np.concatenate(f)[cuts.get(k, _fan(len(f[0])))] for k, f in enumerate(faces)]
            indices = Element("p")
            indices.text = " ".join(str(n) for row in rows for n in row.ravel().tolist())
            group.tag, group[:] = "triangles", [*inputs, indices]
            group.set("count", str(sum(map(len, rows))))


def _collada_faces(group: Element, stride: int) -> list[list[Array]]:
    """Each face's rings, as (corners, stride) indices."""

    def rows(element: Element) -> Array:
        return np.array((element.text or "").split(), int).reshape(-1, stride)

    if group.tag == "polygons":
        return [[rows(p)] for p in group.findall("p")] + [[*map(rows, h)] for h in group.iter("ph")]
    ends = np.cumsum(np.array((group.findtext("vcount") or "").split(), int))
    return [[ring] for p in group.findall("p") for ring in np.split(rows(p), ends)[:-1]]


def _collada_vertices(mesh: Element) -> Array:
    name = mesh.findall("vertices/input[@semantic='POSITION']")[0].get("source", "")
    [source] = (item for item in mesh.findall("source") if item.get("id") == name.lstrip("#"))
    return np.array((source.findtext("float_array") or "").split(), float).reshape(-1, 3)
