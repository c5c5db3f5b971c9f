"""The search on PX4 or ArduCopter. Nothing arms until the `takeoff` service is called."""

import os
import re
from itertools import combinations
from pathlib import Path

from uav_relay.core.errors import InputError
from uav_relay.formats.mission_file import load_mission
from uav_relay.simulation.scenario import load_scenario
from uav_relay_ros.launching import Graph, describe

_MAVLINK_PORTS = ("radio_mavlink", "follow_target", "connection")
_VEHICLE_NUMBERS = ("battery_min_percent", "battery_unknown_max_s", "origin_height_m")


def _port(address: str) -> str:
    """A serial device without its baud rate, or a port without its host."""
    device = re.search(r"/dev/[^:,]+", address)
    return os.path.realpath(device[0]) if device else address[:3] + address.rpartition(":")[2]


def build(graph: Graph) -> None:
    given, world = graph.arguments, {}
    if bool(given["mission"]) == bool(given["scenario"]):
        raise InputError("give mission:=FILE for a real radio, or scenario:=FILE for the emulator")
    ports = [(key, _port(at)) for key in _MAVLINK_PORTS for at in given[key].split()]
    for (one, port), (other, its_port) in combinations(ports, 2):
        if port == its_port:
            raise InputError(
                f"{one} and {other} name one port, and would take each other's messages; "
                "give each a port of its own, as mavlink-router can"
            )
    if given["mission"]:
        site = load_mission(Path(given["mission"]), graph.changes)
        radio = {
            key: given[f"radio_{key}"]
            for key in ("udp", "serial", "wifi", "mavlink", "mavlink_unit")
        }
        graph.node("radio_bridge", radio | {"mission": given["mission"], "set": given["set"]})
    else:
        site = load_scenario(given["scenario"], graph.changes)
        world = {"scenario": given["scenario"], "set": given["set"]}
        graph.node("channel_emulator", world)
    vehicle = {
        "connection": given["connection"],
        "target_system": int(graph.number("target_system")),
        "battery_cells": int(graph.number("battery_cells")),
    }
    vehicle |= {key: graph.number(key) for key in _VEHICLE_NUMBERS}
    graph.node("mavlink_vehicle", vehicle, vital=True)
    graph.node("position_feed", {key: given[key] for key in ("cot", "follow_target")})
    graph.onboard()
    graph.observers(site, world, tf=False)


def generate_launch_description():
    return describe(
        build,
        connection=(
            "udpin:127.0.0.1:14540",
            "udpin:, udpout: or tcp:HOST:PORT, or /dev/DEVICE:BAUD",
        ),
        target_system=("1", "The autopilot's MAVLink system id"),
        mission=("", "Mission file, for a real radio"),
        scenario=("", "Scenario file, to fly with the emulated radio instead"),
        radio_udp=("127.0.0.1:14600", "HOST:PORT on which readings arrive, or none"),
        radio_serial=("", "DEVICE[:BAUD] on which readings arrive"),
        radio_wifi=("", "Wi-Fi interface whose stations are the links"),
        radio_mavlink=("", "Where a radio's RADIO_STATUS arrives, in the form of connection"),
        radio_mavlink_unit=(
            "auto",
            "That radio's scale: auto, sik, elrs, mlrs, wfb-ng, dbm, minus-dbm",
        ),
        cot=("127.0.0.1:4242", "HOST:PORT on which Cursor on Target arrives, or none"),
        follow_target=("", "Where users' FOLLOW_TARGET arrives, in the form of connection"),
        battery_min_percent=("25", "Return home below this charge, or in time to land with half"),
        battery_unknown_max_s=("600", "Return home after this long, if the charge is unknown"),
        battery_cells=("0", "ArduCopter's cells in series; 0 goes by the voltage"),
        origin_height_m=("0", "The take-off spot's height above the ground at the base station"),
        autostart=("false", "Search as soon as the drone is at the floor, without a goal"),
        record=("true", "Record a bag in the out folder"),
    )
