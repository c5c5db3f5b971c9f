"""`init --base --user`: an operator's own site, as a mission and as a scenario to rehearse."""

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from uav_relay.core.errors import InputError
from uav_relay.core.settings import validate
from uav_relay.core.vectors import Array
from uav_relay.formats.cities.imported import Imported
from uav_relay.geometry.city import nearest_outdoors
from uav_relay.geometry.geodesy import Geodetic, Origin
from uav_relay.link.radio import Radio
from uav_relay.simulation.scenario import link_names

_MAST_M = 3.0  # a van's roof
_ROOM_M, _SIGMAS = 100.0, 2.0  # of the fence, beyond the farthest user
_MISSION = """\
# For `uav-relay plan`, and for a real flight. The drone is told this and nothing else.
format: 1
origin: {origin}
base_station: {base}  # its antenna; the height is above the ground
links: {links}  # as the radio names them
known:
  city: {city}
  users:  # error_m is one standard deviation
{users}
objective: {objective}
{demand}radio:
  preset: {radio}  # {presets}
calibration:  # the power at which each far end transmits
{calibration}
flight:
  min_altitude_m: {floor:g}  # above the ground at the base station
  max_altitude_m: {ceiling:g}
  geofence_radius_m: {radius}  # about the base station
  # geofence: site.plan  # from QGroundControl, or a list of {{lat, lon}} corners
  speed_mps: 10
  budget_m: {budget}
  budget_s: 480  # the take-off and the way home come on top of this
  # Say one of these two, or the drone does not take off.
  # range_sensor_m: 30  # the reach of a sensor that publishes on `obstacles`
  # range_sensor_m: null  # it has no sensor, and nothing inside the geofence reaches the floor
"""


class _User(Origin):
    error_m: float = Field(30.0, ge=0, le=10_000)


@dataclass(frozen=True)
class Site:
    base: Geodetic
    users: dict[str, _User]

    @classmethod
    def parse(cls, base: str | None, users: list[str]) -> "Site":
        if not (base and users):
            raise InputError("give --base and at least one --user, or neither")
        named = [text.rpartition("=")[::2] for text in users]
        names = [name.strip() or f"user_{k}" for k, (name, _) in enumerate(named, 1)]
        try:
            link_names(len(names), names)
        except InputError as error:
            raise InputError(f"--user: {str(error).removeprefix('names: ')}") from None
        return cls(
            validate(Geodetic, {"height": _MAST_M} | _numbers(base, "height", "--base"), "--base"),
            {
                name: validate(_User, _numbers(text, "error_m", "--user"), f"--user {name}")
                for name, (_, text) in zip(names, named)
            },
        )

    def _places(self, imported: Imported) -> Array:
        """(links, 3), with heights above the ground."""
        if imported.origin is None:
            raise InputError("--base: the city is tied to no place on Earth; give --origin LAT,LON")
        given = {f"--user {n}": Geodetic(lat=u.lat, lon=u.lon) for n, u in self.users.items()}
        given = {"--base": self.base} | given
        return np.array([place.to_point(imported.origin, key) for key, place in given.items()])

    def nodes(self, imported: Imported) -> Array:
        """(links, 3) for the rehearsal, in which nobody can be indoors."""
        city, places = imported.city, self._places(imported)
        places[:, 2] += city.ground(places[:, :2])
        nodes = np.array([nearest_outdoors(city, place) for place in places])
        for name, moved_m in zip(
            ("The base station", *self.users), np.hypot(*(nodes - places).T[:2])
        ):
            if moved_m:
                print(
                    f"{name} is in a building on this map; the scenario has it {moved_m:.0f} m off."
                )
        return nodes.round(2)

    def lines(self, imported: Imported) -> dict[str, Any]:
        """What the scenario and the mission share."""
        places, errors_m = self._places(imported), [user.error_m for user in self.users.values()]
        away_m = np.hypot(*(places[1:] - places[0]).T[:2]) + _SIGMAS * np.array(errors_m)
        radius_m = 10 * math.ceil((away_m.max() + _ROOM_M) / 10)
        users = (f"    {_quoted(name)}: {_block(user)}" for name, user in self.users.items())
        return {"users": "\n".join(users), "radius": radius_m, "budget": max(2000, 4 * radius_m)}

    def mission(self, imported: Imported, radio: Radio, **words: Any) -> str:
        assert imported.origin is not None
        links = link_names(len(self.users), list(self.users))
        powers = [radio.base_power_dbm, *[radio.uav_power_dbm] * len(self.users)]
        rows = (f"  {_quoted(name)}: {{tx_power_dbm: {dbm:g}}}" for name, dbm in zip(links, powers))
        return _MISSION.format(
            origin=_block(imported.origin),
            base=_block(self.base),
            radio=radio.preset,
            links=_quoted(links),
            calibration="\n".join(rows),
            **self.lines(imported) | words,
        )


def _numbers(text: str, third: str, flag: str) -> dict[str, Any]:
    parts = [part.strip() for part in text.split(",")]
    if len(parts) not in (2, 3):
        raise InputError(f"{flag}: expected LAT,LON or LAT,LON,{third.upper()}, not {text[:60]!r}")
    return dict(zip(("lat", "lon", third), parts))


def _quoted(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)  # JSON is YAML, and keeps any name as text


def _block(place: Origin) -> str:
    return "{" + ", ".join(f"{key}: {value!r}" for key, value in place) + "}"
