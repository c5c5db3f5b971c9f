"""The scenario file, and the world that it describes."""

import math
import os
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field, field_validator, model_validator

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError, suggest
from uav_relay.core.files import BUNDLED, locate, read_yaml
from uav_relay.core.settings import Point, validate
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import CityFile, is_city_file, read_entry
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.placing import is_local
from uav_relay.formats.known import check_on_the_map, with_known
from uav_relay.geometry.city import City, mapped
from uav_relay.geometry.geodesy import Origin, in_polar_ice
from uav_relay.onboard.limits import Flight
from uav_relay.onboard.mission import BASE_LINK, MAX_USERS, Common, Mission
from uav_relay.onboard.planners import registry
from uav_relay.simulation import places
from uav_relay.simulation.changes import changed
from uav_relay.simulation.channel.channel import Channel
from uav_relay.simulation.channel.coverage import fenced_to_grid
from uav_relay.simulation.channel.emulator import Emulator
from uav_relay.simulation.channel.map_file import read_map
from uav_relay.simulation.channel.models import ChannelModel, preset_model
from uav_relay.simulation.channel.radio_map import MapPlayback, RadioMap
from uav_relay.simulation.cities.generator import Generated, generate
from uav_relay.simulation.walks import ReportSettings, Walk, Walks, check_walks

DEFAULT_SCENARIO = BUNDLED / "demo.yaml"
WORLDS = BUNDLED / "worlds"
_SAME_BAND = 0.1  # carriers this near lose within a decibel of each other
_JUMP_S = 1e-3  # far less than a sample
_SENSOR_M = 30.0  # the default sensor's reach, as a small lidar has
_SENSOR_ROOM_M = 20.0  # its least reach beyond the clearance, to brake in


class ScenarioFile(Common):
    city: Any = Field()
    """A city file, a block with `file` and import options, or a block with `preset`."""
    users: tuple[Point, ...] = Field(min_length=1, max_length=MAX_USERS)
    """The users' antennas."""
    names: tuple[str, ...] | None = None
    """The users' names, in the same order; user_1, user_2 and so on if absent."""
    walks: dict[str, Walk] = Field(default_factory=dict)
    """By user, rows of [t, x, y, z]: straight between them, and still before and after."""
    position_reports: ReportSettings | None = None
    """Users who tell the drone where they are."""
    channel: Channel = Channel()
    seed: int = Field(1, ge=0)
    """Seeds the noise, the shadowing, the dropouts and the radio's habits."""

    @field_validator("walks", mode="before")
    @classmethod
    def _or_none(cls, walks: Any) -> Any:
        return {} if walks is None else walks

    @model_validator(mode="after")
    def _a_channel_that_moves(self) -> "ScenarioFile":
        if self.walks and self.channel.map:
            raise ValueError(
                "walks: a radio map holds gains for users at fixed places, so it cannot serve "
                "users who move; remove 'walks' or 'channel.map'"
            )
        return self

    @field_validator("flight")
    @classmethod
    def _with_a_sensor(cls, flight: Flight) -> Flight:
        """A simulated drone has one, unless the scenario says null."""
        if flight.says_its_sensor:
            return flight
        sensor = {"range_sensor_m": max(_SENSOR_M, flight.clearance_m + _SENSOR_ROOM_M)}
        checked = Flight(**dict(flight) | sensor)
        return Flight.model_construct(flight.model_fields_set, **dict(checked))


@dataclass(frozen=True)
class Scenario:
    """Checked settings with their city. Make one with `load_scenario`."""

    name: str
    settings: ScenarioFile
    city: City
    account: Account = field(default_factory=Account)
    radio_map: RadioMap | None = None
    known_account: Account = field(default_factory=Account)

    @property
    def warnings(self) -> list[tuple[str, str]]:
        """All that a user should know before trusting a result, each with its subject."""
        lines = [("City", note) for note in self.account.warnings()]
        own = self.known_account is not self.account
        lines += [("Known city", note) for note in self.known_account.warnings() if own]
        carrier, traced = (
            self.settings.radio.frequency_ghz,
            self.radio_map and self.radio_map.frequency_ghz,
        )
        if carrier and traced and not math.isclose(carrier, traced, rel_tol=_SAME_BAND):
            lines.append(("Radio", f"works at {carrier:g} GHz, but the map is for {traced:g} GHz"))
        if off := [
            link for link, on in zip(self.links, mapped(self.city, self.nodes[:, :2])) if not on
        ]:
            lines.append(
                ("City", f"beyond the terrain's edge, on made-up ground: {', '.join(off)}")
            )
        return lines

    @property
    def site(self) -> str:
        """What scenarios share that are not independent: the radio map, or else the city."""
        source = self.settings.channel.map or self.settings.city
        if isinstance(source, dict) and "file" not in source:
            return "{preset} {seed}".format(**dict(Generated(**source)))
        return Path(source["file"] if isinstance(source, dict) else source).stem

    @property
    def links(self) -> tuple[str, ...]:
        return link_names(len(self.settings.users), self.settings.names)

    @property
    def nodes(self) -> Array:
        """(links, 3), the base station first."""
        return np.array([self.settings.base_station, *self.settings.users])

    @cached_property
    def walks(self) -> Walks:
        return Walks(self.settings.walks, self.links, self.nodes)

    @property
    def walked(self) -> Array:
        """(n, 3) all nodes, and every corner of a walk."""
        return np.vstack(
            [self.nodes, *(np.array(rows)[:, 1:] for rows in self.settings.walks.values())]
        )

    def with_users(self, places: Array) -> "Scenario":
        """The same, with the users standing at (users, 3) places."""
        update = {"users": tuple(map(tuple, places.tolist())), "walks": {}}
        return replace(self, settings=self.settings.model_copy(update=update))

    def with_seed(self, seed: int) -> "Scenario":
        return replace(self, settings=self.settings.model_copy(update={"seed": seed}))

    def with_move(self, user: str, t: float, position: Array) -> "Scenario":
        """The same until `t`, when one user is put somewhere else, and stays there."""
        before_s = t - _JUMP_S
        left = (before_s, *self.walks.at(before_s)[self.links.index(user)].tolist())
        rows = [row for row in self.settings.walks.get(user, ()) if row[0] < before_s]
        walks = self.settings.walks | {user: (*rows, left, (t, *position.tolist()))}
        return replace(self, settings=self.settings.model_copy(update={"walks": walks}))

    @property
    def start(self) -> Array:
        flight, (x, y, z) = self.settings.flight, self.settings.base_station
        height = min(max(flight.min_altitude_m, z + 5), flight.max_altitude_m)
        return np.array(flight.start or (x, y, height), float)

    @cached_property
    def mission(self) -> Mission:
        """The part that onboard code may know."""
        shared = {name: getattr(self.settings, name) for name in Common.model_fields}
        return validate(Mission, {"links": self.links, **shared}, "")

    def emulator(self) -> Emulator:
        return Emulator(self.city, self.nodes, self.links, _model(self), self.settings.seed)


def link_names(users: int, names: Any = None) -> tuple[str, ...]:
    if names is None:
        return (BASE_LINK, *(f"user_{k + 1}" for k in range(users)))
    if not isinstance(names, list | tuple) or len(names) != users:
        raise InputError(f"names: expected a list with a name for each of the {users} users")
    if len({BASE_LINK, "", *map(str, names)}) < users + 2:
        raise InputError(f"names: every user needs a name of its own, other than '{BASE_LINK}'")
    return (BASE_LINK, *names)


def _model(scenario: Scenario) -> ChannelModel:
    channel, radio_map = scenario.settings.channel, scenario.radio_map
    ground_m = scenario.settings.base_ground_m or 0.0
    return MapPlayback(channel, radio_map) if radio_map else preset_model(channel, ground_m)


def find_scenario(name: str | Path) -> Path:
    """The file, or else a bundled world, named by a bare word such as `dense`."""
    if os.path.isfile(name) or not re.fullmatch(r"\w+", str(name)):  # noqa: PTH113
        return Path(name)
    worlds = {world.stem: world for world in WORLDS.glob("*.yaml")}
    if str(name) not in worlds and not os.path.lexists(name):
        names = ", ".join(sorted(worlds))
        raise InputError(f"{name}: no such file; the bundled worlds are {names}")
    return worlds.get(str(name), Path(name))


def load_scenario(path: str | Path | None = None, changes: Mapping[str, Any] = {}) -> Scenario:
    """Read a scenario's file, or a bundled one. `changes` replaces values at dotted keys."""
    path = find_scenario(path or DEFAULT_SCENARIO)
    name = shlex.quote(str(path))
    if path.is_file() and is_city_file(path):
        raise InputError(f"{path}: a city, not a scenario; make one with: uav-relay init {name}")
    data = read_yaml(path)
    if "cities" in data and not data.keys() & {"city", "base_station"}:
        raise InputError(f"{path}: a study, not a scenario; run it with: uav-relay bench {name}")
    return build_scenario(changed(data, changes), path)


def build_scenario(data: dict[str, Any], path: Path) -> Scenario:
    """Check a scenario's content. `path` names it in errors and anchors its city and map."""
    try:
        if "city" not in data:
            validate(ScenarioFile, data, "")
        imported, origin = city_of(data, path.parent)
        local = places.in_metres(data, path.parent, origin, imported.city)
        settings = _on_its_carrier(validate(ScenarioFile, local | {"known": None}, ""))
        settings, known_account = with_known(
            settings,
            data.get("known"),
            lambda city, near: load_city(city, path.parent, origin, near),
        )
        radio_map = load_map(settings.channel, path.parent)
        if radio_map:
            radio_map.check(imported.city, settings.channel)
            flight = fenced_to_grid(settings, radio_map.low, radio_map.high)
            settings = settings.model_copy(update={"flight": flight})
        scenario = Scenario(
            path.stem, settings, imported.city, imported.account, radio_map, known_account
        )
        registry.check(scenario.mission)
        _check_places(scenario)
        _check_channel(scenario)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return scenario


def _on_its_carrier(settings: ScenarioFile) -> ScenarioFile:
    """A formula takes the radio's frequency, unless the channel gives that or its own loss."""
    channel, carrier = settings.channel, settings.radio.frequency_ghz
    if not carrier or channel.map or channel.model_fields_set & {"frequency_ghz", "loss_at_1m_db"}:
        return settings
    given = channel.model_dump(exclude_unset=True) | {"frequency_ghz": carrier}
    channel = validate(Channel, given, "channel")
    channel.model_fields_set.discard("frequency_ghz")  # so no advice names a line that is not there
    return settings.model_copy(update={"channel": channel})


def city_of(data: dict[str, Any], folder: Path) -> tuple[Imported, Origin | None]:
    """A scenario's city, and the origin in force."""
    origin = validate(Origin, data["origin"], "origin") if data.get("origin") else None
    source, nodes = data.get("city"), None
    if has_crop_radius(source):
        nodes, origin = places.on_the_map(data, origin)
    try:
        imported = load_city(source, folder, origin, nodes)
    except InputError as error:
        raise InputError(f"city: {str(error).removeprefix('city: ')}") from None
    on_the_map = imported.frame and not is_local(imported.frame.crs)
    if origin and not on_the_map and in_polar_ice(origin.lon, origin.lat):
        raise InputError(f"origin: {origin} is in the polar ice: the two seem to be swapped")
    return imported, origin or imported.origin


def has_crop_radius(source: Any) -> bool:
    """Whether what is read of a `city` entry depends on where the nodes are."""
    cropped = isinstance(source, dict) and "crop" in source and "file" in source
    return cropped and len(validate(CityFile, source, "city").crop or ()) == 1


def load_city(
    source: Any, folder: Path, origin: Origin | None, nodes: Array | None = None
) -> Imported:
    """The city that a scenario's `city` entry names. `nodes` is (n, 2), for a crop."""
    if isinstance(source, dict) and "file" not in source and "preset" in source:
        return Imported(_generated(validate(Generated, source, "city")), origin)
    return read_entry(source, folder, origin, nodes)


def load_map(channel: Channel, folder: Path) -> RadioMap | None:
    if channel.map is None:
        return None
    try:
        return read_map(locate(channel.map, folder))
    except InputError as error:
        raise InputError(f"channel.map: {error}") from None


@lru_cache(maxsize=4)
def _generated(settings: Generated) -> City:
    return generate(settings)


def _node_keys(scenario: Scenario) -> list[str]:
    return ["base_station", *(f"users[{k}]" for k in range(len(scenario.links) - 1))]


def _check_places(scenario: Scenario) -> None:
    flight = scenario.settings.flight
    start = "flight.start" if flight.start else "the start above base_station"
    points = np.vstack([scenario.nodes, scenario.start])
    roofs = scenario.city.roof(points[:, :2])
    indoors = scenario.city.inside(points)
    grounds = scenario.city.ground(points[:, :2])
    for key, point in zip([*_node_keys(scenario), start], points):
        places.check_above_ground(key, point, scenario.city)
    if indoors[-1] and not (flight.start or indoors[0]) and flight.max_altitude_m <= roofs[-1]:
        raise InputError(
            f"flight.max_altitude_m: {flight.max_altitude_m:g} does not clear the {roofs[-1]:g} m "
            "roof at base_station, where the drone starts; raise it, or set flight.start"
        )
    tall = roofs - grounds
    for key, point, height, inside in zip([*_node_keys(scenario), start], points, tall, indoors):
        if inside:
            raise InputError(f"{places.named(key, point)} is inside a building {height:g} m tall")
    settings, starts = scenario.settings, dict(zip(scenario.links[1:], scenario.nodes[1:]))
    check_walks(settings.walks, settings.position_reports, starts, scenario.city)
    known = settings.known
    check_on_the_map(known.users, scenario.city, scenario.settings, scenario.nodes[:, :2])
    if not scenario.settings.fence().contains(scenario.start):
        raise InputError(
            f"{start} is outside the geofence" + ", or in flight.keep_out" * bool(flight.keep_out)
        )


def _check_channel(scenario: Scenario) -> None:
    model, links = _model(scenario), scenario.links
    for key in ("silent", "link_gain_db"):
        for name in getattr(model.channel, key):
            if name not in links:
                raise InputError(f"channel.{key}: '{name}' is no link; {suggest(name, links)}")
    for key, node in zip(_node_keys(scenario), scenario.nodes):
        try:
            model.check_node(node)
        except ValueError as error:
            raise InputError(f"{places.named(key, node)}: {error}") from None
