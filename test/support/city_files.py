"""Small city files with known answers, and a way to read them."""

import json

import numpy as np
import pyproj

from uav_relay.formats.cities import CityFile, read_city
from uav_relay.geometry.geodesy import Origin

MUNICH = Origin(lat=48.137, lon=11.575)
_GEOD = pyproj.Geod(ellps="WGS84")


def read(path, origin=None, **options):
    return read_city(CityFile(file=path, **options), origin)


def roofs(imported, *points):
    return imported.city.roof(np.array(points, float)).round(2).tolist()


def notes(imported):
    return "\n".join(imported.account.warnings())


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


def grid_file(path, height, half=200, cell=10, convert=None, crs=None):
    """A raster of height(east, north) round zero: a GeoTIFF, or else an ASCII grid."""
    axis = np.arange(-half, half, cell) + cell / 2
    values = height(*np.meshgrid(axis, axis[::-1])) + np.zeros((len(axis), len(axis)))
    east, north = convert(0, 0) if convert else (0, 0)
    if path.suffix == ".asc":
        head = f"ncols {len(axis)}\nnrows {len(axis)}\nxllcorner {east - half}\n"
        head += f"yllcorner {north - half}\ncellsize {cell}\nNODATA_value -9999"
        np.savetxt(path, np.nan_to_num(values, nan=-9999), "%g", header=head, comments="")
        return path
    import rasterio

    corner = rasterio.transform.Affine(cell, 0, east - half, 0, -cell, north + half)
    with rasterio.open(path, "w", "GTiff", *values.shape, 1, crs, corner, "float32") as file:
        file.write(values.astype("float32"), 1)
    return path


def prism(ring, bottom, top):
    """The floor, the roof and the walls, each a list of corners, wound outwards."""
    ring = list(ring[:-1])
    walls = [
        [(*a, bottom), (*b, bottom), (*b, top), (*a, top)] for a, b in zip(ring, ring[1:] + ring)
    ]
    return [[(*p, bottom) for p in ring[::-1]], [(*p, top) for p in ring], *walls]


def sheet(height, half=200, cell=50):
    """Triangles of height(east, north)."""
    starts, halves = range(-half, half, cell), ([0, 1, 2], [0, 2, 3])
    cells = [square(x + cell / 2, y + cell / 2, cell) for x in starts for y in starts]
    return [[(*ring[k], height(*ring[k])) for k in own] for ring in cells for own in halves]


def obj(path, faces):
    lines = []
    for face in faces:
        lines += ["v {} {} {}".format(*corner) for corner in face]
        lines.append("f " + " ".join(map(str, range(-len(face), 0))))
    path.write_text("\n".join(lines) + "\n")
    return path


def grounds(imported, *points):
    return imported.city.ground(np.array(points, float)).round(2).tolist()


def blocks(imported, start, end):
    return bool(imported.city.blocked(np.array([start], float), np.array([end], float))[0])


def cityjson(path, objects, crs=None, **metadata):
    """From (type, faces) in the file's coordinates, stored in millimetres from their least."""
    corners = np.array([p for _, faces in objects for face in faces for p in face], float)
    numbers, zero = iter(range(len(corners))), corners.min(axis=0)
    items = {}
    for kind, faces in objects:
        boundaries = [[[next(numbers) for _ in face]] for face in faces]
        geometry = {"type": "MultiSurface", "lod": "1", "boundaries": boundaries}
        items[f"n{len(items)}"] = {"type": kind, "geometry": [geometry]}
    document = {"type": "CityJSON", "metadata": metadata | {"referenceSystem": crs}}
    document["transform"] = {"scale": [0.001] * 3, "translate": zero.tolist()}
    document["vertices"] = ((corners - zero) * 1000).round().tolist()
    path.write_text(json.dumps(document | {"CityObjects": items}))
    return path


def moved(faces, convert, up=0):
    return [[(*convert(x, y), z + up) for x, y, z in face] for face in faces]
