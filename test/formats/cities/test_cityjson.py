import json

import numpy as np
import pytest
from support.city_files import MUNICH, notes, projector, read, roofs, square

from uav_relay.core.errors import InputError

FACES = [(3, 2, 1, 0), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)]
UTM = "https://www.opengis.net/def/crs/EPSG/0/25832"


@pytest.fixture
def document():
    vertices, convert = [], projector("EPSG:25832")

    def solid(lod, east, ground, tops):
        first, ring = len(vertices), square(east, 0)[:4]
        vertices.extend([*convert(*p), ground] for p in ring)
        vertices.extend([*convert(*p), ground + top] for p, top in zip(ring, np.resize(tops, 4)))
        shell = [[[first + corner for corner in face]] for face in FACES]
        return {"type": "Solid", "lod": lod, "boundaries": [shell]}

    outline = {
        "type": "MultiSurface",
        "lod": "0",
        "boundaries": solid(0, 0, 520, 1)["boundaries"][0][:1],
    }
    objects = {
        "house": {
            "type": "Building",
            "geometry": [outline],
            "children": ["main"],
            "attributes": {"measuredHeight": 11},
        },
        "main": {
            "type": "BuildingPart",
            "parents": ["house"],
            "geometry": [solid("1.2", 0, 520, 12), solid("2.2", 0, 520, [10, 10, 15, 15])],
        },
        "uphill": {"type": "Building", "geometry": [solid(1, 50, 540, 20)]},
        "oak": {"type": "SolitaryVegetationObject", "geometry": [solid("1", 100, 520, 9)]},
    }
    zero = np.min(vertices, axis=0)
    return {
        "type": "CityJSON",
        "version": "2.0",
        "metadata": {"referenceSystem": UTM},
        "transform": {"scale": [0.001] * 3, "translate": zero.tolist()},
        "vertices": ((vertices - zero) * 1000).round().astype(int).tolist(),
        "CityObjects": objects,
    }


def saved(folder, document):
    (folder / "town.city.json").write_text(json.dumps(document))
    return folder / "town.city.json"


@pytest.mark.parametrize(
    ("lod", "height"), [(None, 15), ("2", 15), ("1", 12), ("1.2", 12), ("0", 11)]
)
def test_one_level_of_detail_on_flat_ground(tmp_path, document, lod, height):
    city = read(saved(tmp_path, document), MUNICH, lod=lod)
    assert roofs(city, (0, 0), (50, 0), (100, 0)) == [height, 20, 0]
    assert len(city.city.heights) == 2
    assert "SolitaryVegetationObject" in notes(city)
    assert ("sloped" in notes(city)) == (height == 15)


def test_an_absent_level(tmp_path, document):
    with pytest.raises(InputError, match=r"no 3; choose from 0, 1, 1.2, 2.2"):
        read(saved(tmp_path, document), lod="3")


def test_without_a_reference_system(tmp_path, document):
    del document["metadata"]
    with pytest.raises(InputError, match="look projected"):
        read(saved(tmp_path, document))
    document["transform"]["translate"] = [0, 0, 0]
    assert roofs(read(saved(tmp_path, document)), (5, 5)) == [15]


def test_a_missing_vertex(tmp_path, document):
    del document["vertices"][10:]
    with pytest.raises(InputError, match="not valid CityJSON: boundaries: no vertices"):
        read(saved(tmp_path, document))


@pytest.mark.parametrize(
    "attributes, height_m",
    [
        ({"measuredHeight": 16.5, "storeysBelowGround": 1}, 16.5),
        ({"storeysAboveGround": 4, "storeysBelowGround": "1"}, 16),
        ({"measuredHeight": 20, "storeysBelowGround": 2}, 20),  # counted, but not drawn
        ({"measuredHeight": 16.5}, 20),  # the height of its eaves, perhaps
    ],
)
def test_a_basement_is_no_part_of_the_height(document, tmp_path, attributes, height_m):
    document["CityObjects"]["uphill"]["attributes"] = attributes
    (tmp_path / "a.json").write_text(json.dumps(document))
    assert roofs(read(tmp_path / "a.json", MUNICH), (50, 0)) == [height_m]


def with_extent(document, change=lambda box: box):
    vertices, transform = np.array(document["vertices"]), document["transform"]
    box = np.array([vertices.min(axis=0), vertices.max(axis=0)])
    box = box * transform["scale"] + transform["translate"]
    document["metadata"]["geographicalExtent"] = np.ravel(change(box)).tolist()
    return document


@pytest.mark.parametrize("in_lines", [False, True])
@pytest.mark.parametrize(
    ("held", "store"),
    [
        ("translate", lambda vertices, zero: vertices + 1000 * zero),
        ("scale", lambda vertices, zero: vertices / 1000),
        ("transform", lambda vertices, zero: vertices / 1000 + zero),
    ],
)
def test_a_transform_is_not_applied_twice(tmp_path, document, held, store, in_lines):
    zero = np.array(with_extent(document)["transform"]["translate"])
    document["vertices"] = store(np.array(document["vertices"]), zero).tolist()
    path = saved(tmp_path, document)
    if in_lines:
        line = {key: document[key] for key in ("CityObjects", "vertices")}
        head = document | {"CityObjects": {}, "vertices": []}
        path.write_text(f"{json.dumps(head)}\n{json.dumps(line | {'type': 'CityJSONFeature'})}")
    city = read(path, MUNICH, crop=200)
    assert roofs(city, (0, 0), (50, 0)) == [15, 20]
    assert f"already hold the {held}" in notes(city)


@pytest.mark.parametrize(
    "transform",
    [{"translate": [0, 0, 0]}, {"translate": [500_000, 5_500_000, 0]}, {"scale": [1, 1, 1]}],
)
def test_vertices_that_contradict_the_extent_are_refused(tmp_path, document, transform):
    with_extent(document)["transform"] |= transform
    with pytest.raises(InputError, match=r"geographicalExtent: it is \(691.*puts the vertices"):
        read(saved(tmp_path, document))


@pytest.mark.parametrize(
    ("change", "is_named"),
    [
        (lambda box: box.round(-1), False),
        (lambda box: box[:, :2], False),
        (lambda box: box + np.array([[-9000], [9000]]), False),
        (lambda box: 0 * box, False),
        (lambda box: ["unknown"], False),
        (lambda box: box + 2000, True),
        (lambda box: box - box[0], True),
        (lambda box: (box - box[0]) * 1000, True),
        (lambda box: box[:, [1, 0, 2]], True),
        (lambda box: [11.57, 48.13, 0, 11.58, 48.14, 30], True),
    ],
)
def test_a_stale_or_sloppy_extent_moves_nothing(tmp_path, document, change, is_named):
    city = read(saved(tmp_path, with_extent(document, change)), MUNICH)
    assert roofs(city, (0, 0), (50, 0)) == [15, 20]
    assert ("geographicalExtent" in notes(city)) == is_named


def test_numbers_as_other_programs_write_them(tmp_path, document):
    document = json.loads(json.dumps(document), parse_int=float, parse_float=str)
    assert roofs(read(saved(tmp_path, document), MUNICH), (0, 0), (50, 0)) == [15, 20]
    document["transform"]["scale"][0] = None
    with pytest.raises(InputError, match="transform: its scale"):
        read(saved(tmp_path, document))
