import json

import pytest
import shapely
from support.city_files import MUNICH, lon_lat, notes, read, roofs, square

from uav_relay.core.errors import InputError

WAYS = {
    1: (square(0, 0, 40)[:3], {}),
    2: (square(0, 0, 40)[2:], {}),
    3: (square(0, 0, 20), {}),
    4: (square(100, 0, 40), {"building": "yes", "building:levels": "5"}),
    5: (square(110, 0), {"building:part": "yes", "height": "48.5 m"}),
    6: (square(90, 0), {"building:part": "yes", "height": "4"}),
    7: (square(200, 0), {"building": "church", "height": "90"}),
    8: (square(200, 0), {"building:part": "yes", "height": "30"}),
    9: (square(300, 0), {"building": "parking", "location": "underground"}),
    10: (square(400, 0), {"natural": "wood"}),
    11: (square(500, 0)[:3], {"building": "yes"}),
}
MEMBERS = [("outer", 1), ("outer", 2), ("inner", 3)]
RELATION = {"type": "multipolygon", "building": "yes", "height": "20"}
PLACES = sorted({point for ring, _ in WAYS.values() for point in ring})
PROBES = [(15, 0), (0, 0), (100, 15), (110, 0), (90, 0), (200, 0), (300, 0), (400, 0)]
HEIGHTS = [20, 0, 15, 48.5, 4, 30, 0, 0]


def _at(point):
    return 'lon="{:.7f}" lat="{:.7f}"'.format(*lon_lat(*point))


def osm_xml(path, sign=1, order=1, inline=False):
    def tags(items):
        return "".join(f'<tag k="{k}" v="{v}"/>' for k, v in items.items())

    def nds(ring):
        return "".join(
            f'<nd ref="{sign * (PLACES.index(p) + 1)}" {_at(p) * inline}/>' for p in ring
        )

    nodes = [f'<node id="{sign * k}" {_at(p)}/>' for k, p in enumerate(PLACES, 1) if not inline]
    ways = [
        f'<way id="{sign * k}">{nds(ring)}{tags(own)}</way>'
        for k, (ring, own) in WAYS.items()
        if own or not inline
    ]
    members = "".join(
        f'<member type="way" role="{role}" ref="{sign * k}">{nds(WAYS[k][0]) * inline}</member>'
        for role, k in MEMBERS
    )
    items = [*nodes, *ways, f'<relation id="{sign}">{members}{tags(RELATION)}</relation>']
    path.write_text('<osm version="0.6">' + "\n".join(items[::order]) + "</osm>")
    return path


@pytest.mark.parametrize("style", [{}, {"sign": -1}, {"order": -1}, {"inline": True}])
def test_courtyards_and_parts(tmp_path, style):
    city = read(osm_xml(tmp_path / "map.osm", **style), MUNICH)
    assert roofs(city, *PROBES) == HEIGHTS
    for words in ("under the ground", "natural=wood", "not closed", "parts replace"):
        assert words in notes(city)


def test_pbf_matches_xml_and_libosmium(tmp_path):
    osmium = pytest.importorskip("osmium", reason="needs the 'gis' extra")
    xml, pbf = osm_xml(tmp_path / "map.osm"), tmp_path / "map.osm.pbf"
    with osmium.SimpleWriter(str(pbf)) as writer:
        for item in osmium.FileProcessor(str(xml)):
            writer.add(item)
    city = read(pbf, MUNICH)
    assert roofs(city, *PROBES) == HEIGHTS
    assert notes(city) == notes(read(xml, MUNICH))
    theirs = [
        shapely.from_wkb(osmium.geom.WKBFactory().create_multipolygon(area))
        for area in osmium.FileProcessor(str(pbf)).with_areas()
        if area.is_area() and not area.from_way()
    ]
    ours = city.city.polygons[city.city.heights == 20][0]
    assert shapely.transform(theirs[0], MUNICH.to_local).symmetric_difference(ours).area < 1e-6

    pbf.write_bytes(pbf.read_bytes()[:-30])
    with pytest.raises(InputError, match="not a readable PBF"):
        read(pbf)


def test_overpass_json(tmp_path):
    ring = [dict(zip(("lon", "lat"), lon_lat(*point))) for point in square(0, 0)]
    way = {"type": "way", "id": 1, "geometry": ring, "tags": {"building": "yes", "height": "7"}}
    (tmp_path / "export.json").write_text(json.dumps({"elements": [way]}))
    assert roofs(read(tmp_path / "export.json", MUNICH), (0, 0), (6, 0)) == [7, 0]


def test_a_download_without_a_suffix(tmp_path):
    assert roofs(read(osm_xml(tmp_path / "map"), MUNICH), *PROBES) == HEIGHTS


@pytest.mark.parametrize("name", ["bomb.osm", "bomb.sdf", "bomb.dae", "bomb.xml"])
def test_entity_bombs(tmp_path, name):
    levels = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(10))
    (tmp_path / name).write_text(f'<!DOCTYPE a [<!ENTITY e0 "x">{levels}]><scene>&e10;</scene>')
    with pytest.raises(InputError, match="declares XML entities"):
        read(tmp_path / name)


def test_the_paris_sample(shared):
    city = read(shared / "samples/paris_overpass_parts.osm")
    assert city.account.read["building"] + city.account.read["building part"] == 20
    assert "floor count" in notes(city)
