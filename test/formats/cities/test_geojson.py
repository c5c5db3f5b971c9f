import json
from contextlib import nullcontext

import numpy as np
import pyproj
import pytest
import shapely
from support.city_files import (
    MUNICH,
    feature,
    geojson,
    lon_lat,
    notes,
    projector,
    read,
    roofs,
    square,
)

from uav_relay.core.errors import InputError
from uav_relay.formats.cities.limits import LIMITS
from uav_relay.geometry.geodesy import Origin


@pytest.mark.parametrize(
    ("properties", "height"),
    [
        ({"height": 12}, 12),
        ({"HEIGHT": "12 m"}, 12),
        ({"Height": "12,5"}, 12.5),
        ({"height": " 40 ft "}, 12.19),
        ({"height": "7'4\""}, 2.24),
        ({"height": "12;15"}, 15),
        ({"height": "12 metres"}, 12),
        ({"height": 1.2e1}, 12),
        ({"building:height": "9"}, 9),
        ({"measuredHeight": 21.5}, 21.5),
        ({"HEIGHT_FT": 100}, 30.48),
        ({"Höhe": "8,25 m"}, 8.25),
        ({"building:levels": "4"}, 12),
        ({"building:levels": 4, "roof:levels": 1}, 15),
        ({"height": None, "Floors": 5}, 15),
        ({"height": "tall", "levels": 2}, 6),
        ({"height": -9999}, 10),
        ({"height": True}, 10),
        ({"height": None, "other_tags": '"name"=>"\\"A\\", B","height"=>"25"'}, 25),
        ({"height": 8, "other_tags": '"height"=>"25"'}, 8),
        ({"other_tags": '"building:levels"=>"5"'}, 15),
        ({}, 10),
    ],
)
def test_heights(tmp_path, properties, height):
    city = read(geojson(tmp_path, [feature(square(0, 0), **properties)]), MUNICH)
    assert roofs(city, (0, 0), (6, 0)) == [height, 0]


def test_guesses_and_omissions_are_counted(tmp_path):
    point = {"type": "Feature", "geometry": {"type": "Point", "coordinates": lon_lat(0, 0)}}
    bow_tie = [(40, 0), (60, 10), (60, 0), (40, 10), (40, 0)]
    items = [
        feature(square(0, 0), height="tall"),
        feature(bow_tie, height=7),
        feature(square(0, 50), leisure="park"),
        point,
        {"type": "Feature", "geometry": None, "properties": None},
    ]
    city = read(geojson(tmp_path, items), MUNICH, default_height_m=4)
    assert roofs(city, (0, 0), (42, 5), (58, 5), (0, 50)) == [4, 7, 7, 0]
    for words in (
        "default height, 4 m",
        "'tall'",
        "crosses itself",
        "land use",
        "Point",
        "without",
    ):
        assert words in notes(city)


def test_stated_metres_outrank_a_crs_in_feet(tmp_path):
    convert = projector(crs := "+proj=tmerc +lat_0=48 +lon_0=11 +datum=WGS84 +units=ft")
    items = [
        feature(square(0, 0), convert=convert, height="12 m"),
        feature(square(50, 0), convert=convert, height_m=12),
    ]
    city = read(geojson(tmp_path, items), MUNICH, crs=crs)
    assert roofs(city, (0, 0), (50, 0)) == [12, 12]
    assert "feet" not in notes(city)


def test_without_any_height_the_properties_and_z_are_offered(tmp_path):
    item = feature(square(0, 0), convert=lambda *p: [*lon_lat(*p), 25], Traufe=7, use="shop")
    path = geojson(tmp_path, [item])
    city = read(path, MUNICH)
    assert roofs(city, (0, 0)) == [10]
    for words in ("--default-height", "Traufe, use", "--height-property geometry_z"):
        assert words in notes(city)
    chosen = read(path, MUNICH, height_property="geometry_z")
    assert (roofs(chosen, (0, 0)), notes(chosen)) == ([25], "")


def test_a_named_property(tmp_path):
    path = geojson(tmp_path, [feature(square(0, 0), height=3, Traufe=100)])
    assert roofs(read(path, height_property="traufe", scale=0.3048), (0, 0)) == [30.48]
    with pytest.raises(InputError, match="did you mean 'Traufe'"):
        read(path, height_property="trauf")


@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:3857", "EPSG:31468", "EPSG:4258"])
def test_a_declared_crs(tmp_path, crs):
    item = feature(square(300, -200, 40), square(300, -200), convert=projector(crs), height=20)
    member = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:{crs.replace(':', '::')}"}}
    city = read(geojson(tmp_path, [item], crs=member), MUNICH).city
    assert city.bounds == pytest.approx([280, -220, 320, -180], abs=0.02)
    assert shapely.area(city.polygons) == pytest.approx([1500], abs=0.5)


def test_the_frame_is_east_north_up_anywhere():
    rng = np.random.default_rng(0)
    to_ecef = pyproj.Transformer.from_crs("EPSG:4979", "EPSG:4978", always_xy=True).transform
    for lat, lon, *step in rng.uniform((-75, -180, -0.05, -0.05), (75, 180, 0.05, 0.05), (30, 4)):
        offset = np.subtract(to_ecef(lon + step[0], lat + step[1], 0), to_ecef(lon, lat, 0))
        phi, lam = np.radians([lat, lon])
        east = [-np.sin(lam), np.cos(lam), 0]
        north = [-np.sin(phi) * np.cos(lam), -np.sin(phi) * np.sin(lam), np.cos(phi)]
        local = Origin(lat=lat, lon=lon).to_local([lon + step[0], lat + step[1]])
        assert local == pytest.approx([offset @ east, offset @ north], abs=1e-3)


def test_a_city_across_the_date_line(tmp_path):
    fiji = Origin(lat=-16.8, lon=180)
    items = [feature(square(x, 0), convert=lambda *p: lon_lat(*p, fiji)) for x in (-100, 100)]
    assert read(geojson(tmp_path, items)).city.bounds == pytest.approx([-105, -5, 105, 5], abs=0.2)


def test_projected_coordinates_need_a_crs(tmp_path):
    path = geojson(tmp_path, [feature(square(0, 0), convert=projector("EPSG:25832"), height=5)])
    with pytest.raises(InputError, match=r"city.geojson: .*look projected.*--crs"):
        read(path)
    assert roofs(read(path, MUNICH, crs="EPSG:25832"), (0, 0)) == [5]
    assert np.abs(read(path, crs="local").city.bounds).max() < 60
    with pytest.raises(InputError, match="not a known coordinate system"):
        read(path, crs="EPSG:0")


def test_local_metres(tmp_path):
    path = geojson(tmp_path, [feature(square(20, 30), convert=lambda *p: p, height=5)])
    with pytest.raises(InputError, match="'local' for metres"):
        read(path)
    assert roofs(read(path, crs="local"), (20, 30)) == [5]


@pytest.mark.parametrize(
    ("lat", "lon", "with_origin"), [(35.7, 139.7, False), (40.7, -74, False), (48.1, 11.6, True)]
)
def test_swapped_coordinates(tmp_path, lat, lon, with_origin):
    origin = Origin(lat=lat, lon=lon)
    path = geojson(tmp_path, [feature(square(0, 0), convert=lambda *p: lon_lat(*p, origin)[::-1])])
    with pytest.raises(InputError, match="swapped"):
        read(path, origin if with_origin else None)


@pytest.mark.parametrize("order", [1, -1])
def test_sheared_buildings_betray_a_swap(tmp_path, order):
    def turned(x, y):
        return lon_lat(0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y)[::order]

    path = geojson(tmp_path, [feature(square(20 * k, 0), convert=turned) for k in range(10)])
    with pytest.raises(InputError, match="swapped") if order == -1 else nullcontext():
        read(path)
    assert len(read(path, crs="EPSG:4326").city.heights) > 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(tmp_path, encoding):
    item = feature(square(0, 0), name="Café", Höhe="12,5")
    text = json.dumps(item, ensure_ascii=False, indent=1).replace("\n", "\r\n")
    (tmp_path / "one.GeoJSON").write_bytes(text.encode(encoding))
    city = read(tmp_path / "one.GeoJSON").city
    assert (city.names, city.heights.tolist()) == (["Café"], [12.5])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not valid JSON"),
        ("7", "not GeoJSON"),
        ('{"features": []}', "no building outlines"),
        ('{"features": [{"geometry": {"type": "Polygon", "coordinates": [1]}}]}', r"features\[0\]"),
        ('{"type": "Polygon", "coordinates": [[[NaN, 0], [1, 0], [1, 1]]]}', "not a finite"),
        ('{"features": [], "crs": {"type": "link", "properties": {}}}', "never fetched"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_bad_files(tmp_path, text, cause):
    (tmp_path / "bad.geojson").write_text(text)
    with pytest.raises(InputError, match=f"bad.geojson: .*{cause}"):
        read(tmp_path / "bad.geojson")


def test_too_many_buildings(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "footprints", 2)
    with pytest.raises(InputError, match="over the limit of 2 footprints"):
        read(geojson(tmp_path, [feature(square(20 * k, 0)) for k in range(3)]))


def test_a_whole_country_is_refused_before_it_is_parsed(tmp_path):
    (tmp_path / "all.geojson").write_text('{"type": "Polygon", ' * 250_001)
    with pytest.raises(InputError, match="over the limit of 250,000 buildings"):
        read(tmp_path / "all.geojson")


def test_a_changed_file_is_read_again(tmp_path):
    for height in (5, 500):
        assert roofs(read(geojson(tmp_path, [feature(square(0, 0), height=height)])), (0, 0)) == [
            height
        ]


def test_an_overpass_export(shared):
    path = shared / "samples/ny_overpass.geojson"
    stated = [
        float(item["properties"]["height"]) for item in json.loads(path.read_text())["features"]
    ]
    assert read(path).city.heights.tolist() == stated


def test_utf_16_without_its_mark_needs_the_option(tmp_path):
    (tmp_path / "a.geojson").write_bytes(json.dumps(feature(square(0, 0))).encode("utf-16-be"))
    assert roofs(read(tmp_path / "a.geojson", encoding="utf-16-be"), (0, 0)) == [10]


def test_positions_of_any_length(tmp_path):
    item = feature(square(0, 0), height=8)
    for corner, rest in zip(item["geometry"]["coordinates"][0], ([None], [3, 4], [], [5])):
        corner += rest
    assert roofs(read(geojson(tmp_path, [item]), MUNICH), (4, 4), (6, 0)) == [8, 0]
