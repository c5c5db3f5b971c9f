"""Each export, read back by another program. Places are checked on the ellipsoid."""

import json
import zipfile
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyproj
import pytest
import shapely

pytest.importorskip("matplotlib", reason="the exports need Matplotlib")

from support.scenes import BASE, ORIGIN, USERS, without_origin, write_scene

from uav_relay import load_scenario, run
from uav_relay.reports.exports.transit import transit
from uav_relay.reports.findings import Findings

NAMES = ["<![CDATA[<b>]]> & 消防", "=1+1", 'a "b"\x07']
SHOWN = [*NAMES[:2], 'a "b"\ufffd']
FENCE, KEEP_OUT = [[-200, -60], [200, -60], [200, 300], [-200, 300]], [[90, 0], [120, 0], [120, 40]]
EXPORTS = {f"relay.{end}" for end in ("kml", "kmz", "geojson", "tif", "png", "plan")}


def metres(lon, lat, origin=ORIGIN):
    ones = np.ones_like(lon)
    bearing, _, away = pyproj.Geod(ellps="WGS84").inv(
        origin["lon"] * ones, origin["lat"] * ones, lon, lat
    )
    return np.transpose([away * np.sin(np.radians(bearing)), away * np.cos(np.radians(bearing))])


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    users = {name: {"position": at, "error_m": 20} for name, at in zip(NAMES, USERS)}
    path = write_scene(
        folder,
        field=True,
        names=NAMES,
        known={"city": "town.geojson", "users": users},
        radio={"preset": "wifi_2g4", "uav_power_dbm": 0},
        objective="demand",
        demand_mbps=5,
        flight={"geofence": FENCE, "keep_out": [KEEP_OUT], "geofence_radius_m": 280},
    )
    result = run(load_scenario(path))
    result.save(folder / "out")
    return result, folder / "out"


@pytest.mark.parametrize("name", ["relay.kml", "relay.geojson"])
def test_gdal_finds_everything_in_its_place(flown, name):
    result, out = flown
    read = pytest.importorskip("pyogrio.raw", reason="needs the gis extra").read
    about, _, shapes, columns = read(out / name, layer=0)
    names = dict(zip(map(str.lower, about["fields"]), columns))["name"].tolist()
    found = {}
    for title, shape in zip(names, shapely.from_wkb(shapes)):
        flat = shapely.transform(shape, lambda at: metres(*at.T))
        found[title, shape.geom_type] = flat
    assert found["hover point", "Point"].distance(shapely.Point(result.answer.position)) < 0.02
    assert found["base", "Point"].distance(shapely.Point(BASE)) < 0.02
    for shown, user in zip(SHOWN, result.answer.users.values()):
        assert found[shown, "Point"].distance(shapely.Point(user.position)) < 0.02
        assert found[shown, "LineString"].length == pytest.approx(
            np.hypot(*(user.position - result.answer.position)[:2]), abs=0.03
        )
        draws = np.random.default_rng(0).normal(user.position[:2], user.error_m, (4000, 2))
        inside = shapely.contains_xy(found[shown, "Polygon"], *draws.T).mean()
        assert inside == pytest.approx(0.9, abs=0.02)
    track = shapely.LineString(result.track.position[:, :2])
    assert found["track", "LineString"].hausdorff_distance(track) < 2
    fence = shapely.Polygon(FENCE) & shapely.Point(0, 0).buffer(280, 64)
    assert found["fence", "Polygon"].hausdorff_distance(fence) < 0.5
    assert found["keep out", "Polygon"].hausdorff_distance(shapely.Polygon(KEEP_OUT)) < 0.02


def test_each_height_says_what_it_is_above(cli, tmp_path):
    fastkml = pytest.importorskip("fastkml", reason="needs fastkml")
    known = "known={city: {preset: valley, seed: 1}, users: {user_1: {position: [300, 200]}}}"
    changes = ["origin={lat: -33.9, lon: 179.999}", known, "flight.budget_m=500"]
    cli("run", "valley", *(word for change in changes for word in ("--set", change)))
    result = json.loads((tmp_path / "out/result.json").read_text())
    east, north, up = result["position"]
    valley = load_scenario("valley")
    above_ground = up - valley.city.ground(np.array([[east, north]]))[0]
    above_takeoff = up - valley.city.ground(valley.nodes[:1, :2])[0]
    assert abs(above_ground - above_takeoff) > 3

    point = json.loads((tmp_path / "out/relay.geojson").read_text())["features"][0]
    assert len(point["geometry"]["coordinates"]) == 2
    assert point["properties"]["height_above_ground_m"] == pytest.approx(above_ground, abs=0.02)
    assert point["properties"]["height_above_takeoff_m"] == pytest.approx(above_takeoff, abs=0.02)
    document = fastkml.KML.parse(tmp_path / "out/relay.kml", validate=True).features[0]
    mark = document.features[0].kml_geometry
    assert mark.altitude_mode.value == "relativeToGround"
    assert mark.geometry.z == pytest.approx(above_ground, abs=0.02)
    box = document.features[-1].lat_lon_box
    assert 0 < (box.east - box.west) % 360 < 0.03  # across the date line
    loiter = json.loads((tmp_path / "out/relay.plan").read_text())["mission"]["items"][-1]
    assert loiter["frame"] == 3 and loiter["params"][6] == pytest.approx(above_takeoff, abs=0.02)
    report = (tmp_path / "out/report.html").read_text()
    assert f"<strong>{above_ground:.0f} m</strong><small>That is {above_takeoff:.0f} m" in report


def test_the_geotiff_and_the_overlay_hold_the_believed_rate(flown):
    result, out = flown
    rasterio = pytest.importorskip("rasterio", reason="needs the gis extra")
    from matplotlib import colormaps
    from PIL import Image

    with rasterio.open(out / "relay.tif") as tif:
        assert tif.crs.to_epsg() == 4326 and np.isnan(tif.nodata)
        assert f"{result.answer.position[2]:.1f} m above take-off" in str(tif.tags())
        mbps, bounds = tif.read(1), tif.bounds
        rows, columns = np.mgrid[2 : len(mbps) : 12, 2 : len(mbps) : 12].reshape(2, -1)
        places = metres(*map(np.array, tif.xy(rows, columns)))
    points = np.insert(places, 2, result.answer.position[2], axis=1)
    believed = 20 * Findings(result).belief.at(points)
    assert np.ptp(believed) > 3
    assert np.abs(mbps[rows, columns] - believed).mean() < 0.03 * np.ptp(believed)

    with zipfile.ZipFile(out / "relay.kmz") as kmz:
        text, picture = kmz.read("doc.kml").decode(), np.array(Image.open(kmz.open("relay.png")))
    assert (out / "relay.kml").read_text().startswith(text) and "<href>relay.png<" in text
    for edge, value in zip(("west", "south", "east", "north"), bounds):
        assert f"<{edge}>{value:.8f}<" in text
    viridis = 255 * colormaps["viridis"](mbps / np.nanmax(mbps))[..., :3]
    assert np.abs(picture[..., :3] - viridis)[np.isfinite(mbps)].max() < 32


def test_the_plan_has_what_qgroundcontrol_documents(flown, scene):
    result, out = flown
    plan = json.loads((out / "relay.plan").read_text())
    assert (plan["fileType"], plan["version"]) == ("Plan", 1) and plan["groundStation"]
    assert plan["rallyPoints"] == {"version": 2, "points": []} and plan["geoFence"]["version"] == 2
    mission = plan["mission"]
    assert set(mission) == {
        *("version", "firmwareType", "globalPlanAltitudeMode", "vehicleType", "cruiseSpeed"),
        *("hoverSpeed", "items", "plannedHomePosition"),
    }
    items = mission["items"]
    assert [item["command"] for item in items] == [22, *[16] * (len(items) - 2), 17]
    for number, item in enumerate(items, 1):
        assert (item["type"], item["frame"], item["doJumpId"]) == ("SimpleItem", 3, number)
        assert len(item["params"]) == 7 and 30 <= item["Altitude"] == item["params"][6] <= 120
    lat, lon, up = items[-1]["params"][4:]
    assert [*metres(lon, lat), up] == pytest.approx(result.answer.position, abs=0.02)
    again = load_scenario(scene(flight={"geofence": str(out / "relay.plan")})).mission
    assert again.fenced_area().hausdorff_distance(result.mission.fenced_area()) < 1.5


@pytest.mark.parametrize("seed", range(8))
def test_the_way_clears_the_known_buildings_and_keeps_to_the_fence(scene, seed):
    rng = np.random.default_rng(seed)
    corners = rng.uniform((-150, 50), (120, 300), (14, 2))
    blocks = [(*at, *(at + rng.uniform(15, 50, 2)), rng.uniform(10, 200)) for at in corners]
    zone = [[-60, 380], [60, 380], [60, 400], [-60, 400]]
    flight = {"keep_out": [zone], "geofence_radius_m": 480}
    path = scene(blocks, users=[[0, 440, 1.5]], known={"city": "town.geojson"}, flight=flight)
    scenario, goal = load_scenario(path), np.array([rng.uniform(-40, 40), 440, 40])
    way = np.vstack([np.zeros(3), transit(scenario.mission, goal)])
    assert way[-1] == pytest.approx(goal) and way[:, 2].max() <= 120 and len(way) > 4
    points = np.vstack([np.linspace(a, b, 500) for a, b in pairwise(way)])
    assert not scenario.city.near(points, 3).any()
    assert scenario.mission.fence().contains(points).all()


def test_low_roofs_need_no_climb_and_no_map_takes_the_ceiling(scene):
    goal, houses = np.array([0, 200, 40.0]), [(-20, 90, 20, 110, 12)]
    known = load_scenario(scene(houses, known={"city": "town.geojson"})).mission
    assert transit(known, goal)[:, 2].max() == 40
    assert transit(load_scenario(scene(houses)).mission, goal)[:, 2].max() == 118


def test_without_a_safe_way_there_is_no_plan_and_no_stale_one(cli, scene, tmp_path):
    known = {"city": "town.geojson", "users": {"user_1": {"position": USERS[0]}}}
    assert cli("plan", scene(known=known), "--out", "out").status == 0
    assert {path.name for path in tmp_path.glob("out/relay.*")} == EXPORTS
    ring = [(-40, 20, 40, 30, 150), (-40, -30, 40, -20, 150)]
    ring += [(-40, -20, -30, 20, 150), (30, -20, 40, 20, 150)]
    mission = load_scenario(scene(ring, known=known)).mission
    assert transit(mission, np.array([0, 120, 60.0])) is None
    without_origin(path := scene(flight={"budget_m": 200}))
    cli("run", path)
    assert not list(tmp_path.glob("out/relay.*"))


def test_a_flight_that_failed_gives_no_plan(flown, tmp_path):
    result, _ = flown
    replace(result, answer=replace(result.answer, value=0.0)).save(tmp_path)
    assert {path.name for path in tmp_path.glob("relay.*")} == EXPORTS - {"relay.plan"}
    assert "not usable" in (tmp_path / "relay.kml").read_text()


@pytest.mark.parametrize("name", sorted(EXPORTS))
def test_someone_elses_file_of_the_same_name_is_kept(cli, scene, tmp_path, name):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text('{"fileType": "Plan", "groundStation": "QGroundControl"}')
    said = cli("run", scene())
    assert said.status == 2 and name in said.err
    assert "QGroundControl" in (tmp_path / "out" / name).read_text()
