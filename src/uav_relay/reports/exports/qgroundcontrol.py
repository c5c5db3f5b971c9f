"""relay.plan: take off, fly to the hover point, and stay. Its heights are above take-off."""

from typing import Any

import numpy as np

from uav_relay.core.files import json_text
from uav_relay.core.ownership import PROGRAM
from uav_relay.core.vectors import Array
from uav_relay.geometry.geodesy import Origin
from uav_relay.onboard.mission import Mission

_WAYPOINT, _LOITER, _TAKEOFF = 16, 17, 22  # MAV_CMD_NAV_*
_ABOVE_HOME, _RELATIVE = 3, 1  # MAVLink's frame, and QGroundControl's name for it
_ANY_AUTOPILOT, _QUADROTOR = 0, 2
_STOP_S = 1.0  # at each waypoint, since an autopilot would cut the corner


def plan(mission: Mission, way: Array, origin: Origin) -> str:
    """`way` is (n, 3), from above the take-off to the hover point."""
    flight = mission.flight

    def degrees(places: Any) -> list[Any]:
        return origin.to_geodetic(np.array(places)[..., :2])[..., ::-1].round(8).tolist()

    def item(number: int, command: int, point: Array) -> dict[str, Any]:
        up_m = round(float(point[2]) - (mission.base_ground_m or 0.0), 2)
        yaw = 0 if command == _LOITER else None  # ArduCopter 4.4 refuses a loiter without one
        return {
            "type": "SimpleItem",
            "doJumpId": number,
            "command": command,
            "frame": _ABOVE_HOME,
            "params": [_STOP_S * (command == _WAYPOINT), 0, 0, yaw, *degrees(point), up_m],
            "autoContinue": True,
            "Altitude": up_m,
            "AltitudeMode": _RELATIVE,
            "AMSLAltAboveTerrain": None,
        }

    # A take-off climbs wherever the drone stands, so a waypoint follows at the planned place.
    steps = [(_TAKEOFF, way[0]), *((_WAYPOINT, point) for point in way[:-1]), (_LOITER, way[-1])]
    zones = [(True, flight.geofence), *((False, corners) for corners in flight.keep_out)]
    circle = {"center": degrees(mission.base_station), "radius": flight.geofence_radius_m}
    content = {
        "fileType": "Plan",
        "groundStation": PROGRAM,
        "version": 1,
        "mission": {
            "version": 2,
            "firmwareType": _ANY_AUTOPILOT,
            "vehicleType": _QUADROTOR,
            "globalPlanAltitudeMode": _RELATIVE,
            "cruiseSpeed": flight.speed_mps,
            "hoverSpeed": flight.speed_mps,
            "plannedHomePosition": [*degrees(way[0]), 0],  # QGroundControl looks up its height
            "items": [item(number, *step) for number, step in enumerate(steps, 1)],
        },
        "geoFence": {
            "version": 2,
            "polygons": [
                {"version": 1, "inclusion": inside, "polygon": degrees(corners)}
                for inside, corners in zones
                if corners
            ],
            "circles": [{"version": 1, "inclusion": True, "circle": circle}]
            * bool(circle["radius"]),
        },
        "rallyPoints": {"version": 2, "points": []},
    }
    return json_text(content)
