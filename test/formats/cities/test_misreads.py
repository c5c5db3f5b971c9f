"""Files that could pass for another city."""

import json

import numpy as np
import pytest
from support.city_files import (
    MUNICH,
    feature,
    geojson,
    lon_lat,
    notes,
    obj,
    prism,
    read,
    roofs,
    square,
)

from uav_relay.core.errors import InputError

COMB = [(0, 0), (50, 0), (50, 40), (40, 40), (40, 10), (30, 10), (30, 40), (20, 40), (20, 10)]
COMB += [(10, 10), (10, 40), (0, 40), (0, 0)]


def ply(path, faces):
    corners, numbers = [p for face in faces for p in face], iter(range(1000))
    head = f"ply\nformat ascii 1.0\nelement vertex {len(corners)}\n"
    head += "".join(f"property float {axis}\n" for axis in "xyz")
    head += f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    rows = corners + [[len(face), *(next(numbers) for _ in face)] for face in faces]
    path.write_text(head + "".join(" ".join(map(str, row)) + "\n" for row in rows))
    return path


def dae(path, faces):
    numbers, count = np.ravel([p for face in faces for p in face]), sum(map(len, faces))
    axes = "".join(f'<param name="{axis}" type="float"/>' for axis in "XYZ")
    path.write_text(f"""<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema">
      <asset><up_axis>Z_UP</up_axis></asset><library_geometries><geometry id="g"><mesh>
      <source id="s"><float_array id="a">{" ".join(map(str, numbers))}</float_array>
      <technique_common><accessor source="#a" stride="3">{axes}</accessor></technique_common>
      </source><vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
      <polylist><input semantic="VERTEX" source="#v" offset="0"/>
      <vcount>{" ".join(str(len(face)) for face in faces)}</vcount>
      <p>{" ".join(map(str, range(count)))}</p></polylist></mesh></geometry></library_geometries>
      <library_visual_scenes><visual_scene id="w"><node id="n"><instance_geometry url="#g"/></node>
      </visual_scene></library_visual_scenes><scene><instance_visual_scene url="#w"/></scene>
      </COLLADA>""")
    return path


@pytest.mark.parametrize("write", [obj, ply, dae])
def test_a_concave_face_keeps_its_notches(tmp_path, write):
    pytest.importorskip("open3d", reason="needs the 'mesh' extra")
    city = read(write(tmp_path / f"a.{write.__name__}", prism(COMB, 0, 14)))
    assert roofs(city, *((x, 25) for x in (5, 15, 25, 35, 45)), (15, 5)) == [14, 0, 14, 0, 14, 14]


@pytest.mark.parametrize("up", "yz")
@pytest.mark.parametrize(("height", "north"), [(8, 60), (90, 60), (90, 10)])
def test_a_mesh_stands_on_its_floors(tmp_path, up, height, north):
    pytest.importorskip("open3d", reason="needs the 'mesh' extra")
    faces = prism(square(10, 10, 20), 0, height) + prism(square(45, north, 20), 0, 15)
    faces = [[(x, y, z) if up == "z" else (x, z, -y) for x, y, z in face] for face in faces]
    assert roofs(read(obj(tmp_path / "a.obj", faces)), (10, 11), (45, north + 1)) == [height, 15]


@pytest.mark.parametrize(
    ("whole", "part"),
    [
        ({"kind": "building"}, {"kind": "building_part"}),
        ({"building": "yes"}, {"building_p": "yes"}),
        ({"id": "a", "has_parts": True}, {"building_id": "a"}),
        ({"building": "yes", "building:part": "nan"}, {"building": "nan", "building:part": "yes"}),
    ],
)
def test_a_low_part_shows_through_its_outline(tmp_path, whole, part):
    features = [feature(square(0, 0, 60), height=45, **whole)]
    features.append(feature(square(20, 20, 20), height=7, **part))
    for crop in (None, 5):
        city = read(geojson(tmp_path, features), MUNICH, crop=crop)
        assert roofs(city, (20, 20), (0, 0)) == [7, 45]


@pytest.mark.parametrize(
    "tags",
    [
        {"leisure": "park", "building": "nan", "height": "nan"},
        {"leisure": "park", "building": "None", "building:part": "<NA>"},
        {"building": "parking", "parking": "underground", "layer": "-2"},
        {"building": "parking", "parking": "underground", "building:levels": 3},
        {"is_underground": True, "height": 4},
    ],
)
def test_what_is_no_building_above_the_ground(tmp_path, tags):
    features = [feature(square(0, 0), height=9), feature(square(50, 0), **tags)]
    city = read(geojson(tmp_path, features), MUNICH)
    assert roofs(city, (0, 0), (50, 0)) == [9, 0] and "eft out: 1 ×" in notes(city)


def test_an_outer_way_does_not_fill_its_courtyard(tmp_path):
    outer = square(0, 0, 50)
    features = [feature(outer, square(0, 0), height=16), feature(outer, building="yes")]
    assert roofs(read(geojson(tmp_path, features), MUNICH), (0, 0), (20, 0)) == [0, 16]


def overpass(folder, **members):
    def way(number, east):
        corners = [dict(zip(("lon", "lat"), lon_lat(*p))) for p in square(east, 0)]
        return {"type": "way", "id": number, "geometry": corners, "tags": {"building": "yes"}}

    whole, clipped = way(1, 0), way(2, 50)
    clipped["geometry"][1:3] = None, None
    (folder / "a.json").write_text(json.dumps({"elements": [whole, clipped], **members}))
    return folder / "a.json"


def test_overpass_says_what_it_clipped(tmp_path):
    city = read(overpass(tmp_path), MUNICH)
    assert roofs(city, (0, 0), (48, 0)) == [10, 0] and "clipped" in notes(city)


@pytest.mark.parametrize(
    "mark", [{"exceededTransferLimit": True}, {"numberMatched": 9000, "numberReturned": 1}]
)
def test_one_page_of_a_servers_reply_is_refused(tmp_path, mark):
    with pytest.raises(InputError, match="the server sent only"):
        read(geojson(tmp_path, [feature(square(0, 0))], **mark))


def test_an_overpass_reply_that_broke_off_is_refused(tmp_path):
    with pytest.raises(InputError, match="ran out of memory"):
        read(overpass(tmp_path, remark="runtime error: Query ran out of memory"))


@pytest.mark.parametrize(
    ("encoding", "key", "name"),
    [
        ("gbk", "建筑高度", "北京市东城区人民政府"),
        ("cp932", "高さ", "東京タワー"),
        ("cp1251", "высота", "Большой театр"),
    ],
)
def test_text_in_a_national_encoding(tmp_path, encoding, key, name):
    content = feature(square(0, 0), name=name, **{key: 33})
    (tmp_path / "a.geojson").write_bytes(json.dumps(content, ensure_ascii=False).encode(encoding))
    city = read(tmp_path / "a.geojson", height_property=key).city
    assert (city.heights.tolist(), city.names) == ([33], [name])
