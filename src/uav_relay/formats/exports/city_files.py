"""Writing a city as a Gazebo world, as GeoJSON or as an OBJ mesh."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from uav_relay.core.errors import InputError
from uav_relay.core.files import write
from uav_relay.core.ownership import PROGRAM, check_replaceable
from uav_relay.core.vectors import Array
from uav_relay.formats.exports.gazebo import Sites, world_sdf
from uav_relay.geometry.city import City
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.geodesy import Origin
from uav_relay.geometry.topology import normals


def export(
    path: Path,
    city: City,
    origin: Origin | None,
    sites: Sites | None = None,
    simulator: str = "harmonic",
    body_frame: str = "base_link",
) -> None:
    """The suffix picks the format. A world refers to OBJ files beside it for meshes and terrain."""
    suffix = path.suffix.lower()
    if suffix in (".sdf", ".world"):
        meshes = (
            {} if isinstance(city.buildings, Footprints) else {"city": city.buildings.triangles()}
        )
        meshes |= {"terrain": city.terrain.triangles()} if city.terrain else {}
        files = {part: f"{path.stem}.{part}.obj" for part in meshes}
        check_replaceable(path, *map(path.with_name, files.values()))
        for part, triangles in meshes.items():
            write(path.with_name(files[part]), _obj(*triangles))
        if simulator in ("classic", "gazebo_ros"):  # Gazebo 11.1 silently drops a relative one
            files = {part: str(path.resolve().with_name(name)) for part, name in files.items()}
        write(path, world_sdf(city, files, origin, sites, simulator, body_frame))
    elif suffix in (".geojson", ".json"):
        write(path, _geojson(city.footprints, origin or Origin(lat=0, lon=0)))
    elif suffix == ".obj":
        write(path, _obj(*city.triangles()))
    else:
        raise InputError(f"{path}: can write .sdf, .world, .geojson or .obj, not '{suffix}'")


def _geojson(city: Footprints, origin: Origin) -> str:
    shapes = shapely.transform(city.polygons, origin.to_geodetic)
    features = [
        {
            "type": "Feature",
            "properties": {"height": height} | ({"name": name} if name else {}),
            "geometry": shape.__geo_interface__,
        }
        for shape, height, name in zip(shapes, city.above_ground.tolist(), city.names)
    ]
    return (
        json.dumps({"type": "FeatureCollection", "generator": PROGRAM, "features": features}) + "\n"
    )


def _obj(vertices: Array, faces: Array) -> Iterator[str]:
    """With normals, since Gazebo does not collide with a mesh that has none."""
    directions = normals(vertices[faces])
    directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-30)
    yield "# x east, y north, z up; metres\no city\n"
    yield from (f"v {x:.4f} {y:.4f} {z:.4f}\n" for x, y, z in vertices.tolist())
    yield from (f"vn {x:.4f} {y:.4f} {z:.4f}\n" for x, y, z in directions.tolist())
    for n, (i, j, k) in enumerate((faces + 1).tolist(), 1):
        yield f"f {i}//{n} {j}//{n} {k}//{n}\n"
