"""A city model's relief as the terrain under another file's buildings."""

import gzip

import numpy as np
import pytest
from support.city_files import (
    MUNICH,
    box,
    cityjson,
    feature,
    geojson,
    grid_file,
    grounds,
    link,
    lon_lat,
    model,
    moved,
    notes,
    obj,
    prism,
    projector,
    read,
    roofs,
    sdf,
    sheet,
    square,
)

from uav_relay.core.errors import InputError

pytest.importorskip("open3d", reason="needs the 'mesh' extra")
UTM, CRS = projector("EPSG:25832"), "EPSG:25832"
SLOPE = sheet(lambda east, _: 520 + 0.1 * east)  # z = 0 is at 500 m, on its western edge
WEST, EAST = square(-100, 0, 20), square(100, 0, 20)  # on 9 and on 29 m, at the lowest


def gml(path, body):
    srs = "http://www.opengis.net/def/crs/EPSG/0/4937"
    members = f"<cityObjectMember><dem:ReliefFeature>{body}</dem:ReliefFeature></cityObjectMember>"
    path.write_text(
        f'<CityModel><boundedBy><Envelope srsName="{srs}"/></boundedBy>{members}</CityModel>'
    )
    return path


def lat_lon(corners):
    return " ".join("{1} {0} {2}".format(*lon_lat(x, y), z) for x, y, z in corners)


def triangles(folder):
    rings = (f"<LinearRing><posList>{lat_lon(f + f[:1])}</posList></LinearRing>" for f in SLOPE)
    faces = "".join(f"<gml:Triangle><exterior>{ring}</exterior></gml:Triangle>" for ring in rings)
    return gml(folder / "dem.gml", f"<dem:TINRelief>{faces}</dem:TINRelief>")


def mass_points(folder):
    corners = sorted({corner for face in SLOPE for corner in face})
    points = "".join(f"<gml:Point><gml:pos>{lat_lon([p])}</gml:pos></gml:Point>" for p in corners)
    return gml(folder / "dem.gml", f"<dem:MassPointRelief>{points}</dem:MassPointRelief>")


def packed_json(folder):
    path = cityjson(folder / "dem.json.gz", [("TINRelief", moved(SLOPE, UTM))], CRS)
    path.write_bytes(gzip.compress(path.read_bytes()))
    return path


def outlines(folder):
    return geojson(folder, [feature(WEST, height=12), feature(EAST, height=18)])


def solids(folder, feet=(0, 0)):
    houses = [prism(WEST, feet[0], feet[0] + 12), prism(EAST, feet[1], feet[1] + 18)]
    return cityjson(folder / "town.json", [("Building", moved(h, UTM)) for h in houses], CRS)


def other_datum(folder):
    return solids(folder, (556, 576))


def mesh(folder):
    pytest.importorskip("trimesh", reason="needs the 'mesh' extra")
    return obj(folder / "town.obj", prism(WEST, 0, 12) + prism(EAST, 0, 18))


def world(folder):
    houses = [
        model(f"m{x}", f"<pose>{x} 0 {h / 2} 0 0 0</pose>", link(box(f"20 20 {h}")))
        for x, h in ((-100, 12), (100, 18))
    ]
    return sdf(folder / "town.sdf", *houses)


def raster(folder):
    pytest.importorskip("rasterio", reason="needs the 'gis' extra")

    def heights(east, north):
        return (abs(north) < 10) * (12 * (abs(east + 100) < 10) + 18 * (abs(east - 100) < 10))

    crs = f"+proj=tmerc +lat_0={MUNICH.lat} +lon_0={MUNICH.lon} +datum=WGS84"
    return grid_file(folder / "town.tif", heights, cell=5, crs=crs)


@pytest.mark.parametrize(
    ("buildings", "relief"),
    [(outlines, relief) for relief in (triangles, mass_points, packed_json)]
    + [(buildings, triangles) for buildings in (solids, other_datum, mesh, world, raster)],
)
def test_buildings_stand_on_the_relief(tmp_path, buildings, relief):
    path, terrain = buildings(tmp_path), relief(tmp_path)
    city = read(path, MUNICH, terrain=terrain)
    assert city.datum_m == 500
    assert grounds(city, (-150, 50), (150, -50)) == pytest.approx([5, 35], abs=0.02)
    assert roofs(city, (-99, 2), (101, 2)) == pytest.approx([21, 47], abs=0.02)
    lower = read(path, MUNICH, terrain=terrain, ground_m=510)
    assert roofs(lower, (-99, 2), (0, 0)) == pytest.approx([11, 10], abs=0.02)


def test_a_models_roofs_keep_their_own_heights(tmp_path):
    city = read(solids(tmp_path, (507, 529)), MUNICH, terrain=triangles(tmp_path))
    assert roofs(city, (-100, 0), (100, 0)) == pytest.approx([19, 47], abs=0.02)
    assert "set on the terrain" not in notes(city)
    assert "set on the terrain" in notes(read(other_datum(tmp_path), terrain=triangles(tmp_path)))


def test_a_relief_without_a_crs_is_in_the_buildings(tmp_path):
    terrain = cityjson(tmp_path / "dem.json", [("TINRelief", moved(SLOPE, UTM))])
    city = read(solids(tmp_path), MUNICH, terrain=terrain)
    assert grounds(city, (150, 0)) == pytest.approx([35], abs=0.02)


@pytest.mark.parametrize("east", [600, 300_000])
def test_the_relief_of_another_place_is_refused(tmp_path, east):
    faces = (np.array(moved(SLOPE, UTM)) + np.array([east, 0, 0])).tolist()
    terrain = cityjson(tmp_path / "dem.json", [("TINRelief", faces)], CRS)
    with pytest.raises(InputError, match=r"terrain: .*dem.json: no building stands on it"):
        read(outlines(tmp_path), terrain=terrain)


@pytest.mark.parametrize(("terrain", "cause"), [(solids, "no relief"), (outlines, "is GeoJSON")])
def test_a_file_without_ground_is_refused(tmp_path, terrain, cause):
    with pytest.raises(InputError, match=f"terrain: .*{cause}"):
        read(outlines(tmp_path), terrain=terrain(tmp_path))
