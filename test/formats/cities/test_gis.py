import struct
import sys
import zipfile

import numpy as np
import pytest
import shapely
from support.city_files import MUNICH, moved, notes, prism, projector, read, roofs, square

from uav_relay.core.errors import InputError

raw = pytest.importorskip("pyogrio.raw", reason="needs the 'gis' extra")
FEET = "+proj=tmerc +lat_0=48 +lon_0=11 +datum=WGS84 +units=us-ft"


def layer(path, crs="EPSG:25832", name=None, heights=(12.0, np.nan)):
    convert = projector(crs)
    shapes = [shapely.Polygon([convert(*p) for p in square(x, 0)]) for x in (0, 50)]
    columns = [np.array(heights), np.array([9, 2])]
    options = {"geometry_type": "Polygon", "crs": crs, "layer": name}
    raw.write(str(path), shapely.to_wkb(shapes), columns, ["HEIGHT", "Floors"], **options)
    return path


@pytest.mark.parametrize("name", ["city.shp", "my city.gpkg"])
@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:4326", FEET])
def test_any_declared_crs(tmp_path, name, crs):
    city = read(layer(tmp_path / name, crs), MUNICH, scale=1 if crs == FEET else None)
    assert roofs(city, (0, 0), (50, 0), (25, 0)) == [12, 6, 0]
    assert city.city.bounds == pytest.approx([-5, -5, 55, 5], abs=0.01)


@pytest.mark.parametrize("name", ["city.shp", "city.gpkg"])
def test_heights_follow_a_crs_in_feet(tmp_path, name):
    city = read(layer(tmp_path / name, FEET, heights=(100.0, np.nan)), MUNICH)
    assert roofs(city, (0, 0), (50, 0)) == [30.48, 6]
    assert "1 × height in feet, like the CRS; if metres, give --scale 1" in notes(city)


def test_polygons_with_z(tmp_path):
    shape = shapely.Polygon([(*projector("EPSG:25832")(*p), 25) for p in square(0, 0)])
    path, options = tmp_path / "city.shp", {"geometry_type": "Polygon Z", "crs": "EPSG:25832"}
    raw.write(str(path), shapely.to_wkb([shape]), [np.array([1])], ["n"], **options)
    assert roofs(read(path, MUNICH, height_property="geometry_z"), (0, 0)) == [25]


def test_a_folder_name_is_no_archive_syntax(tmp_path):
    (tmp_path / "a").mkdir()
    layer(tmp_path / "a/city.shp")
    (tmp_path / "a").rename(tmp_path / "new! #1;2?")
    assert roofs(read(tmp_path / "new! #1;2?/city.shp", MUNICH), (0, 0)) == [12]


def test_a_zipped_shapefile(tmp_path):
    layer(tmp_path / "houses.shp")
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        for path in tmp_path.glob("houses.*"):
            archive.write(path, f"../data/{path.name}")
    assert roofs(read(tmp_path / "download.zip", MUNICH), (0, 0)) == [12]


def test_missing_companions(tmp_path):
    path = layer(tmp_path / "city.shp")
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="projected, but it declares no CRS"):
        read(path)
    assert roofs(read(path, MUNICH, crs="EPSG:25832"), (0, 0)) == [12]
    path.with_suffix(".shx").unlink()
    with pytest.raises(InputError, match="shx file is missing"):
        read(path)


def test_layers(tmp_path):
    path = layer(tmp_path / "city.gpkg", name="parcels", heights=(1.0, 1.0))
    layer(path, name="old", heights=(2.0, 2.0))
    with pytest.raises(InputError, match=r"choose a layer .* parcels, old"):
        read(path)
    layer(path, name="Buildings")
    assert roofs(read(path, MUNICH), (0, 0)) == [12]
    assert "layer 'parcels'" in notes(read(path, MUNICH))
    assert roofs(read(path, MUNICH, layer="old"), (0, 0)) == [2]
    with pytest.raises(InputError, match="did you mean 'parcels'"):
        read(path, layer="parcel")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("city.shp", b"<OGRVRTDataSource/>"),
        ("city.gpkg", b"<OGRVRTDataSource/>"),
        ("city.gpkg", b"SQLite format 3\0 and no more"),
        ("city.zip", b"PK"),
    ],
)
def test_other_content_under_these_names(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: not "):
        read(tmp_path / name)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    path = layer(tmp_path / "city.shp")
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"uav-relay\[gis\].*run: .*pip.install"):
        read(path)


def test_a_multipatch_of_triangles(tmp_path):
    faces = moved(prism(square(0, 0), 0, 14), projector("EPSG:25832"), 520)
    rings = [np.array([face[0], face[k], face[k + 1], face[0]]) for face in faces for k in (1, 2)]
    triangles = (struct.pack("<BIII", 1, 1017, 1, 4) + ring.tobytes() for ring in rings)
    tin = np.array([struct.pack("<BII", 1, 1016, len(rings)) + b"".join(triangles)], object)
    options = {"geometry_type": "Unknown", "crs": "EPSG:25832", "SHPT": "MULTIPATCH"}
    raw.write(str(tmp_path / "a.shp"), tin, [np.arange(1)], ["n"], **options)
    assert roofs(read(tmp_path / "a.shp", MUNICH), (1, 2), (6, 0)) == [14, 0]


@pytest.mark.parametrize("told_by", ["cpg", "option", "text"])
@pytest.mark.parametrize(
    ("encoding", "key", "name"),
    [("CP1251", "высота", "Большой театр"), ("UTF-8", "楼高", "北京饭店")],
)
def test_a_shapefiles_code_page(tmp_path, encoding, key, name, told_by):
    shape = shapely.Polygon([projector("EPSG:25832")(*p) for p in square(0, 0)])
    path, columns = tmp_path / "a.shp", [np.array([33]), np.array([name], object)]
    options = {"geometry_type": "Polygon", "crs": "EPSG:25832", "encoding": encoding}
    raw.write(str(path), shapely.to_wkb([shape]), columns, [key, "name"], **options)
    if told_by == "option":
        path.with_suffix(".cpg").write_text("1252")
    elif told_by == "text":
        path.with_suffix(".cpg").unlink()
    city = read(path, height_property=key, encoding=encoding if told_by == "option" else None).city
    assert (city.heights.tolist(), city.names) == ([33], [name])
