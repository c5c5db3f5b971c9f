"""Writing a city as a Gazebo world, as GeoJSON or as an OBJ mesh."""

import json
from pathlib import Path

import numpy as np
import shapely

from uav_relay.core.errors import InputError
from uav_relay.core.files import write
from uav_relay.core.geodesy import Origin
from uav_relay.world.city.footprints import Footprints
from uav_relay.world.city.interface import City
from uav_relay.world.export.gazebo import world_sdf
from uav_relay.world.scenario import Scenario


def export(
    path: Path,
    city: City,
    origin: Origin | None,
    scenario: Scenario | None = None,
    simulator: str = "harmonic",
) -> None:
    """The suffix picks the format. A mesh city's world refers to an OBJ file beside it."""
    suffix = path.suffix.lower()
    if suffix in (".sdf", ".world"):
        mesh = None if isinstance(city, Footprints) else path.with_name(f"{path.stem}.city.obj")
        if mesh:
            write(mesh, _obj(city))
        write(path, world_sdf(mesh.name if mesh else city.footprints, origin, scenario, simulator))
    elif suffix in (".geojson", ".json"):
        write(path, _geojson(city.footprints, origin or Origin(lat=0, lon=0)))
    elif suffix == ".obj":
        write(path, _obj(city))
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
        for shape, height, name in zip(shapes, city.heights.tolist(), city.names)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _obj(city: City) -> str:
    """With normals, since Gazebo does not collide with a mesh that has none."""
    vertices, faces = city.triangles()
    a, b, c = vertices[faces].transpose(1, 0, 2)
    normals = np.cross(b - a, c - a)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    lines = ["# x east, y north, z up; metres", "o city"]
    lines += [f"v {x:.4f} {y:.4f} {z:.4f}" for x, y, z in vertices.tolist()]
    lines += [f"vn {x:.4f} {y:.4f} {z:.4f}" for x, y, z in normals.tolist()]
    lines += [
        f"f {i}//{n} {j}//{n} {k}//{n}" for n, (i, j, k) in enumerate((faces + 1).tolist(), 1)
    ]
    return "\n".join(lines) + "\n"
