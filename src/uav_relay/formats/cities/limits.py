"""How much of each thing a city file may hold."""

from uav_relay.core.errors import InputError
from uav_relay.core.files import MAX_FILE_BYTES

_HELPED_BY_A_CROP = {
    "buildings": 250_000,
    "footprints": 250_000,
    "pieces of roof": 250_000,
    "features": 500_000,
    "corners": 5_000_000,
    "vertices": 5_000_000,
}
LIMITS = _HELPED_BY_A_CROP | {
    "objects": 500_000,
    "models and shapes": 500_000,
    "triangles": 5_000_000,
    "heightmaps": 64,
    "rows": 20_000_000,  # that are searched for a crop; no more outlines fit the limit of bytes
    "unpacked bytes": MAX_FILE_BYTES,
    "bytes in memory": 2 * MAX_FILE_BYTES,
}


def check_count(count: int, what: str) -> None:
    if count > LIMITS[what]:
        raise InputError(
            f"over the limit of {LIMITS[what]:,} {what}; cut out the district that you need"
            + ", or give a crop and an origin (--crop, --origin)" * (what in _HELPED_BY_A_CROP)
        )
