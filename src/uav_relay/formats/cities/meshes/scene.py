"""A mesh file, or a folder of them, as a city."""

import numpy as np

from uav_relay.core.errors import InputError, require
from uav_relay.core.settings import MAX_COORDINATE_M
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import crop
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.meshes.files import SUFFIXES, TO_Z_UP, conventions, load
from uav_relay.formats.cities.meshes.ground import (
    above_ground,
    ground_faces,
    guess_up,
    street_level,
)
from uav_relay.formats.cities.placing import check_extent, is_local, place
from uav_relay.formats.cities.reading import Reading
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.landscape import Landscape
from uav_relay.geometry.mesh import Mesh
from uav_relay.geometry.tin import Tin

_FLOATING_M = 30.0  # a mesh that begins higher, and is less tall, has heights above the sea


def read(reading: Reading) -> Imported:
    """One mesh file, or every one in a folder."""
    path, account = reading.file, reading.account
    files = [path]
    if path.is_dir():
        everything = sorted(file for file in path.iterdir() if not file.name.startswith("."))
        files = [file for file in everything if file.suffix.lower() in SUFFIXES]
        account.left_out["file or folder that is no mesh"] += len(everything) - len(files)
        if not files:
            raise InputError(f"no mesh ({', '.join(SUFFIXES)}) in this folder; name a city file")
    soups, stated, count = [], [], 0
    for file in files:
        unit, up = conventions(file)
        soup = load(file, account) * (reading.scale or unit or 1.0)
        up = reading.up_axis or up
        soups.append(soup @ TO_Z_UP[up.lower()] if up else soup)
        stated.append((bool(reading.scale or unit), up))
        check_count(count := count + len(soup), "triangles")
    account.read["mesh file"] += len(files)
    soup = np.concatenate(soups)
    if not any(up for _, up in stated):
        up = guess_up(soup)
        account.guessed[f"{up} is up, which the file does not state (--up-axis)"] += 1
        soup = soup @ TO_Z_UP[up]
    elif not reading.up_axis and all(up == "y" for _, up in stated) and _lies_on_its_side(soup):
        account.guessed["y is up, as the format says, though the shape suggests --up-axis z"] += 1
    if not all(unit for unit, _ in stated):
        account.guessed["the unit is the metre, which the file does not state (--scale)"] += 1
    return build_city(soup, reading)


def build_city(soup: Array, reading: Reading) -> Imported:
    """From (n, 3, 3) triangles in metres, with z up."""
    require("open3d", "mesh")
    account, origin = reading.account, reading.origin
    ground, lowest = reading.ground_m, soup[..., 2].min()
    if reading.crs:
        own_unit = 1.0 if is_local(reading.crs) else reading.scale or 1.0
        plan = soup[..., :2].reshape(-1, 2) / own_unit
        local, frame = place(plan, reading.crs, origin, account)
        soup[..., :2], origin = local.reshape(-1, 3, 2), frame.origin
    elif np.abs(soup).max() > MAX_COORDINATE_M:
        raise InputError(
            f"coordinates reach {np.abs(soup).max():.7g}, past the limit of 100 km: give the crs "
            "(--crs) if they are projected, or the scale (--scale) if they are not metres"
        )
    if ground is None:
        ground = _ground_level(soup, reading)
    soup[..., 2] -= ground or 0
    check_extent(soup)
    is_ground = np.zeros(len(soup), bool) if reading.flat else ground_faces(soup)
    sheet, soup = (reading.triangles_within(soup[k]) for k in (is_ground, ~is_ground))
    if not len(sheet) + len(soup):
        raise InputError(crop.NOTHING_WITHIN)
    terrain = Tin(sheet) if len(sheet) else None
    above = above_ground(soup, terrain)
    account.read["triangle"] += int(above.sum())
    account.read["triangle of terrain"] += len(sheet)
    account.left_out["triangle on or under the ground"] += int((~above).sum())
    if terrain:
        buildings = Mesh(soup[above], terrain.plain_m) if above.any() else Footprints([], [])
        return Imported(Landscape(buildings, terrain), origin, account)
    if ground is None and abs(lowest) > 2:
        account.guessed[
            f"the ground is z = 0, though the mesh starts at {lowest:g} m (--ground)"
        ] += 1
    if not above.any():
        raise InputError("nothing stands above z = 0; give the up axis (--up-axis) or --ground")
    return Imported(Mesh(soup[above]), origin, account)


def _ground_level(soup: Array, reading: Reading) -> float | None:
    """The height that becomes z = 0; None if that is the file's own zero."""
    lowest = float(soup[..., 2].min())
    if not (reading.crs or lowest > max(np.ptp(soup[..., 2]), _FLOATING_M)):
        return None
    on_terrain = not reading.flat and ground_faces(soup).any()
    if on_terrain and not reading.crs:
        return None
    level = lowest if on_terrain else street_level(soup)
    where = "the lowest point" if level == lowest else "most buildings' feet"
    reading.account.guessed[f"the ground is at {where}, {level:g} m (--ground)"] += 1
    return level


def _lies_on_its_side(soup: Array) -> bool:
    """Whether a mesh that was turned from y up is flat, or stands on zero, along its own z."""
    low, high = soup.min(axis=(0, 1)), soup.max(axis=(0, 1))
    east, north, up = high - low
    stood, stands = abs(high[1]) <= 0.05 * north, abs(low[2]) <= 0.05 * up
    return bool((stood and not stands) or (2 if stood or not stands else 4) * north < min(east, up))
