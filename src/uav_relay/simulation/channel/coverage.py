"""Keeping a flight within what its radio map covers."""

from uav_relay.core.errors import InputError
from uav_relay.core.settings import validate
from uav_relay.core.vectors import Array
from uav_relay.onboard.limits import Flight
from uav_relay.onboard.mission import Common

_ROUNDING_M = 0.01  # axes may be in single precision


def fenced_to_grid(mission: Common, low: Array, high: Array) -> Flight:
    """Limits that were left out become the grid's. A given fence or ceiling beyond it is refused.

    `low` and `high` are the grid's opposite corners.
    """
    flight, fence = mission.flight, mission.fence().bounds
    (west, south, bottom), (east, north, top) = low.tolist(), high.tolist()
    grid = f"the radio map's grid, {west:g} to {east:g} m east and {south:g} to {north:g} m north"
    given = flight.model_dump(exclude_unset=True) | {"range_sensor_m": flight.range_sensor_m}
    limits = {
        "min_altitude_m": min(max(flight.min_altitude_m, bottom), top),
        "max_altitude_m": min(flight.max_altitude_m, top),
    }
    for key in limits:
        if given.get(key, top) > top + _ROUNDING_M:
            raise InputError(
                f"flight.{key}: {given[key]:g} is above the radio map's top, {top:g} m"
            )
    if flight.max_altitude_m < bottom - _ROUNDING_M:
        raise InputError(
            f"flight.max_altitude_m: {flight.max_altitude_m:g} is under the radio map's grid, "
            f"which begins at {bottom:g} m"
        )
    if flight.min_altitude_m < bottom - _ROUNDING_M:
        given["min_altitude_m"] = min(bottom, flight.max_altitude_m)  # no gain is known lower down
    if fence is None:
        x, y, _ = flight.start or mission.base_station
        if not (west <= x <= east and south <= y <= north):
            raise InputError(f"flight.start: the start, at [{x:g}, {y:g}], is outside {grid}")
        given["geofence"] = [(west, south), (east, south), (east, north), (west, north)]
    elif max(*(low[:2] - fence[:2]), *(fence[2:] - high[:2])) > _ROUNDING_M:
        key = "geofence" if flight.geofence else "geofence_radius_m"
        raise InputError(f"flight.{key}: reaches beyond {grid}")
    return validate(Flight, limits | given, "flight, within the radio map's grid")
