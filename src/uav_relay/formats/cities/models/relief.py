"""A city model's relief, under its own buildings or under those of another file."""

import numpy as np
import shapely

from uav_relay.core.errors import InputError, require
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import crop
from uav_relay.formats.cities.faces import triangles_of
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.models.model import RELIEF, Model
from uav_relay.formats.cities.placing import Frame
from uav_relay.formats.cities.reading import Reading
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.tin import Tin

_MARGIN_M = 1000.0  # of ground round the buildings, for a base station outside the town


def own_relief(model: Model, vertices: Array, reading: Reading) -> tuple[Tin | None, float | None]:
    """The terrain, and the height that became z = 0. `vertices` are in the frame."""
    if reading.flat or reading.terrain:
        why = "the ground is flat (--flat)" if reading.flat else "--terrain is given"
        count = sum(item.kind == RELIEF for item in model.objects)
        reading.account.left_out[f"{RELIEF}, as {why}"] += count
        return None, None
    if not len(soup := _triangles(model, vertices)):
        return None, None
    datum_m = reading.datum(soup[..., 2].min())
    soup = reading.triangles_within(soup)
    return (_tin(soup, datum_m, reading), datum_m) if len(soup) else (None, None)


def relief_under(
    model: Model, reading: Reading, city: Frame, buildings: Footprints
) -> tuple[Tin, float]:
    """The same, round another file's buildings. A model without a CRS is in theirs."""
    if not any(item.kind == RELIEF and item.faces for item in model.objects):
        raise InputError("it has no relief of triangles or points")
    frame = Frame(model.crs, city.origin) if model.crs and city.origin else city
    vertices = model.vertices(model.crs or city.crs, reading.account)
    vertices[:, :2] = frame.to_local(vertices[:, :2])
    soup = _triangles(model, vertices) if np.isfinite(vertices).all() else np.empty((0, 3, 3))
    core = buildings.bounds if reading.district is None else reading.district.bounds
    soup = soup[crop.overlaps(crop.bounds_of(soup), core + _MARGIN_M * np.array([-1, -1, 1, 1]))]
    # By the hull, since a relief often has holes where the buildings stand.
    land = shapely.multipoints(soup[..., :2].reshape(-1, 2)).convex_hull if len(soup) else None
    beyond = ~shapely.intersects(land, buildings.polygons)
    if beyond.all():
        raise InputError("no building stands on it; check the crs of both")
    reading.account.guessed["the lowest ground, for a building off the relief"] += int(beyond.sum())
    datum_m = reading.datum(soup[..., 2].min())
    return _tin(soup, datum_m, reading), datum_m


def _triangles(model: Model, vertices: Array) -> Array:
    """(n, 3, 3) of all its reliefs."""
    faces = [face for item in model.objects if item.kind == RELIEF for face in item.best()[1]]
    corners = [
        face[:1]
        if len(face[0]) == 3
        else np.concatenate(face)[triangles_of(*(vertices[ring] for ring in face))]
        for face in faces
    ]
    return vertices[np.concatenate(corners)] if corners else np.empty((0, 3, 3))


def _tin(soup: Array, datum_m: float, reading: Reading) -> Tin:
    require("open3d", "mesh")
    check_count(len(soup), "triangles")
    reading.account.read["triangle of terrain"] += len(soup)
    return Tin(soup - (0, 0, datum_m))
