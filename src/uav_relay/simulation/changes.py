"""Replacing a scenario's values, so that each change has the effect that it names."""

from collections.abc import Mapping
from typing import Any

from uav_relay.core.settings import override
from uav_relay.simulation.channel.channel import replaced_keys


def as_block(city: Any) -> Any:
    """A `city` entry that can take options."""
    return {"file": city} if isinstance(city, str) else city


def changed(data: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The content with values replaced at dotted keys, and without those that they supersede."""
    content = dict(data)
    if isinstance(channel := content.get("channel"), Mapping):
        given = override({}, changes.items()).get("channel")
        void = replaced_keys(given) if isinstance(given, Mapping) else {}
        content["channel"] = {key: value for key, value in channel.items() if key not in void}
    for key, value in changes.items():
        if key.startswith("city.") and "city" in content:
            content["city"] = as_block(content["city"])
        if key.startswith("known.city.") and isinstance(known := content.get("known"), Mapping):
            content["known"] = {**known, "city": as_block(known.get("city"))}
        content = override(content, [(key, value)])
    return content
