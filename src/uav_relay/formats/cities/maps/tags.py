"""What a feature's properties say that it is. They are as `heights.present` gives them."""

from collections.abc import Mapping, Sequence
from typing import Any

from uav_relay.formats.cities.maps.heights import parse_length, plain, states_height

Tags = Mapping[str, Any]
_LAND_USE = ("landuse", "leisure", "natural", "amenity", "tourism", "boundary", "place")
LAND = (*_LAND_USE, "highway", "railway", "aeroway", "waterway", "water", "power")
_PART = ("buildingpart", "buildingp")  # the second is a shapefile's
_NO = ("no", "false", "0", "0.0")


def has(tags: Tags, *keys: str) -> bool:
    return any(str(tags.get(key, "no")).lower() not in _NO for key in keys)


def is_land(tags: Tags) -> bool:
    return any(key in tags for key in LAND) and not has(tags, "building", *_PART)


def is_raised(tags: Tags) -> bool:
    keys = ("minheight", "buildingminlevel", "minfloor", "renderminheight")
    return any(parse_length(tags[k]) for k in keys if k in tags) or tags.get("building") == "roof"


def is_underground(tags: Tags) -> bool:
    """A layer below 0 may also be a house under a bridge, or over its own car park."""
    if tags.get("location") == "underground" or has(tags, "isunderground", "underground"):
        return True
    levels = (str(tags.get(key, "")) for key in ("layer", "level", "buildinglevels"))
    below = any(level.startswith("-") for level in levels)
    car_park = tags.get("parking") == "underground"
    cellars = has(tags, "buildinglevelsunderground") and "buildinglevels" in tags
    if car_park and (below or tags.get("building") == "parking"):
        return True
    return (below or car_park or cellars) and not states_height(tags)


def parts_among(features: Sequence[Tags]) -> list[bool]:
    """Which are parts of a building, as OpenStreetMap, Tilezen, Mapbox or Overture marks them."""
    ids = {str(tags["id"]) for tags in features if "id" in tags}

    def is_part(tags: Tags) -> bool:
        named = any(plain(str(tags[k])) == "buildingpart" for k in ("kind", "type") if k in tags)
        whole = str(tags.get("buildingid"))
        return has(tags, *_PART) or named or (whole in ids and whole != str(tags.get("id")))

    return list(map(is_part, features))
