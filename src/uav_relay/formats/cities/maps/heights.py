"""A building's height from its properties, as people write them."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from uav_relay.core.account import Account, printable
from uav_relay.formats.cities.placing import is_local, parse_crs
from uav_relay.formats.cities.reading import Reading
from uav_relay.geometry.footprints import STOREY_M

FOOT_M = 0.3048
MAX_HEIGHT_M = 1000.0

# In order of preference, as `plain` spells them. Shapefiles cut names to ten characters.
_HEIGHTS = """height buildingheight measuredheight heightm heightft heightfeet heightmeters
    renderheight bldgheight bldheight bldghgt buildingh buildinghe measuredhe heightroof
    hauteur hoehe höhe gebaeudehoehe gebäudehöhe altura altezza hoogte hgt estheight h"""
_FLOORS = """buildinglevels levels floors numfloors storeys stories storeysaboveground buildingl
    buildingle floorcount numstories nofloors nfloors etages nbetages geschosse"""
_NO_VALUE = ("", "nan", "none", "null", "<na>")  # as pandas and databases write it
_IN_FEET = re.compile(r".*ft|.*feet|heightroof")  # the last is New York City's
_IN_METRES = re.compile(r".*(heightm|meters|metres)")
_OTHER_TAG = re.compile(r'"([^"]{1,255})"=>"((?:[^"\\]|\\.){0,510})"')
_UNITS = {"m": 1.0, "meter": 1.0, "metre": 1.0, "cm": 0.01, "ft": FOOT_M, "feet": FOOT_M}
_NUMBER = r"(\d+[.,]?\d*(?:e[+-]?\d+)?|[.,]\d+)"
_LENGTH = re.compile(rf"(?:~|\+|ca\.?|approx\.?)?{_NUMBER}([a-z]*?)s?\.?")
_FEET_AND_INCHES = re.compile(rf"{_NUMBER}(?:'|′|’|ft)(?:{_NUMBER}(?:\"|″|”|''|in)?)?")


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A property's name without case or punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def parse_length(value: Any, unit_m: float = 1.0) -> float | None:
    """Metres from 12, "12 m", "12,5", "40 ft" or 7'4"; the greatest of "12;15"."""
    if isinstance(value, bool) or len(text := "".join(str(value).lower().split())) > 40:
        return None
    lengths = []
    for part in text.split(";"):
        if match := _FEET_AND_INCHES.fullmatch(part):
            lengths.append((_number(match[1]) + _number(match[2] or "0") / 12) * FOOT_M)
        elif (match := _LENGTH.fullmatch(part)) and (not match[2] or match[2] in _UNITS):
            lengths.append(_number(match[1]) * _UNITS.get(match[2], unit_m))
    return max(lengths, default=None)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def present(properties: Mapping[str, Any]) -> dict[str, Any]:
    """The properties that have a value, under their plain names."""
    return {plain(k): v for k, v in properties.items() if str(v).strip().lower() not in _NO_VALUE}


def states_height(tags: Mapping[str, Any]) -> bool:
    """Whether anything is said to be above the ground."""
    return any(
        parse_length(tags[name]) for name in (_HEIGHTS + " " + _FLOORS).split() if name in tags
    )


def with_other_tags(properties: Mapping[str, Any]) -> Mapping[str, Any]:
    """GDAL packs the OpenStreetMap tags that get no column into one text: "height"=>"25"."""
    packed = properties.get("other_tags") or properties.get("OTHER_TAGS")
    if isinstance(packed, str):
        packed = {key: value.replace('\\"', '"') for key, value in _OTHER_TAG.findall(packed)}
    if not isinstance(packed, dict):
        return properties
    own = present(properties)
    return {**properties, **{k: v for k, v in packed.items() if plain(k) not in own}}


def is_in_feet(crs: str | None) -> bool:
    """Whether a CRS has its heights in feet, or its map if it has no heights."""
    if not crs or is_local(crs):
        return False
    return any("foot" in axis.unit_name.lower() for axis in parse_crs(crs).axis_info[-1:])


def find_height(tags: Mapping[str, Any], reading: Reading, crs_in_feet: bool) -> float | None:
    """From a height, else from a floor count. `tags` is as `present` gives it."""
    account = reading.account
    for name in [plain(reading.height_property)] if reading.height_property else _HEIGHTS.split():
        if name in tags:
            feet = not reading.scale and _IN_FEET.fullmatch(name)
            by_crs = crs_in_feet and not (reading.scale or feet or _IN_METRES.fullmatch(name))
            height = parse_length(tags[name], FOOT_M if feet or by_crs else reading.scale or 1.0)
            if height and height <= MAX_HEIGHT_M:
                account.read[f"height from '{name}'" + ", in feet" * bool(feet)] += 1
                if by_crs and height != parse_length(tags[name]):
                    account.guessed["height in feet, like the CRS; if metres, give --scale 1"] += 1
                return height
            _unusable(name, tags[name], account)
    for name in _FLOORS.split():
        if name in tags:
            floors = parse_length(tags[name])
            if floors and floors * STOREY_M <= MAX_HEIGHT_M:
                account.guessed[f"height from a floor count, at {STOREY_M:g} m a floor"] += 1
                roof = (parse_length(tags.get("rooflevels")) or 0) * STOREY_M
                roof = parse_length(tags.get("roofheight")) or roof
                return min(floors * STOREY_M + roof, MAX_HEIGHT_M)
            _unusable(name, tags[name], account)
    return None


def _unusable(name: str, value: Any, account: Account) -> None:
    """Counts these under the first example, so that the account stays short."""
    start = f"'{name}' that is no usable height, such as "
    known = next((line for line in account.left_out if line.startswith(start)), None)
    account.left_out[known or f"{start}'{printable(value)}'"] += 1
