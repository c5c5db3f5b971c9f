"""Mesh files: OBJ, STL, PLY, glTF and COLLADA, alone, in a folder or in a Mitsuba scene."""

import io
import logging
import re
import warnings
from pathlib import Path
from xml.etree.ElementTree import tostring

import numpy as np

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError, require
from uav_relay.core.files import check_file, read_text
from uav_relay.core.settings import MAX_COORDINATE_M
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import crop, kinds, polygons
from uav_relay.formats.cities.imported import MAX_TRIANGLES, Imported, check_count
from uav_relay.formats.cities.markup import read_xml
from uav_relay.formats.cities.mesh_ground import (
    above_ground,
    ground_faces,
    guess_up,
    street_level,
)
from uav_relay.formats.cities.options import Reading
from uav_relay.formats.cities.placing import check_extent, is_local, place
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.geodesy import Origin
from uav_relay.geometry.landscape import Landscape
from uav_relay.geometry.mesh import Mesh
from uav_relay.geometry.tin import Tin

SUFFIXES = kinds.MESH.suffixes
_DRESSING = re.compile(
    r"(library|instance)_(image|effect|material|light|camera|animation|controller)s?"
    r"|bind_material|asset|extra"
)
_FLOATING_M = 30.0  # a mesh that begins higher, and is less tall, has heights above the sea
_MIXED_PLY = "; it is cut short, or has faces of mixed sizes: export it as ASCII or as triangles"
# Rows are the file's axes as east, north and up.
TO_Z_UP = {
    "x": np.array([[0, 0, 1], [-1, 0, 0], [0, -1, 0]]),
    "y": np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]]),
    "z": np.eye(3),
}


def read(options: Reading, origin: Origin | None, account: Account) -> Imported:
    """One mesh file, or every one in a folder."""
    path = options.file
    files = [path]
    if path.is_dir():
        everything = sorted(file for file in path.iterdir() if not file.name.startswith("."))
        files = [file for file in everything if file.suffix.lower() in SUFFIXES]
        account.left_out["file or folder that is no mesh"] += len(everything) - len(files)
        if not files:
            raise InputError(f"no mesh ({', '.join(SUFFIXES)}) in this folder; name a city file")
    soups, stated, count = [], [], 0
    for file in files:
        unit, up = _conventions(file)
        soup = load(file, account) * (options.scale or unit or 1.0)
        up = options.up_axis or up
        soups.append(soup @ TO_Z_UP[up.lower()] if up else soup)
        stated.append((bool(options.scale or unit), up))
        check_count(count := count + len(soup), MAX_TRIANGLES, "triangles")
    account.read["mesh file"] += len(files)
    soup = np.concatenate(soups)
    if not any(up for _, up in stated):
        up = guess_up(soup)
        account.guessed[f"{up} is up, which the file does not state (--up-axis)"] += 1
        soup = soup @ TO_Z_UP[up]
    elif not options.up_axis and all(up == "y" for _, up in stated) and _lies_on_its_side(soup):
        account.guessed["y is up, as the format says, though the shape suggests --up-axis z"] += 1
    if not all(unit for unit, _ in stated):
        account.guessed["the unit is the metre, which the file does not state (--scale)"] += 1
    return build_city(soup, options, origin, account)


def build_city(soup: Array, options: Reading, origin: Origin | None, account: Account) -> Imported:
    """From (n, 3, 3) triangles in metres, with z up."""
    require("open3d", "mesh")
    ground, lowest = options.ground_m, soup[..., 2].min()
    if options.crs:
        own_unit = 1.0 if is_local(options.crs) else options.scale or 1.0
        plan = soup[..., :2].reshape(-1, 2) / own_unit
        local, frame = place(plan, options.crs, origin, account)
        soup[..., :2], origin = local.reshape(-1, 3, 2), frame.origin
    elif np.abs(soup).max() > MAX_COORDINATE_M:
        raise InputError(
            f"coordinates reach {np.abs(soup).max():.7g}, past the limit of 100 km: give the crs "
            "(--crs) if they are projected, or the scale (--scale) if they are not metres"
        )
    if ground is None:
        ground = _ground_level(soup, options, account)
    soup[..., 2] -= ground or 0
    check_extent(soup)
    is_ground = np.zeros(len(soup), bool) if options.flat else ground_faces(soup)
    sheet, soup = (
        crop.triangles_within(soup[k], options, account) for k in (is_ground, ~is_ground)
    )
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


def _ground_level(soup: Array, options: Reading, account: Account) -> float | None:
    """The height that becomes z = 0; None if that is the file's own zero."""
    lowest = float(soup[..., 2].min())
    if not (options.crs or lowest > max(np.ptp(soup[..., 2]), _FLOATING_M)):
        return None
    on_terrain = not options.flat and ground_faces(soup).any()
    if on_terrain and not options.crs:
        return None
    level = lowest if on_terrain else street_level(soup)
    where = "the lowest point" if level == lowest else "most buildings' feet"
    account.guessed[f"the ground is at {where}, {level:g} m (--ground)"] += 1
    return level


def load(path: Path, account: Account, part: str = "") -> Array:
    """(n, 3, 3) triangles in the file's own units and axes; only those named `part`, if given."""
    check_file(path)
    trimesh, kind = require("trimesh", "mesh"), path.suffix.lower()
    if kind not in SUFFIXES:
        raise InputError(f"{path}: not a mesh format that is read ({', '.join(SUFFIXES)})")
    if kind == ".dae":
        require("collada", "mesh")
        data, part = _bare_collada(path, part, account), ""
    else:
        data = read_text(path).encode() if kind in (".obj", ".gltf") else path.read_bytes()
    logging.getLogger("trimesh").setLevel(logging.CRITICAL)  # it logs tracebacks about textures
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if kind == ".obj":
                data = polygons.mend_obj(data.decode()).encode()
            scene = trimesh.load(
                io.BytesIO(data),
                file_type=kind[1:],
                resolver=trimesh.resolvers.FilePathResolver(str(path)),
                force="scene",
                process=False,
                skip_materials=True,
                ignore_broken=False,
                **({"split_objects": True, "group_material": False} if part else {}),
            )
            for mesh in scene.geometry.values() if kind == ".ply" else ():
                polygons.mend_ply(mesh)
            placed = [(node, *scene.graph[node]) for node in scene.graph.nodes_geometry]
    except Exception as error:  # each of trimesh's parsers fails in its own way
        hint = _MIXED_PLY * ("unexpected length" in str(error))
        raise InputError(f"{path}: not a readable mesh: {printable(repr(error))}{hint}") from None
    surfaces = [entry for entry in placed if hasattr(scene.geometry[entry[2]], "faces")]
    account.left_out["set of points or lines"] += len(placed) - len(surfaces)
    placed = surfaces
    if part:
        placed = [(node, matrix, key) for node, matrix, key in placed if part in (node, key)]
        if not placed:
            raise KeyError(part)
    count = sum(len(scene.geometry[key].faces) for _, _, key in placed)
    check_count(count, MAX_TRIANGLES, "triangles")
    if not count:
        raise InputError(f"{path}: no triangles in it; a point cloud must be meshed first")
    soups = []
    for _, matrix, key in placed:
        mesh = scene.geometry[key]
        if np.shape(mesh.vertices)[1:] != (3,) or not (np.abs(mesh.vertices) < 1e12).all():
            raise InputError(f"{path}: a vertex is not three finite numbers")
        if len(mesh.faces) and not 0 <= mesh.faces.min() <= mesh.faces.max() < len(mesh.vertices):
            raise InputError(f"{path}: a face refers to a vertex that is not there")
        soup = np.asarray(mesh.vertices)[mesh.faces] @ matrix[:3, :3].T + matrix[:3, 3]
        soups.append(soup[:, ::-1] if np.linalg.det(matrix) < 0 else soup)
    return np.concatenate(soups)


def load_for_gazebo(path: Path, part: str, centred: bool, account: Account) -> Array:
    """In metres. Gazebo takes a mesh's axes as they are, whatever the file calls up."""
    unit, up = _conventions(path)
    if up not in (None, "z"):
        account.guessed[f"z is up, as in Gazebo, in {printable(path.name)}, which says {up}"] += 1
    try:
        soup = load(path, account, part) * (unit or 1.0)
    except KeyError:
        account.guessed[f"all of {printable(path.name)} for its part '{printable(part)}'"] += 1
        soup = load(path, account) * (unit or 1.0)
    return soup - centred * (soup.min(axis=(0, 1)) + soup.max(axis=(0, 1))) / 2


def _bare_collada(path: Path, part: str, account: Account) -> bytes:
    """Without materials and the like, since a broken one would take its geometry with it."""
    root = read_xml(path)
    skins = len(root.findall(".//instance_controller"))
    account.left_out[f"animated skin in {printable(path.name)}"] += skins
    named = [node for node in root.iter("node") if part in (node.get("name"), node.get("id"))]
    if part and not named:
        raise KeyError(part)
    wanted = {shape for node in named for shape in node.iter("instance_geometry")}
    others = set(root.iter("instance_geometry")) - wanted if part else set()
    for element in root.iter():
        element[:] = [c for c in element if c not in others and not _DRESSING.fullmatch(c.tag)]
    try:
        polygons.mend_collada(root)
    except (LookupError, ValueError) as error:
        raise InputError(f"{path}: not a readable mesh: {printable(repr(error))}") from None
    return tostring(root)


def _conventions(path: Path) -> tuple[float | None, str | None]:
    """Metres per unit and the up axis, where the format states them."""
    if path.suffix.lower() in (".gltf", ".glb"):
        return 1.0, "y"
    if path.suffix.lower() != ".dae":
        return None, None
    root = read_xml(path)
    unit = root.find("asset/unit")
    text = "1" if unit is None else unit.get("meter", "1")
    up = (root.findtext("asset/up_axis") or "Y_UP").strip()[:1].lower()
    try:
        metres = float(text.replace(",", "."))
    except ValueError:
        metres = 0.0
    if not 0 < metres < 1e6 or up not in TO_Z_UP:
        raise InputError(f"{path}: <asset> has no usable unit or up_axis")
    return metres, up


def _lies_on_its_side(soup: Array) -> bool:
    """Whether a mesh that was turned from y up is flat, or stands on zero, along its own z."""
    low, high = soup.min(axis=(0, 1)), soup.max(axis=(0, 1))
    east, north, up = high - low
    stood, stands = abs(high[1]) <= 0.05 * north, abs(low[2]) <= 0.05 * up
    return bool((stood and not stands) or (2 if stood or not stands else 4) * north < min(east, up))
