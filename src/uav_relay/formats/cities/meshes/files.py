"""The triangles of an OBJ, STL, PLY, glTF or COLLADA file, through trimesh."""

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
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import kinds
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.markup import read_xml
from uav_relay.formats.cities.meshes import concave

SUFFIXES = kinds.MESH.suffixes
_DRESSING = re.compile(
    r"(library|instance)_(image|effect|material|light|camera|animation|controller)s?"
    r"|bind_material|asset|extra"
)
_MIXED_PLY = "; it is cut short, or has faces of mixed sizes: export it as ASCII or as triangles"
# Rows are the file's axes as east, north and up.
TO_Z_UP = {
    "x": np.array([[0, 0, 1], [-1, 0, 0], [0, -1, 0]]),
    "y": np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]]),
    "z": np.eye(3),
}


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
                data = concave.mend_obj(data.decode()).encode()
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
                concave.mend_ply(mesh)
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
    check_count(count, "triangles")
    if not count:
        raise InputError(f"{path}: no triangles in it; a point cloud must be meshed first")
    soups = []
    for _, matrix, key in placed:
        mesh = scene.geometry[key]
        if np.shape(mesh.vertices)[1:] != (3,) or not (np.abs(mesh.vertices) < 1e12).all():
            raise InputError(f"{path}: a vertex is not three finite numbers")
        if len(mesh.faces) and not 0 <= mesh.faces.min() <= mesh.faces.max() < len(mesh.vertices):
            raise InputError(f"{path}: a face refers to a vertex that is not there")
        soups.append(transformed(np.asarray(mesh.vertices)[mesh.faces], matrix))
    return np.concatenate(soups)


def transformed(soup: Array, matrix: Array) -> Array:
    """(n, 3, 3) triangles through a (4, 4) matrix, still wound outwards if it mirrors them."""
    soup = soup @ matrix[:3, :3].T + matrix[:3, 3]
    return soup[:, ::-1] if np.linalg.det(matrix) < 0 else soup


def load_for_gazebo(path: Path, part: str, centred: bool, account: Account) -> Array:
    """In metres. Gazebo takes a mesh's axes as they are, whatever the file calls up."""
    unit, up = conventions(path)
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
        concave.mend_collada(root)
    except (LookupError, ValueError) as error:
        raise InputError(f"{path}: not a readable mesh: {printable(repr(error))}") from None
    return tostring(root)


def conventions(path: Path) -> tuple[float | None, str | None]:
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
