"""The manual's examples run as they are written. That is what keeps a user's program working."""

import importlib.util
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from real_radio import Radio, save, wander
from support.city_files import grid_file, lon_lat, prism, projector, sheet, square
from support.manual import EXAMPLE, PAGES, ROOT, commands
from support.scenes import FOUR_USERS

pytestmark = pytest.mark.slow
# Added to a command, so that it takes seconds.
SHORTER = {
    "run": "--set flight.budget_m=900",
    "trace": "--rays 20000 --spacing 15",
    "bench paper": "--set draws=1 --set 'cities={A: {preset: A}}' --set estimation=false "
    "--set 'experiments={a: {set: {flight.budget_m: 700}}}' --jobs 1",
    "bench headline": "--set flight.budget_s=10 --set flight.duration_s=null",
    "bench headline/district": "--set flight.budget_s=40",
    "bench field": "--set draws=1 --set 'experiments={a: {set: {flight.budget_m: 400}}}' --jobs 1",
    "bench traced": "--set draws=1 --set 'experiments={a: {set: {flight.budget_m: 400}}}' --jobs 1 "
    "--set trace.rays=20000 --set trace.spacing_m=15",
    "bench": "--set flight.budget_m=400",
}
PROMISED = {
    "plan mission.yaml": ["out/plan/relay.kml", "out/plan/relay.plan"],
    "bench headline/district": ["out/bench/figures/paired_differences.pdf"],
}


def city_gml(members, crs):
    convert, text = projector(crs), f'<Envelope srsName="{crs}"/>'
    for kind, faces in members:
        rings = (" ".join("{} {} {}".format(*convert(x, y), z) for x, y, z in f) for f in faces)
        face = "<Polygon><LinearRing><posList>{}</posList></LinearRing></Polygon>"
        body = "".join(map(face.format, rings))
        text += f"<cityObjectMember><{kind}>{body}</{kind}></cityObjectMember>"
    return f"<CityModel>{text}</CityModel>"


def lay_out_cities():
    import pyogrio.raw
    import shapely

    rings = [square(x, y, 18) for x in range(-160, 161, 40) for y in range(-160, 161, 40)]
    nodes, ways = [], []
    for way, ring in enumerate(rings):
        ids = [4 * way + k + 1 for k in range(4)]
        for n, corner in zip(ids, ring):
            nodes.append('<node id="{}" lon="{}" lat="{}"/>'.format(n, *lon_lat(*corner)))
        corners = "".join(f'<nd ref="{n}"/>' for n in [*ids, ids[0]])
        ways.append(f'<way id="{way + 1}">{corners}<tag k="building" v="yes"/></way>')
    Path("district.osm").write_text(f'<osm version="0.6">{"".join(nodes + ways)}</osm>')

    crs = "EPSG:25832"
    convert = projector(crs)
    shapes = shapely.to_wkb([shapely.Polygon([convert(*at) for at in ring]) for ring in rings])
    heights = [np.full(len(rings), 15.0)]
    pyogrio.raw.write(
        "buildings.gpkg", shapes, heights, ["height"], geometry_type="Polygon", crs=crs
    )
    grid_file(Path("ground.tif"), lambda x, y: 500 + x / 20, convert=convert, crs=crs)

    houses = [("Building", prism(ring, 500, 515)) for ring in rings]
    for name, members in [
        ("buildings", houses),
        ("relief", [("TINRelief", sheet(lambda x, y: 500))]),
    ]:
        Path(f"{name}.gml").write_text(city_gml(members, crs))

    Path("sionna").mkdir()
    Path("sionna/sionna").symlink_to(
        importlib.util.find_spec("sionna").submodule_search_locations[0]
    )


def lay_out_logs():
    from support.autopilot_logs import tlog

    rng = np.random.default_rng(0)
    track = wander(rng, 120)
    dbm = np.ravel(Radio().dbm(rng, track))
    save("log.csv", track, dbm, ["alice"])
    t, (lon, lat) = np.arange(len(track)), np.transpose([lon_lat(*at[:2]) for at in track])
    counts = np.rint((dbm + 127) * 1.9).astype(int)
    Path("flight.tlog").write_bytes(tlog(zip(t, lat, lon, track[:, 2], counts)))
    for name, header, columns in [
        ("gps.csv", "time,lat,lon,height", [t, lat, lon, track[:, 2]]),
        ("radio.csv", "time,rssi", [t, dbm]),
    ]:
        np.savetxt(name, np.transpose(columns), "%.7f", ",", header=header, comments="")


def lay_out(page, town):
    """The files that a page takes its reader to have."""
    Path("scenarios").mkdir()
    for name in ("scenario.yaml", "scenarios/first.yaml"):
        shutil.copy(FOUR_USERS, name)
    shutil.copy(town, "town.geojson")
    shutil.copy(ROOT / "examples/my_plugins.py", ".")
    shutil.copytree(ROOT / "test/released/05fe3bf/bag", "out/bag")
    {"cities": lay_out_cities, "logs": lay_out_logs}.get(page, lambda: None)()


@pytest.mark.parametrize(
    "page", [n for n, text in PAGES.items() if any(commands(text, "uav-relay"))]
)
def test_a_pages_commands_and_programs_run_in_order(page, cli, town, monkeypatch):
    for module in ("sionna", "bayes_opt", "open3d", "pyogrio", "pymavlink", "gymnasium"):
        if not importlib.util.find_spec(module):
            pytest.skip(f"the manual's examples use every extra, and {module} is absent")
    monkeypatch.setattr(sys, "path", [*sys.path])  # the command adds its folder
    lay_out(page, town)
    for example in EXAMPLE.finditer(PAGES[page]):
        name, language, text = example.groups()
        if name:
            Path(name).write_text(text)
        elif language == "python":
            exec(text, {})
        for words in commands(example[0], "uav-relay"):
            if words == ["doctor"]:
                continue  # it follows an installation: see test_stock.sh
            words = [word for word in words if word != "--live"]  # which waits for Ctrl-C
            if words[0] == "init" and "-o" not in words:
                Path("scenario.yaml").unlink(missing_ok=True)  # it is never replaced unasked
            shorter = SHORTER.get(" ".join(words[:2]), SHORTER.get(words[0], ""))
            said = cli(*words, *shlex.split(shorter))
            assert said.status == 0, f"uav-relay {shlex.join(words)}\n{said.out}{said.err}"
            for promised in PROMISED.get(" ".join(words[:2]), ()):
                assert promised in PAGES[page]
                assert Path(promised).stat().st_size
