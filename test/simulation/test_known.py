"""What the operator knows reaches the drone, and the truth does not."""

import gc
import json
import types

import numpy as np
import pytest
import yaml
from support.scenes import BASE, BLOCKS, ORIGIN, USERS, write_scene

from uav_relay import InputError, Scenario, load_scenario, make_planner, run
from uav_relay.formats.mission_file import load_mission, parse_mission
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.geodesy import Origin
from uav_relay.onboard.agent import Agent

WRONG_BLOCKS = [(-80, 20, -50, 50, 33), (60, 100, 90, 130, 12)]
WRONG = {"city": "rough/town.geojson", "users": {"user_2": {"position": [90, 60, 2], "error_m": 5}}}


@pytest.fixture
def rough(tmp_path):
    (tmp_path / "rough").mkdir()
    write_scene(tmp_path / "rough", WRONG_BLOCKS)


def height(known, x, y):
    return known.city.buildings_m[known.city.cells(np.array([x, y]))]


def reachable_from(root):
    seen, todo = {}, [root]
    while todo:
        item = todo.pop()
        if id(item) not in seen and not isinstance(
            item, type | types.ModuleType | types.FunctionType
        ):
            seen[id(item)] = item
            todo += gc.get_referents(item)
    return seen.values()


def test_onboard_code_with_a_wrong_known_cannot_reach_the_right_one(scene, rough):
    scenario = load_scenario(scene(known=WRONG))
    mission = scenario.mission
    assert mission.known.users["user_2"].position == (90, 60, 2)
    assert height(mission.known, -65, 35) == 33 and height(mission.known, 40, 50) == 0

    def is_truth(item):
        if isinstance(item, np.ndarray):
            return item.dtype == float and all((item == value).any() for value in USERS[0])
        return isinstance(item, Scenario | Footprints) or (type(item) is float and item == 125)

    def truths(root):
        return list(filter(is_truth, reachable_from(root)))

    assert len(truths(scenario)) >= 3  # the search does find them where they are
    assert not truths(Agent(mission, make_planner("adaptive", mission)))
    elsewhere = {"blocks": BLOCKS[:1], "users": [[x + 9, y + 30, z] for x, y, z in USERS]}
    assert load_scenario(scene(known=WRONG, **elsewhere)).mission.as_json() == mission.as_json()


def test_a_mission_file_and_the_topic_carry_the_same(scene, rough, tmp_path):
    lon, lat = Origin(**ORIGIN).to_geodetic([90, 60]).tolist()
    forms = {
        "a": {"lat": lat, "lon": lon, "error_m": 5},
        "b": {"position": {"lat": lat, "lon": lon}, "error_m": 5},
        "c": {"position": [90, 60], "error_m": 5},
    }
    content = {"origin": ORIGIN, "base_station": BASE, "links": ["van", *forms]}
    path = tmp_path / "mission.yaml"
    path.write_text(yaml.safe_dump(content | {"known": WRONG | {"users": forms}}))
    mission = load_mission(path)
    for user in mission.known.users.values():
        assert user.position == pytest.approx((90, 60, 1.5), abs=1e-3) and user.error_m == 5
    assert mission.known.city == load_scenario(scene(known=WRONG)).mission.known.city
    assert parse_mission(mission.as_json(), "topic").known == mission.known
    path.write_text(mission.as_json())
    assert load_mission(path).known == mission.known


def test_on_hills_a_known_user_stands_on_the_known_ground():
    truth = load_scenario("valley")
    city = {"preset": "valley"} | dict(truth.settings.city)
    place = truth.nodes[1]
    known = {"city": city, "users": {"user_1": {"position": place[:2].tolist()}}}
    said = load_scenario("valley", {"known": known}).mission.known.users["user_1"].position
    assert abs(place[2] - truth.nodes[0, 2]) > 10 and said[2] == pytest.approx(place[2], abs=1.5)


@pytest.mark.parametrize(
    ("known", "words"),
    [
        ({"users": {"user_9": {"position": [0, 0, 1]}}}, "known.users: 'user_9' is no user"),
        ({"users": {"base": {"position": [0, 0, 1]}}}, "'base' is no user"),
        ({"users": {"user_1": {"position": [0, 0, 1], "error_m": -3}}}, "user_1: error_m: .* 0"),
        ({"users": {"user_1": {"position": [900, 0, 1]}}}, "user_1: .* 845 m outside the map"),
        (WRONG | {"users": {"user_1": {"position": [0, -700]}}}, "700 m outside the map"),
        ({"users": {"user_1": {"lat": 8.5, "lon": 47.4}}}, "user_1: .* swapped"),
        ({"users": {"user_1": {"position": [47.40012, 8.50034, 1]}}}, "looks like degrees"),
        ({"users": {"user_1": [0, 0, 1]}}, "user_1: expected {position"),
        ({"users": {"user_1": {"error_m": 4}}}, "user_1: position: missing"),
        ({"city": "absent.geojson"}, "known.city: .*absent.geojson"),
        ({"map": "town.geojson"}, "known: unknown key 'map'"),
    ],
)
def test_a_fault_in_known_is_named(scene, rough, known, words):
    with pytest.raises(InputError, match=f"scene.yaml: .*{words}"):
        load_scenario(scene(known=known))


def test_damaged_heights_in_a_missions_json_are_refused(scene, rough):
    data = json.loads(load_scenario(scene(known=WRONG)).mission.as_json())
    data["known"]["city"]["rows"] += 1
    with pytest.raises(InputError, match=r"known\.city: its heights are damaged"):
        parse_mission(json.dumps(data), "topic")


@pytest.mark.parametrize(("planner", "place"), [("overhead", [-40, 80]), ("midpoint", [-20, 40])])
def test_what_people_do_today_follows_known_and_not_the_truth(scene, planner, place):
    users = {"user_1": {"position": [-60, 70]}, "user_3": {"position": [-20, 90]}}
    result = run(load_scenario(scene(known={"users": users})), planner)
    assert result.success and result.answer.position == pytest.approx([*place, 120], abs=1.5)
    assert result.summary["users"]["user_1"]["position"] == [-60, 70, 1.5]
    with pytest.raises(InputError, match=f"{planner} needs a position in known.users"):
        run(load_scenario(scene()), planner)
