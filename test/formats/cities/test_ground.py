"""The ground, from each kind of file that has one."""

import json

import numpy as np
import pytest
from support.city_files import (
    MUNICH,
    blocks,
    box,
    feature,
    geojson,
    grid_file,
    grounds,
    link,
    model,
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

pytest.importorskip("rasterio", reason="needs the 'gis' extra")
pytest.importorskip("open3d", reason="needs the 'mesh' extra")
# Its grid's north is true north in Munich, so that a raster's axes are the frame's.
GRID = f"+proj=tmerc +lat_0=0 +lon_0={MUNICH.lon} +x_0=500000 +datum=WGS84"


TOWER = prism(square(25, 25), 25, 70)


def hill(east, north):
    return max(40 - 0.4 * abs(east), 0) + 0.05 * (north + 200)


def test_a_meshs_ground_needs_no_flag(tmp_path):
    path = obj(tmp_path / "a.obj", sheet(hill) + prism(square(150, 0, 20), 8, 30))
    city = read(path)
    assert grounds(city, (0, 0), (-50, 100), (150, 0)) == [50, 35, 10]
    assert roofs(city, (150, 0), (0, 0)) == [30, 50]
    assert blocks(city, (-150, 0, 45), (150, 0, 45))
    assert not blocks(city, (-150, 0, 55), (150, 0, 55))
    assert grounds(read(path, flat=True), (0, 0)) == [0]


@pytest.mark.parametrize(
    "faces",
    [
        prism(square(0, 0, 300), 0, 25),
        prism(square(0, 0, 300), 0, 25)[1:],
        prism(square(0, 0, 80), 0, 25) + sheet(lambda *_: 0),
        prism(square(0, 0, 80), 0, 25)[2:] + prism(square(0, 0, 81), 0, 25)[1:2] + TOWER,
    ],
)
def test_a_wide_roof_is_no_ground(tmp_path, faces):
    city = read(obj(tmp_path / "a.obj", faces))
    assert (city.city.terrain, roofs(city, (1, 2))) == (None, [25])


def test_signals_pass_under_a_deck_between_hills(tmp_path):
    deck = [[(-190, 100, 60), (190, 100, 60), (190, 115, 60), (-190, 115, 60)]]
    city = read(obj(tmp_path / "a.obj", sheet(hill) + deck))
    assert (roofs(city, (150, 110)), grounds(city, (150, 110))) == ([60], [15.5])
    assert city.city.sight(np.array([[150.0, 50, 30]])).clear(np.array([150.0, 150, 30])).all()


def test_cityjson_relief(tmp_path):
    vertices = []

    def surfaces(faces):
        first = len(vertices)
        vertices.extend([x, y, z + 300] for face in faces for x, y, z in face)
        numbers = iter(range(first, len(vertices)))
        boundaries = [[[next(numbers) for _ in face]] for face in faces]
        return [{"type": "CompositeSurface", "lod": "1", "boundaries": boundaries}]

    objects = {
        "land": {"type": "TINRelief", "geometry": surfaces(sheet(hill))},
        "barn": {"type": "Building", "geometry": surfaces(prism(square(150, 0), 9, 21))},
    }
    path = tmp_path / "a.json"
    path.write_text(json.dumps({"type": "CityJSON", "CityObjects": objects, "vertices": vertices}))
    city = read(path)
    assert (grounds(city, (0, 0)), roofs(city, (150, 0)), city.datum_m) == ([50], [21], 300)
    assert grounds(read(path, ground_m=320), (0, 0)) == [30]
    assert roofs(read(path, flat=True), (0, 0), (150, 0)) == [0, 12]


def test_a_heightmap_has_its_top_row_to_the_north(tmp_path):
    Image = pytest.importorskip("PIL.Image", reason="needs Pillow")
    pixels = np.zeros((5, 5), np.uint8)
    pixels[1, 3], pixels[3, 1] = 200, 50
    Image.fromarray(pixels).save(tmp_path / "hill.png")
    shape = "<uri>file://hill.png</uri><size>200 400 60</size><pos>0 0 -5</pos>"
    hut = model("hut", "<pose>50 100 55 0 0 0</pose>", link(box("4 4 10")))
    city = read(sdf(tmp_path / "a.sdf", model("m", link(f"<heightmap>{shape}</heightmap>")), hut))
    assert grounds(city, (50, 100), (-50, -100), (50, -100), (25, 100)) == [55, 10, -5, 25]
    assert roofs(city, (50, 100)) == [60]


@pytest.mark.parametrize("name", ["ground.tif", "ground.asc"])
def test_footprints_stand_on_a_raster_beside_them(tmp_path, name):
    def slope(east, north):
        return np.where((east == -95) & (north == -95), np.nan, 539 + 0.2 * east + 0.1 * north)

    convert = projector(GRID)
    path = geojson(tmp_path, [feature(square(50, 0, 20), convert=convert, height=12)])
    terrain = grid_file(tmp_path / name, slope, convert=convert, crs=GRID)
    city = read(path, MUNICH, crs=GRID, terrain=terrain, ground_m=500)
    assert grounds(city, (0, 0), (100, -50)) == pytest.approx([39, 54], abs=0.02)
    assert roofs(city, (55, 5)) == pytest.approx([39 + 8 - 1 + 12], abs=0.02)
    assert grounds(city, (-95, -95)) == pytest.approx([10.5], abs=2.1)


def test_a_raster_of_another_place_is_refused(tmp_path):
    path = geojson(tmp_path, [feature(square(0, 0), height=12)])
    far = grid_file(tmp_path / "a.tif", lambda *_: 5, convert=lambda *_: (7e5, 5e6), crs=GRID)
    with pytest.raises(InputError, match=r"terrain: .*a.tif: the raster does not reach"):
        read(path, terrain=far)


@pytest.mark.parametrize(("level_m", "slope"), [(0, 0), (400, 0), (400, 0.15)])
def test_a_surface_model_alone_is_a_city(tmp_path, level_m, slope):
    def surface(east, north):
        house = (abs(east - 20) < 10) & (abs(north + 30) < 8)
        return level_m + np.where(house, 20 * slope + 18, slope * east)

    city = read(grid_file(tmp_path / "a.asc", surface, 100, 2), crs="local", ground_m=level_m)
    expected = np.array([20 * slope + 18, 20 * slope, -60 * slope])
    assert roofs(city, (20, -30), (20, 30), (-60, 0)) == pytest.approx(expected, abs=0.26)
    assert grounds(city, (20, -30)) == pytest.approx([20 * slope], abs=1)
    assert ("the rest is the ground" in notes(city)) == bool(slope)


@pytest.mark.parametrize(("shore_m", "water"), [(9, 0), (700, np.nan)])
def test_land_beside_water_is_no_building(tmp_path, shore_m, water):
    def land(east, north):
        return np.where(abs(east) < 30, water, shore_m + 0.1 * abs(east))

    city = read(grid_file(tmp_path / "a.asc", land, 200, 4), crs="local", ground_m=0)
    assert grounds(city, (100, 0)) == [shore_m + 10]
