"""Small scenarios that need no outside data."""

import json
from pathlib import Path

import shapely
import yaml

from uav_relay.geometry.geodesy import Origin

FOUR_USERS = Path(__file__).with_name("four_users.yaml")
ORIGIN = {"lat": 47.4, "lon": 8.5}
# A wall that hides the users from the start, a tower that rises above the floor, and two houses.
BLOCKS = [
    (-45, 95, 45, 110, 22),
    (30, 40, 50, 60, 45),
    (-60, 130, -35, 160, 18),
    (30, 135, 55, 160, 15),
]
BASE, USERS = [0, 0, 10], [[-10, 125, 1.5], [12, 130, 1.5], [0, 145, 1.5]]
FIELD = {
    "channel": {"shadowing_db": 1.5, "dropout": 0.05, "los_labels": False},
    "flight": {"climb_mps": 3, "descent_mps": 2, "accel_mps2": 3, "range_sensor_m": 30},
}


def write_scene(folder, blocks=BLOCKS, field=False, **changes):
    """Each block is west, south, east, north and height. Mappings in `changes` are merged."""
    to_geodetic = Origin(**ORIGIN).to_geodetic
    features = [
        {
            "type": "Feature",
            "properties": {"height": block[4]},
            "geometry": shapely.transform(shapely.box(*block[:4]), to_geodetic).__geo_interface__,
        }
        for block in blocks
    ]
    (folder / "town.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    content = {
        "city": "town.geojson",
        "origin": ORIGIN,
        "base_station": BASE,
        "users": USERS,
        "flight": {"min_altitude_m": 30, "budget_m": 900, "budget_s": 240},
    }
    for key, value in [*(FIELD.items() if field else ()), *changes.items()]:
        content[key] = content.get(key, {}) | value if isinstance(value, dict) else value
    path = folder / "scene.yaml"
    path.write_text(yaml.safe_dump(content))
    return path


def without_origin(path):
    """The same scenario, tied to no place on Earth."""
    from uav_relay import load_scenario
    from uav_relay.formats.exports.city_files import export

    export(path.with_name("town.sdf"), load_scenario(path).city, None)
    content = yaml.safe_load(path.read_text()) | {"city": "town.sdf"}
    del content["origin"]
    path.write_text(yaml.safe_dump(content))
