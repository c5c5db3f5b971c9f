"""Small city files with known answers, and a way to read them."""

import json

import numpy as np
import pyproj

from uav_relay.core.geodesy import Origin
from uav_relay.world.city.formats import CityFile, read_city

MUNICH = Origin(lat=48.137, lon=11.575)
_GEOD = pyproj.Geod(ellps="WGS84")


def read(path, origin=None, **options):
    return read_city(CityFile(file=path, **options), origin)


def roofs(imported, *points):
    return imported.city.roof(np.array(points, float)).round(2).tolist()


def notes(imported):
    return "\n".join(imported.warnings())


def lon_lat(east, north, origin=MUNICH):
    """By geodesics, so that it shares nothing with the projection under test."""
    azimuth = np.degrees(np.arctan2(east, north))
    return list(_GEOD.fwd(origin.lon, origin.lat, azimuth, np.hypot(east, north))[:2])


def square(east, north, side=10):
    """A closed ring around a centre, in metres."""
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return [(east + x * side / 2, north + y * side / 2) for x, y in corners]


def feature(*rings, convert=lon_lat, **properties):
    coordinates = [[list(convert(*point)) for point in ring] for ring in rings]
    geometry = {"type": "Polygon", "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def geojson(folder, features, **members):
    path = folder / "city.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **members}))
    return path


def projector(crs):
    transformer = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    return lambda east, north: transformer.transform(*lon_lat(east, north))


def box(size):
    return f"<box><size>{size}</size></box>"


def link(geometry, inner="", name="link", shape_pose="", tag="collision"):
    shape = f'<{tag} name="c">{shape_pose}<geometry>{geometry}</geometry></{tag}>'
    return f'<link name="{name}">{inner}{shape}</link>'


def model(name, *parts):
    return f'<model name="{name}">{"".join(parts)}</model>'


def sdf(path, *parts, world=True):
    body = f'<world name="w">{"".join(parts)}</world>' if world else "".join(parts)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f'<?xml version="1.0"?>\n<sdf version="1.9">{body}</sdf>')
    return path
