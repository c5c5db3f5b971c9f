"""The same two buildings, 12 and 30 m tall and 300 m apart, as each source writes them."""

import gzip
import json
import zipfile

import numpy as np
import pytest
import shapely
from support.city_files import (
    MUNICH,
    feature,
    lon_lat,
    notes,
    prism,
    projector,
    read,
    roofs,
    square,
)

from uav_relay import load_scenario
from uav_relay.core.errors import InputError
from uav_relay.formats.cities.limits import LIMITS

HOUSES = [(square(0, 0, 20), 12.0), (square(300, 0, 20), 30.0)]
UTM = projector("EPSG:25832")


def needs(module):
    return pytest.importorskip(module, reason="needs the 'gis' extra")


def lines(path):
    path.write_text("\n".join(json.dumps(feature(ring, height=h)) for ring, h in HOUSES))


def microsoft(path):
    lines(path)
    path.write_bytes(gzip.compress(path.read_bytes()))


def outlines(convert):
    return shapely.to_wkb([shapely.Polygon([convert(*p) for p in ring]) for ring, _ in HOUSES])


def overture(path):
    arrow, parquet = needs("pyarrow"), needs("pyarrow.parquet")
    columns = {"geometry": outlines(lon_lat).tolist(), "height": [12.0, None]}
    columns |= {"num_floors": [None, 10], "names": [{"primary": "Rathaus"}, None]}
    geo = {"primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB"}}}
    parquet.write_table(arrow.table(columns, metadata={"geo": json.dumps(geo)}), path)


def flatgeobuf(path):
    options = {"geometry_type": "Polygon", "crs": "EPSG:25832"}
    needs("pyogrio.raw").write(
        str(path), outlines(UTM), [np.array([12, 30])], ["height"], **options
    )


def multipatch(path):
    solids = [
        shapely.MultiPolygon(
            [shapely.Polygon([(*UTM(x, y), z) for x, y, z in f]) for f in prism(ring, 520, 520 + h)]
        )
        for ring, h in HOUSES
    ]
    options = {"geometry_type": "Unknown", "crs": "EPSG:25832", "SHPT": "MULTIPATCH"}
    needs("pyogrio.raw").write(str(path), shapely.to_wkb(solids), [np.arange(2)], ["n"], **options)


def esri(path):
    needs("pyogrio")
    features = [
        {"attributes": {"HEIGHT": h}, "geometry": {"rings": [[UTM(*p) for p in ring[::-1]]]}}
        for ring, h in HOUSES
    ]
    fields = [{"name": "HEIGHT", "type": "esriFieldTypeDouble"}]
    content = {"spatialReference": {"wkid": 25832}, "fields": fields, "features": features}
    path.write_text(json.dumps(content))


def kml(path):
    needs("pyogrio")
    marks = [
        "<Folder><Placemark><LookAt><altitudeMode>absolute</altitudeMode></LookAt><Polygon>"
        "<altitudeMode>relativeToGround</altitudeMode><outerBoundaryIs><LinearRing><coordinates>"
        + " ".join("{},{},{}".format(*lon_lat(*p), h) for p in ring)
        + "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></Folder>"
        for ring, h in HOUSES
    ]
    path.write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2">{"".join(marks)}</kml>')


def kmz(path):
    kml(path)
    text = path.read_text()
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("doc.kml", text)
        archive.writestr("files/icon.png", "")


def gml_solid(lod, ring, height, convert=UTM):
    def polygon(face):
        numbers = " ".join("{} {} {}".format(*convert(x, y), z) for x, y, z in face + face[:1])
        ring = f"<gml:LinearRing><gml:posList>{numbers}</gml:posList></gml:LinearRing>"
        return f"<gml:Polygon><gml:exterior>{ring}</gml:exterior></gml:Polygon>"

    faces = "".join(map(polygon, prism(ring, 520, 520 + height)))
    return f"<bldg:lod{lod}Solid>{faces}</bldg:lod{lod}Solid>"


def citygml(path, srs="urn:adv:crs:ETRS89_UTM32*DE_DHHN2016_NH", convert=UTM, bodies=None):
    members = [
        f"<cityObjectMember><bldg:Building>{body}</bldg:Building></cityObjectMember>"
        for body in bodies or [gml_solid(1, *house, convert) for house in HOUSES]
    ]
    box = f'<gml:boundedBy><gml:Envelope srsName="{srs}"/></gml:boundedBy>'
    path.write_text(f'<CityModel xmlns:gml="g" xmlns:bldg="b">{box}{"".join(members)}</CityModel>')


def latitude_first(path):
    citygml(path, "http://www.opengis.net/def/crs/EPSG/0/4937", lambda *p: lon_lat(*p)[::-1])


def sequence(path):
    head = {"type": "CityJSON", "CityObjects": {}, "vertices": []}
    head["metadata"] = {"referenceSystem": "https://www.opengis.net/def/crs/EPSG/0/25832"}
    documents = [head | {"transform": {"scale": [0.01] * 3, "translate": [0, 0, 500]}}]
    for ring, h in HOUSES:
        corners = [(*UTM(x, y), z) for face in prism(ring, 0, h) for x, y, z in face]
        faces = np.arange(24).reshape(1, 6, 1, 4).tolist()
        house = {"type": "Building", "geometry": [{"type": "Solid", "lod": 1, "boundaries": faces}]}
        vertices = (100 * np.array(corners)).round().tolist()
        documents.append({"type": "CityJSONFeature", "CityObjects": {h: house}})
        documents[-1]["vertices"] = vertices
    path.write_text("\n".join(map(json.dumps, documents)))


WRITERS = {
    "a.geojsonl": lines,
    "part-00042.csv.gz": microsoft,
    "a.parquet": overture,
    "a.fgb": flatgeobuf,
    "a.shp": multipatch,
    "query.json": esri,
    "a.kml": kml,
    "a.kmz": kmz,
    "a.gml": citygml,
    "a.xml": latitude_first,
    "a.city.jsonl": sequence,
}


@pytest.fixture(params=WRITERS)
def download(request, tmp_path):
    WRITERS[request.param](path := tmp_path / request.param)
    return path


def test_each_gives_the_same_city(download):
    city = read(download, MUNICH)
    assert roofs(city, (9, 9), (300, 0), (11, 0)) == [12, 30, 0]
    assert city.city.bounds == pytest.approx([-10, -10, 310, 10], abs=0.02)


@pytest.mark.parametrize(
    ("crop", "expected"),
    [
        (100, [12, 0]),
        ([295, -50, 400, 50], [0, 30]),
        ([*lon_lat(250, -50), *lon_lat(400, 50)], [0, 30]),
    ],
)
def test_a_crop_keeps_whole_what_it_touches(download, crop, expected):
    assert roofs(read(download, MUNICH, crop=crop), (0, 0), (291, 0)) == expected


def test_a_crop_with_nothing_in_it_says_so(download):
    with pytest.raises(InputError, match="crop: no building lies within it"):
        read(download, MUNICH, crop=[100, 100, 200, 200])


def test_half_a_download_is_refused(download):
    data = download.read_bytes()
    download.write_bytes(data[: int(0.7 * len(data))])
    with pytest.raises(InputError, match=download.name):
        read(download, MUNICH)


def test_an_option_that_does_not_apply_is_refused(download):
    with pytest.raises(InputError, match=r"up_axis \(--up-axis\) does not apply"):
        read(download, up_axis="y")


@pytest.mark.parametrize("member", ["BuildingPart", "BuildingInstallation"])
@pytest.mark.parametrize(("whole", "own"), [(1, 2), (2, 1)])
def test_a_building_and_its_annex_may_differ_in_detail(tmp_path, member, whole, own):
    annex = f"<bldg:{member}>{gml_solid(own, square(15, 0), 4)}</bldg:{member}>"
    citygml(tmp_path / "a.gml", bodies=[gml_solid(whole, *HOUSES[0]) + f"<has>{annex}</has>"])
    assert roofs(read(tmp_path / "a.gml", MUNICH), (0, 0), (15, 0)) == [12, 4]


def test_overtures_parts_are_found_in_their_own_folder(tmp_path):
    arrow, parquet = needs("pyarrow"), needs("pyarrow.parquet")
    rows = [("building", 20, {"id": "a"}), ("building_part", 10, {"building_id": "a"})]
    for kind, side, row in rows:
        shape = shapely.Polygon([lon_lat(*p) for p in square(0, 0, side)])
        table = arrow.Table.from_pylist([row | {"geometry": shape.wkb, "height": side}])
        (tmp_path / f"type={kind}").mkdir()
        parquet.write_table(table, tmp_path / f"type={kind}/part-0.parquet")
    assert roofs(read(tmp_path, MUNICH), (0, 0), (8, 8)) == [10, 20]


def test_a_crops_radius_counts_from_a_scenarios_nodes(tmp_path):
    lines(tmp_path / "a.geojsonl")
    base, user = (dict(zip(("lon", "lat"), lon_lat(x, 30))) for x in (400, 320))
    content = {"city": {"file": "a.geojsonl", "crop": 50}, "base_station": base, "users": [user]}
    (tmp_path / "s.yaml").write_text(json.dumps(content))
    assert load_scenario(tmp_path / "s.yaml").city.heights.tolist() == [30]


@pytest.mark.parametrize("name", ["part-00042.csv.gz", "a.kmz"])
def test_the_limit_is_on_the_unpacked_size(tmp_path, monkeypatch, name):
    monkeypatch.setitem(LIMITS, "unpacked bytes", 400)
    WRITERS[name](tmp_path / name)
    with pytest.raises(InputError, match="over the limit of 400 unpacked bytes"):
        read(tmp_path / name)


def test_a_kmls_values_and_modes(tmp_path):
    needs("pyogrio")

    def polygon(east, mode):
        corners = " ".join("{}, {}, 25".format(*lon_lat(*p)) for p in square(east, 0))
        ring = f"<LinearRing><coordinates>{corners}</coordinates></LinearRing>"
        return f"<Polygon>{mode}<outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"

    typed = '<SchemaData schemaUrl="#lost"><SimpleData name="height">7</SimpleData></SchemaData>'
    untyped = '<Data name="height"><value>9</value></Data>'
    raised = polygon(100, "<gx:altitudeMode>relativeToSeaFloor</gx:altitudeMode>")
    marks = [
        f"<name>Café</name><ExtendedData>{typed}</ExtendedData>{polygon(0, '')}",
        f"<ExtendedData>{untyped}</ExtendedData>{polygon(50, '')}",
        f"<MultiGeometry>{raised}</MultiGeometry>",
        "<Model/>",
    ]
    body = "".join(f"<Placemark>{mark}</Placemark>" for mark in marks)
    (tmp_path / "a.kml").write_text(f"<kml>{body}<NetworkLink/></kml>", "utf-8")
    city = read(tmp_path / "a.kml", MUNICH)
    assert (roofs(city, (0, 0), (50, 0), (100, 0)), city.city.names[0]) == ([7, 9, 25], "Café")
    assert all(tag in notes(city) for tag in ("<Model>", "<NetworkLink>"))


@pytest.mark.parametrize("fields", [[], [{"name": "HEIGHT "}], [{"name": None}]])
def test_esri_attributes_need_no_list_of_fields(tmp_path, fields):
    esri(path := tmp_path / "query.json")
    content = json.loads(path.read_text()) | {"fields": fields}
    del content["features"][0]["attributes"]
    path.write_text(json.dumps(content))
    assert roofs(read(path, MUNICH), (0, 0), (300, 0)) == [10, 30]
