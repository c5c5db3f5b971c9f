"""One drone's flight out of a bag."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from uav_relay.core.errors import InputError
from uav_relay.formats.bags.messages import to_endurance, to_report
from uav_relay.formats.bags.migration import deserialize
from uav_relay.formats.bags.storage import read_raw
from uav_relay.formats.mission_file import parse_mission
from uav_relay.onboard.inputs.inbox import News
from uav_relay.onboard.mission import Mission

TOPICS = {
    "mission": "std_msgs/msg/String",
    "setup": "std_msgs/msg/String",
    "measurements": "uav_relay_msgs/msg/Measurements",
    "estimates": "uav_relay_msgs/msg/Estimates",
    "search_state": "uav_relay_msgs/msg/SearchState",
    "reports": "uav_relay_msgs/msg/PositionReport",
    "endurance": "uav_relay_msgs/msg/Endurance",
}


@dataclass
class Recording:
    path: Path
    namespace: str
    raw: dict[str, list[bytes]]
    warnings: list[str] = field(default_factory=list)

    def messages(self, topic: str) -> Iterator[Any]:
        damaged = 0
        for data in self.raw.get(topic, ()):
            try:
                yield deserialize(data, TOPICS[topic])
            except Exception:
                damaged += 1
        if damaged:
            self.warnings.append(f"{self.path}: skipped {damaged} damaged messages on {topic}")

    def news(self) -> list[News]:
        """The position reports and the battery's endurance, the latest first."""
        news: list[News] = [*map(to_report, self.messages("reports"))]
        news += map(to_endurance, self.messages("endurance"))
        return sorted(news, key=lambda each: each.t)[::-1]

    def setup(self) -> tuple[str | None, float | None, dict[str, Any]]:
        """The last search's planner and start time, and the settings then in force."""
        planner, start = None, None
        changes: dict[str, Any] = {}
        try:
            for note in (json.loads(message.data) for message in self.messages("setup")):
                changes |= note["set"]
                if "planner" in note:
                    planner, start = str(note["planner"]), float(note["start_s"])
                    changes["planners"] = {planner: note["options"]}
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(f"{self.path}: setup: not readable: {error}") from error
        return planner, start, changes

    def mission(self, changes: Mapping[str, Any]) -> Mission:
        texts = [message.data for message in self.messages("mission")]
        if not texts:
            raise InputError(f"{self.path}: no 'mission' topic was recorded; give --mission FILE")
        return parse_mission(texts[-1], f"{self.path}: mission", changes)


def read_bag(path: Path, namespace: str | None = None) -> Recording:
    warnings: list[str] = []
    drones: dict[str, dict[str, list[bytes]]] = defaultdict(lambda: defaultdict(list))
    for topic, _, data in read_raw(path, lambda name: name.rpartition("/")[2] in TOPICS, warnings):
        space, _, name = topic.rpartition("/")
        drones[space.strip("/")][name].append(data)
    flown = sorted(space for space, topics in drones.items() if "measurements" in topics)
    if not flown:
        raise InputError("; ".join([f"{path}: no 'measurements' topic in this bag", *warnings]))
    chosen = flown[0] if namespace is None else namespace.strip("/")
    if chosen not in flown or (namespace is None and len(flown) > 1):
        raise InputError(f"{path}: choose a --namespace from {', '.join('/' + s for s in flown)}")
    return Recording(path, chosen, drones[chosen], warnings)
