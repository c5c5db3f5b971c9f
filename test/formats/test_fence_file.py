"""Geofences by latitude and longitude, and from QGroundControl."""

import json

import numpy as np
import pyproj
import pytest
import shapely
import yaml
from support.scenes import ORIGIN

from uav_relay import InputError, load_scenario
from uav_relay.formats.mission_file import load_mission


def lat_lon(east, north):
    bearing, distance = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(ORIGIN["lon"], ORIGIN["lat"], bearing, distance)
    return [lat, lon]


def polygon(*box, inclusion=True):
    corners = shapely.box(*box).exterior.coords[:-1]
    return {"inclusion": inclusion, "polygon": [lat_lon(*c) for c in corners], "version": 1}


def circle(east, north, radius, inclusion=True):
    return {"inclusion": inclusion, "circle": {"center": lat_lon(east, north), "radius": radius}}


@pytest.fixture(params=["scenario", "mission"])
def load(request, scene, tmp_path):
    """Gives the fenced area of a file with this `flight` block, and this fence in a plan."""

    def area(plan=None, **flight):
        if plan is not None:
            (tmp_path / "site.plan").write_text(json.dumps({"fileType": "Plan", "geoFence": plan}))
            flight["geofence"] = "site.plan"
        if request.param == "scenario":
            return load_scenario(scene(flight=flight)).mission.fenced_area()
        content = {"base_station": ORIGIN, "links": ["base", "a"], "flight": flight}
        (tmp_path / "scene.yaml").write_text(yaml.safe_dump(content))
        return load_mission(tmp_path / "scene.yaml").fenced_area()

    return area


BOX = (-70, -40, 210, 330)


def test_corners_by_latitude_and_longitude(load):
    corners = [{"lat": lat, "lon": lon} for lat, lon in polygon(*BOX)["polygon"]]
    assert load(geofence=corners).bounds == pytest.approx(BOX, abs=0.01)


@pytest.mark.parametrize("plan", [{"polygons": [polygon(*BOX)]}, polygon(*BOX)], ids=["2", "1"])
def test_both_versions_of_a_plan(load, plan):
    assert load(plan).bounds == pytest.approx(BOX, abs=0.01)


def test_every_zone_of_a_plan_counts(load):
    polygons = [polygon(*BOX), polygon(20, 20, 60, 50, inclusion=False)]
    area = load({"polygons": polygons, "circles": [circle(0, 0, 150), circle(-30, 60, 20, False)]})
    allowed = shapely.box(*BOX) & shapely.Point(0, 0).buffer(150, 256)
    allowed -= shapely.box(20, 20, 60, 50) | shapely.Point(-30, 60).buffer(20, 256)
    assert allowed.buffer(0.01).covers(area) and area.area > 0.99 * allowed.area


@pytest.mark.parametrize(
    "given, words",
    [
        ({"plan": {"polygons": [], "circles": []}}, "site.plan: geoFence: it has no polygon"),
        ({"plan": {"circles": [circle(0, 0, -5)]}}, r"circles\[0\].circle.radius"),
        ({"plan": {"polygons": [{"polygon": [[47.4, 8.5]] * 3}]}}, "encloses nothing"),
        ({"plan": {"polygons": [{"polygon": [[8.5, 47.4]] * 3}]}}, "are swapped"),
        ({"plan": {"polygons": [{"polygon": [[47.4]] * 3}]}}, r"polygons\[0\]: lon: missing"),
        ({"plan": {"circles": [circle(0, 0, 50), circle(200, 0, 50)]}}, "do not overlap"),
        ({"geofence": "absent.plan"}, "flight.geofence: .*absent.plan: no such file"),
        ({"geofence": [{"lat": 47.4}] * 3}, r"flight.geofence\[0\]: lon: missing"),
        (
            {"geofence": [[200, 0], [300, 0], [300, 90]], "geofence_radius_m": 100},
            "flight.geofence and flight.geofence_radius_m do not overlap",
        ),
        (
            {"geofence_radius_m": 9, "keep_out": [[[-50, -20], [50, -20], [0, 90]]]},
            "keep_out covers all",
        ),
    ],
)
def test_a_fence_that_cannot_be_flown_names_its_file_and_cause(load, given, words):
    with pytest.raises(InputError, match=rf"scene\.yaml: .*{words}"):
        load(**given)


def items(*zones):
    """As Mission Planner saves them, after home and the return point."""
    rows = [(16, 0, lat_lon(900, 900)), (5000, 0, lat_lon(5, 5))]
    for zone in zones:
        if "circle" in zone:
            rows += [(5004 - zone["inclusion"], zone["circle"]["radius"], zone["circle"]["center"])]
        else:
            rows += [(5002 - zone["inclusion"], len(zone["polygon"]), at) for at in zone["polygon"]]
    lines = [[k, 0, 3, kind, size, 0, 0, 0, *at, 0, 1] for k, (kind, size, at) in enumerate(rows)]
    return "QGC WPL 110\r\n" + "".join("\t".join(map(str, line)) + "\r\n" for line in lines)


def points(*places):
    return "# saved by a ground station\n" + "".join(f"{lat} {lon}\n" for lat, lon in places)


CORNERS = polygon(*BOX)["polygon"]


def test_ardupilots_items_give_the_area_of_the_same_plan(load, tmp_path):
    polygons = [polygon(*BOX), polygon(20, 20, 60, 50, inclusion=False)]
    polygons += [polygon(80, 20, 90, 50, inclusion=False)]  # right after another of four corners
    circles = [circle(0, 0, 150), circle(-30, 60, 20, False)]
    (tmp_path / "site.txt").write_text(items(*polygons, *circles))
    area = load(geofence="site.txt")
    assert len(area.interiors) == 3
    assert area.equals(load({"polygons": polygons, "circles": circles}))


@pytest.mark.parametrize(
    "name, places",
    [
        ("site.fen", [lat_lon(30, 40), *CORNERS, CORNERS[0]]),
        ("site.txt", [*CORNERS, CORNERS[0]]),
        ("site.poly", CORNERS),
    ],
)
def test_a_return_point_is_no_corner(load, tmp_path, name, places):
    (tmp_path / name).write_text(points(*places), "utf-8-sig")
    assert (load(geofence=name) ^ shapely.box(*BOX)).area < 10


@pytest.mark.parametrize(
    "text, words",
    [
        (items(), "0 fence zones"),
        (
            items(polygon(*BOX)).rsplit("5\t0\t3", 1)[0],
            "line 4: .* 4 corners .* not whole",
        ),
        (items(circle(0, 0, 99)).replace("\t5003\t", "\t5005\t"), "line 4: the fence command 5005"),
        (items(circle(0, 0, "nan")), "line 4: circle.radius"),
        (items(polygon(*BOX))[:-20], "line 7: expected a whole mission item"),
        (points(lat_lon(30, 40), *CORNERS), "not closed"),
        (points(*(at[::-1] for at in [*CORNERS, CORNERS[0]])), "are swapped"),
        ("", "it has 0 points"),
    ],
    ids=range(8),
)
def test_an_ardupilot_fence_in_doubt_is_refused(load, tmp_path, text, words):
    (tmp_path / "site.fen").write_text(text)
    with pytest.raises(InputError, match=rf"site\.fen: .*{words}"):
        load(geofence="site.fen")


def test_a_circle_round_home_lies_at_the_plans_home_and_not_at_its_saved_centre(load, tmp_path):
    fence = {"circles": [circle(900, 900, 200) | {"homeCentered": True, "version": 2}]}
    plan = {"geoFence": fence, "mission": {"plannedHomePosition": [*lat_lon(40, -30), 410]}}
    (tmp_path / "home.plan").write_text(json.dumps(plan))
    assert load(geofence="home.plan").bounds == pytest.approx((-160, -230, 240, 170), abs=0.01)
    with pytest.raises(InputError, match="centred on home, but the plan has no"):
        load(fence)
