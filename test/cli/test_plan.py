"""The best point from what is known, with no flight."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from support.scenes import BASE, ORIGIN, USERS

from uav_relay import load_scenario
from uav_relay.evaluation import schemes
from uav_relay.simulation.truth import Truth

KNOWN = {
    "city": "town.geojson",
    "users": {f"user_{k + 1}": {"position": at, "error_m": 5} for k, at in enumerate(USERS)},
}
RADIO = {"preset": "wifi_2g4", "uav_power_dbm": 10, "base_power_dbm": 10}
KEYS = {"known": KNOWN, "radio": RADIO, "objective": "balancing"}


def planned(cli, path):
    assert cli("plan", path).status == 0
    return json.loads(Path("out/plan/result.json").read_text())


def test_a_plan_on_a_right_map_is_good_and_honest(cli, scene):
    result, scenario = planned(cli, scene(**KEYS)), load_scenario(scene(**KEYS))
    point = np.array(result["position"])
    truth = Truth(scenario, scenario.emulator(), point[None], point)
    assert truth.full_los and truth.value > 0.8 * schemes.optimum(scenario)
    for name, user in result["users"].items():
        low, high = user["interval_90_mbps"]
        assert low <= truth.answer.users[name].mbps <= high + 1e-9
        told = KNOWN["users"][name]
        assert user["position"] == pytest.approx(told["position"]) and user["error_m"] == 5
    assert result["geodetic"]["lat"] > ORIGIN["lat"] and "truth" not in result
    assert "Before a flight" in Path("out/plan/report.html").read_text()


def test_a_plan_never_reads_the_truth(cli, scene, tmp_path):
    path = scene(**KEYS)
    spoilt = {"city": "absent.obj", "users": [[9e4, 0, -5]] * 3, "channel": {"map": "absent.npz"}}
    path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | spoilt))
    mission = KEYS | {"origin": ORIGIN, "base_station": BASE, "links": ["base", *KNOWN["users"]]}
    (tmp_path / "mission.yaml").write_text(yaml.safe_dump(mission))
    first, second = planned(cli, path), planned(cli, "mission.yaml")
    assert (first["position"], first["users"]) == (second["position"], second["users"])


@pytest.mark.parametrize(
    ("known", "words"), [({}, "needs the position"), ({"city": "gone.osm"}, "known.city: ")]
)
def test_a_plan_says_what_it_lacks(cli, scene, known, words):
    done = cli("plan", scene(known=known))
    assert done.status == 2 and "scene.yaml" in done.err and words in done.err
