"""uav-relay init."""

import json
import math
import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay.cli.site import Site
from uav_relay.cli.world import city_entry, describe, read_source
from uav_relay.core.errors import InputError
from uav_relay.core.files import overwrite, parse_yaml
from uav_relay.core.ownership import check_not_input
from uav_relay.core.settings import validate
from uav_relay.core.vectors import Array
from uav_relay.evaluation.baselines.exhaustive import best_in_full_los
from uav_relay.evaluation.benchmark.draws import LEGAL_CEILING_M, low_floor
from uav_relay.formats.cities import CityFile
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.mission_file import REAL_RATES
from uav_relay.link.presets import DEFAULT_PRESET
from uav_relay.link.radio import Radio
from uav_relay.onboard.mission import MAX_USERS
from uav_relay.simulation.cities.sites import pick_sites
from uav_relay.simulation.scenario import build_scenario

_ATTEMPTS, _MISSION = 20, "mission.yaml"
_TEMPLATE = """\
# A scenario for `uav-relay run`. Only city, base_station and users are required.
format: 1
city: {city}  # relative to this file
{origin}

# [east, north, up] in metres; or {{lat: .., lon: .., height: ..}}, which counts from the ground.
base_station: {base}  # its antenna
users:  # outdoors; the drone is told only what `known` says
{users}
{names}

known:  # what the operator knows, and may have wrong
  city: {city}
{known}

objective: {objective}
{demand}radio:
  preset: {radio}  # {presets}
channel:  # `uav-relay replay LOG.csv` fits this block to your own radio
  # map: scenario.npz  # ray-traced gains from `uav-relay trace`, in place of the formula
  # loss_at_1m_db: 40  # if absent, that of free space at the radio's frequency
  exponent: 2.0  # mean LOS loss = the loss at 1 m + 10 * exponent * log10(distance)
  nlos_loss_db: 30  # added where a building blocks the link
  noise_db: 2.24  # standard deviation of each reading
  shadowing_db: 0  # fixed in space, per link
  dropout: 0  # chance that a reading is missing
  los_labels: {labels}  # false: the drone infers LOS from the readings
flight:
  min_altitude_m: {floor:g}  # above most roofs
  max_altitude_m: {ceiling:g}  # 120 m above the base station's ground, the usual legal limit
  speed_mps: 10
{fence}  budget_m: {budget}  # everything flown, the return to the answer included
  budget_s: 480
  range_sensor_m: 30  # all-round obstacle sensor; null for none
seed: 1  # of the channel's noise
"""


def main(arguments: Namespace) -> int:
    out: Path = arguments.out
    site = (
        Site.parse(arguments.base, arguments.teams) if arguments.base or arguments.teams else None
    )
    if site and arguments.users is not None:
        raise InputError("--users places users at random; leave it out beside --user")
    users = len(site.users) if site else 4 if arguments.users is None else arguments.users
    if not 1 <= users <= MAX_USERS or arguments.seed < 0:
        raise InputError(f"--users must be 1 to {MAX_USERS}, and --seed 0 or more")
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{out}: a scenario's name ends in .yaml")
    if site and out.name == _MISSION:
        raise InputError(f"{out}: -o names the scenario, and {_MISSION} is written beside it")
    for path in (out, out.with_name(_MISSION)) if site else (out,):
        if path.exists() and not arguments.force:
            raise InputError(f"{path}: already there; choose another with -o, or give --force")
    radio = validate(Radio, {"preset": arguments.radio or DEFAULT_PRESET}, "--radio")
    entry = city_entry(arguments.city, arguments)
    options = validate(CityFile, entry, "city") if "file" in entry else None
    if options and options.crop:
        # In a scenario a radius counts from the nodes, which are yet to be placed.
        crop = options.crop
        entry["crop"] = [-crop[0], -crop[0], crop[0], crop[0]] if len(crop) == 1 else list(crop)
    imported = read_source(entry, arguments)
    check_not_input(out)
    describe(imported)
    if options:
        entry |= options.relative_to(Path()).files_from(out.resolve().parent)
    if imported.datum_m:
        entry["ground_m"] = imported.datum_m

    if site:
        _for_a_site(site, entry, imported, radio, out)
    else:
        overwrite(out, _at_random(users, arguments.seed, entry, imported, radio, out))
        print(f"Wrote {out}. Next: uav-relay run {shlex.quote(str(out))}")
    return 0


def _at_random(
    users: int, seed: int, entry: dict[str, Any], imported: Imported, radio: Radio, out: Path
) -> str:
    for attempt in range(_ATTEMPTS):
        rng = np.random.default_rng([seed, attempt])
        nodes = pick_sites(imported.city, users, rng, LEGAL_CEILING_M - 10)
        words = _words(entry, imported, radio, nodes)
        text, floor, ceiling = _TEMPLATE.format(**words), words["floor"], words["ceiling"]
        # Leave the search some room: the narrowest opening at the very ceiling is no first run.
        data = parse_yaml(text, str(out))
        data["flight"]["max_altitude_m"] = max(floor + 0.7 * (ceiling - floor), nodes[0, 2] + 5)
        if best_in_full_los(build_scenario(data, out)) is not None:
            break
    return text


def _for_a_site(
    site: Site, entry: dict[str, Any], imported: Imported, radio: Radio, out: Path
) -> None:
    words, shared = _words(entry, imported, radio, site.nodes(imported)), site.lines(imported)
    rates = "".join(f"  {key}: {rate:g}\n" for key, rate in REAL_RATES.items())
    own = {
        "names": f"names: {json.dumps(list(site.users), ensure_ascii=False)}",
        "known": f"  users:\n{shared['users']}",
        "fence": f"{rates}  geofence_radius_m: {shared['radius']}\n",
        "labels": "false",
        "budget": shared["budget"],
    }
    text, mission = _TEMPLATE.format(**words | own), out.with_name(_MISSION)
    build_scenario(parse_yaml(text, str(out)), out)
    told = {key: words[key] for key in ("city", "objective", "demand", "presets")}
    heights = {"floor": low_floor(imported.city), "ceiling": LEGAL_CEILING_M}
    check_not_input(mission)
    overwrite(mission, site.mission(imported, radio, **told, **heights))
    overwrite(out, text)
    print(f"Wrote {mission}, and {out} to rehearse it.")
    print(f"Next: uav-relay plan {shlex.quote(str(mission))}")


def _words(entry: dict[str, Any], imported: Imported, radio: Radio, nodes: Array) -> dict[str, Any]:
    # JSON is YAML, and keeps any file name as text.
    values = {key: json.dumps(value, ensure_ascii=False) for key, value in entry.items()}
    block = "{" + ", ".join(f"{key}: {value}" for key, value in values.items()) + "}"
    origin, ground_m = imported.origin, float(imported.city.ground(nodes[:1, :2])[0])
    return {
        "city": values["file"] if list(entry) == ["file"] else block,
        "origin": f"origin: {{lat: {origin.lat!r}, lon: {origin.lon!r}}}"
        "  # where east and north are 0"
        if origin
        else "# origin: {lat: 48.137, lon: 11.575}  # would put this city on the map",
        "base": nodes[0].tolist(),
        "users": "\n".join(f"  - {user}" for user in nodes[1:].tolist()),
        "names": "# names: [alpha, bravo]  # one for each, in place of user_1, user_2 and so on",
        "known": f"  # users:\n  #   user_1: {{position: {nodes[1].tolist()}, error_m: 30}}"
        "  # or {lat: .., lon: .., error_m: ..}",
        "floor": low_floor(imported.city) + math.ceil(ground_m),
        "ceiling": LEGAL_CEILING_M + math.floor(ground_m),
        "labels": "true",
        "fence": "",
        "budget": 2000,
        **_service(radio, len(nodes) - 1),
    }


def _service(radio: Radio, users: int) -> dict[str, str]:
    """The lines about the radio, and what to ask of it."""
    words = {"radio": str(radio.preset), "presets": "see docs/keys.md; keys that you add here win"}
    if not radio.rates_mbps:
        power = f"\n  base_power_dbm: {radio.uav_power_dbm + 10 * math.log10(users):.2f}"
        words["presets"] += power
        return words | {"objective": "sum_rate  # or balancing, sensing", "demand": ""}
    fair_mbps = radio.rates_mbps[-1][1] / 2 / users  # if both hops run at the top rate
    return words | {
        "objective": "demand  # or balancing, sum_rate",
        "demand": f"demand_mbps: {fair_mbps:.2g}  # for every user, or {{user_1: .., ..}}\n",
    }
