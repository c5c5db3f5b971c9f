"""A scene as a list of things on the map, which KML and GeoJSON both hold."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.reports.findings import Findings
from uav_relay.reports.scene import colours
from uav_relay.reports.scene.links import Link
from uav_relay.reports.scene.scene import fence_rings

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Feature:
    kind: str
    name: str
    shape: str
    """Point, LineString or Polygon."""
    points: Array
    """(n, 3) in the frame; or (n, 2), for what lies on the ground."""
    colour: str
    facts: dict[str, Any] = field(default_factory=dict)


def features(findings: Findings) -> list[Feature]:
    result, scene = findings.result, findings.scene
    mission, answer, (base, *users) = result.mission, result.answer, scene.links

    def point(kind: str, name: str, at: Array, colour: str, **facts: Any) -> Feature:
        above = {
            "height_above_ground_m": round(float(at[2] - result.ground_m(at[None, :2])[0]), 2),
            "height_above_takeoff_m": round(float(at[2] - (mission.base_ground_m or 0)), 2),
        }
        return Feature(kind, name, "Point", at[None], colour, above | facts)

    tints = {name: mark.colour for name, mark in colours.MARKS.items()}
    found = [
        point("base station", _text(base), np.array(mission.base_station), tints["base station"])
    ]
    if answer:
        low, high = result.summary["interval_90_mbps"] or (None, None)
        rates = {"mbps": result.summary["predicted_mbps"], "low_mbps": low, "high_mbps": high}
        name = "hover point" if result.success else "hover point (not usable)"
        found.insert(0, point("hover point", name, answer.position, tints["answer"], **rates))
    for user in users:
        if user.position is not None:
            found.append(
                point("user", _text(user), user.position, user.state_colour, **_service(user))
            )
        if user.position is not None and user.radius_m:
            circle, facts = user.circle[:, :2], {"radius_90_m": round(user.radius_m, 1)}
            found.append(
                Feature("uncertainty", _text(user), "Polygon", circle, tints["users"], facts)
            )
    for link in scene.links:
        if answer and link.position is not None:
            ends = np.array([link.position, answer.position])
            about = {"sight": link.sight, "margin_db": link.margin_db}
            found.append(Feature("link", _text(link), "LineString", ends, link.sight_colour, about))
    if len(scene.shown) > 1:
        path = scene.track.position[scene.shown]
        found.append(Feature("track", "track", "LineString", path, colours.DRONE_COLOUR))
    for kind, rings in fence_rings(mission).items():
        found += [Feature(kind, kind, "Polygon", ring, colours.FENCE_COLOUR) for ring in rings]
    return found


def _text(link: Link) -> str:
    return _NOT_IN_XML.sub("\ufffd", link.name)


def _service(user: Link) -> dict[str, Any]:
    low, high = user.interval_mbps or (None, None)
    rates = {"mbps": user.mbps, "low_mbps": low, "high_mbps": high, "demand_mbps": user.demand_mbps}
    return {"state": user.state, **rates, "margin_db": user.margin_db}
