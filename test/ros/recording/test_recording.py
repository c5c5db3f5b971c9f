"""Recording the graph, and playing a bag into the nodes."""

import json
import signal

import numpy as np
import pytest
from mcap.reader import make_reader
from support.manual import PAGES, commands

from uav_relay.formats.bags.messages import seconds, xyz
from uav_relay.formats.bags.reader import read_bag
from uav_relay.hindsight.bag_replay import agreement, replay

pytest.importorskip("uav_relay_msgs.msg", reason="the ROS packages are not built: use make test")

from builtin_interfaces.msg import Time
from rclpy.serialization import deserialize_message
from std_msgs.msg import String

from uav_relay_ros.common import topics


def test_a_recorded_flight_replays_without_ros_and_through_the_nodes(graph, scene):
    graph.start("bag_recorder", use_sim_time=True)
    graph.start(
        "sim",
        scenario=scene(field=True, flight={"budget_m": 450}),
        wait_for="bag_recorder",
        real_time_factor=15,
    )
    assert graph.ended("sim") == 0
    best = json.loads((graph.folder / "out/result.json").read_text())["position"]
    assert graph.stop("bag_recorder") == 0
    bag = read_bag(graph.folder / "out/bag")
    again = replay(bag)
    assert again.answer.position == pytest.approx(best, abs=1e-9) and not bag.warnings
    assert "at most 0 dB" in agreement(bag, again)[0]
    [play] = commands(PAGES["ros"], "ros2 bag play")
    with (graph.folder / "out/bag/bag_0.mcap").open("rb") as file:
        reader = make_reader(file)
        recorded = {channel.topic for channel in reader.get_summary().channels.values()}
        *_, first = next(reader.iter_messages([f"{graph.namespace}/odom"]))
    asked = {word.replace("$ns", graph.namespace) for word in play[play.index("--topics") + 1 :]}
    assert asked - recorded == {f"{graph.namespace}/reports"} < asked  # nobody reported here
    odometry = deserialize_message(first.data, topics.ODOM.type)
    assert odometry.child_frame_id == f"{graph.namespace[1:]}/base_link"

    graph.folder.joinpath("out/result.json").unlink()
    graph.start(
        "channel_estimator", "search_planner", "reporter", simulated=False, use_sim_time=True
    )
    graph.until(lambda: graph.health["reporter"])
    graph.start("bag_player", rate=30)
    assert graph.ended("reporter", 60) == 0
    assert json.loads((graph.folder / "out/result.json").read_text())["position"] == pytest.approx(
        best, abs=1e-9
    )


def test_another_reader_decodes_every_topic_and_finds_the_flights_own_pace(graph, scene):
    decoder = pytest.importorskip("mcap_ros2.decoder", reason="needs mcap-ros2-support")
    graph.start("bag_recorder", use_sim_time=True)
    path = scene(flight={"budget_m": 200})
    graph.start("sim", scenario=path, wait_for="bag_recorder", real_time_factor=15)
    graph.ended("sim")
    graph.stop("bag_recorder")
    with (graph.folder / "out/bag/bag_0.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[decoder.DecoderFactory()])
        found = list(reader.iter_decoded_messages())
    sent = (topic for topic in topics.RECORDED if topic not in (topics.REPORTS, topics.ENDURANCE))
    names = {f"{graph.namespace}/{topic.name}" for topic in sent}
    assert {entry.channel.topic for entry in found} == names
    logged, stamped = np.transpose(
        [
            (entry.message.log_time / 1e9, seconds(entry.decoded_message.header.stamp))
            for entry in found
            if entry.channel.topic.endswith("/measurements")
        ]
    )
    assert np.ptp(logged) == pytest.approx(np.ptp(stamped), rel=0.5)  # not 15 times less


def test_a_clock_that_starts_late_leaves_no_gap_in_the_bag(graph):
    mission, clock = graph.publisher(topics.MISSION), graph.publisher(topics.CLOCK)
    mission.publish(String(data="{}"))
    graph.start("bag_recorder", use_sim_time=True)
    graph.until(lambda: mission.get_subscription_count() and clock.get_subscription_count())
    graph.greet("bag_recorder")
    graph.pause(1)
    graph.node.create_timer(0.1, lambda: clock.publish(topics.CLOCK.type(clock=Time(sec=5000))))
    stamps = graph.listen(topics.DIAGNOSTICS)
    graph.until(lambda: any(message.header.stamp.sec == 5000 for message in stamps))
    graph.stop("bag_recorder")
    with (graph.folder / "out/bag/bag_0.mcap").open("rb") as file:
        assert [m.log_time for _, _, m in make_reader(file).iter_messages()] == [5000 * 10**9]


def test_a_killed_recorder_leaves_a_usable_bag(graph, scene):
    states = graph.listen(topics.SEARCH_STATE)
    graph.start(
        "bag_recorder", "sim", scenario=scene(), wait_for="bag_recorder", real_time_factor=10
    )
    graph.until(lambda: len(states) > 100)
    graph.stop("bag_recorder", signal.SIGKILL)
    bag = read_bag(graph.folder / "out/bag")
    assert len(replay(bag).track.t) > 60 and "cut off" in bag.warnings[0]


def test_a_paused_clock_is_no_fault_and_a_rewound_one_starts_afresh(graph, scene, cli):
    cli("run", scene(flight={"budget_m": 200}), "--record")
    bag = read_bag(graph.folder / "out/bag")
    samples = [
        deserialize_message(data, topics.MEASUREMENTS.type) for data in bag.raw["measurements"][:40]
    ]
    clock, out, estimates = (
        graph.publisher(topics.CLOCK),
        graph.publisher(topics.MEASUREMENTS),
        graph.listen(topics.ESTIMATES),
    )
    graph.publisher(topics.MISSION).publish(String(data=bag.mission({}).model_dump_json()))
    graph.start("channel_estimator", "search_planner", use_sim_time=True)
    greeting = graph.node.create_timer(0.2, lambda: out.publish(samples[0]))
    graph.until(lambda: estimates and "searching" in graph.health["search_planner"])
    greeting.cancel()
    gradients = []
    for _ in range(2):
        estimates.clear()
        for sample in samples:
            clock.publish(topics.CLOCK.type(clock=sample.header.stamp))
            out.publish(sample)
        graph.until(lambda: estimates and estimates[-1].header == samples[-1].header)
        gradients.append(xyz(estimates[-1].links[0].gradient))
        graph.health.clear()
        graph.pause(2)
        assert graph.health["channel_estimator"][-1] == "estimating"
    assert np.array_equal(*gradients)
    graph.until(lambda: "jumped back" in graph.log("search_planner"))
