"""The shapes of an SDF world or model, each at its pose."""

from functools import reduce
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError, can_import
from uav_relay.core.files import check_file
from uav_relay.core.settings import validate
from uav_relay.core.vectors import Array
from uav_relay.formats.cities.faces import valid_area
from uav_relay.formats.cities.gazebo import heightmaps
from uav_relay.formats.cities.gazebo.models import Loader, Model, numbers, pose_matrix, relative_to
from uav_relay.formats.cities.gazebo.solids import Prism, Solids, hull
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.markup import read_xml
from uav_relay.formats.cities.meshes.files import load_for_gazebo
from uav_relay.formats.cities.placing import check_extent
from uav_relay.formats.cities.reading import Reading
from uav_relay.geometry.geodesy import Origin
from uav_relay.geometry.sight import beam_directions

OWN_PREFIX = "uav_relay_"
_TINY_M = 1e-6
_AROUND = np.radians(np.arange(0, 360, 15))
_BALL = beam_directions(_AROUND, np.radians(np.arange(-90, 91, 15))).reshape(-1, 3)


def read(reading: Reading) -> Imported:
    root, account = read_xml(reading.file), reading.account
    if root.tag not in ("sdf", "gazebo"):
        raise InputError(f"not SDF: it starts with <{printable(root.tag)}>")
    worlds = root.findall("world")
    account.left_out["world after the first"] += max(len(worlds) - 1, 0)
    world = worlds[0] if worlds else root
    state = world.find("state")
    if state is not None:
        world.extend(state.findall("insertions/model"))
        gone = {(name.text or "").strip() for name in state.findall("deletions/name")}
        world[:] = [child for child in world if child.get("name") not in gone]

    matrix, origin = _georeference(world, reading.origin, account)
    matrix[2, 3] = -(reading.ground_m or 0)
    reader = _Reader(reading, account)
    reader.walk(reader.loader.model(world, reading.file), matrix, state, "")
    missing = reader.loader.missing
    if missing and not reading.skip_missing:
        listed = ", ".join(uri + f" ({n} times)" * (n > 1) for uri, n in sorted(missing.items()))
        raise InputError(
            f"missing models or meshes: {listed}. Nothing is downloaded: add their folder to "
            "GZ_SIM_RESOURCE_PATH or GAZEBO_MODEL_PATH, or go on without them with "
            "--skip-missing (skip_missing: true in a scenario's city)"
        )
    account.left_out.update({f"{uri}, which is missing": n for uri, n in sorted(missing.items())})
    terrain = (
        heightmaps.terrain_of(reader.heightmaps, reader.plane_m) if reader.heightmaps else None
    )
    return Imported(reader.solids.city(terrain, reading), origin, account)


def _georeference(
    world: Element, origin: Origin | None, account: Account
) -> tuple[Array, Origin | None]:
    """The world frame's pose in the frame of `origin`, and the origin in force."""
    matrix, element = np.eye(4), world.find("spherical_coordinates")
    if element is None:
        return matrix, origin
    tags = ("latitude_deg", "longitude_deg", "heading_deg")
    lat, lon, heading = (numbers(element, tag, 1, "0")[0] for tag in tags)
    if lat == lon == 0:  # what Gazebo saves when nobody has set them
        return matrix, origin
    if heading or (element.findtext("world_frame_orientation") or "ENU").strip() != "ENU":
        account.left_out[
            "<spherical_coordinates>, as x is not east; the world's axes are kept"
        ] += 1
        return matrix, origin
    own = validate(Origin, {"lat": lat, "lon": lon}, "<spherical_coordinates>")
    if origin and origin != own:
        if not origin.near(lon, lat):
            swapped = "; latitude and longitude are swapped" * origin.near(lat, lon)
            raise InputError(f"it lies at {own}, far from the origin at {origin}{swapped}")
        zero, east, north = origin.to_local(own.to_geodetic([[0, 0], [1000, 0], [0, 1000]]))
        matrix[:2, [0, 1, 3]] = np.column_stack([(east - zero) / 1000, (north - zero) / 1000, zero])
    return matrix, origin or own


class _Reader:
    def __init__(self, reading: Reading, account: Account) -> None:
        self.loader, self.solids = Loader(reading.file, account), Solids(account)
        self.heightmaps: list[heightmaps.Heightmap] = []
        self.plane_m: float | None = None
        """The ground plane's height, if there is one."""
        self._account, self._flat = account, reading.flat
        self._meshes: dict[tuple[Path, str, bool], Array] = {}
        self._world: Array | None = None

    def walk(self, model: Model, matrix: Array, state: Element | None, name: str) -> None:
        """Add the shapes of a model at this pose. Poses in `state` are in the world frame."""
        world = self._world = matrix if self._world is None else self._world
        saved = (
            {} if state is None else {(c.tag.partition("_")[0], c.get("name")): c for c in state}
        )

        def moved(kind: str, member: str, default: Array) -> Array:
            pose = saved[kind, member].find("pose") if (kind, member) in saved else None
            return default if pose is None else world @ pose_matrix(pose)

        where = name
        try:
            scale = [1.0] * 3 if state is None else numbers(state, "scale", 3, "1 1 1")
            for link in model.element.findall("link"):
                own = link.get("name", "")
                at = moved("link", own, matrix @ model.frame(own))
                shapes = link.findall("collision") or link.findall("visual")
                for shape in shapes:
                    pose = shape.find("pose")
                    base = matrix @ model.frame(relative_to(pose)) if relative_to(pose) else at
                    label = shape.get("name", "") if len(shapes) > 1 else name
                    self._add(shape, base @ pose_matrix(pose) * [*scale, 1], model.file, label)
            inner = []
            for member in model.members:
                if member.model and not member.name.startswith(OWN_PREFIX):
                    where = f"{name}::{member.name}" if name else member.name
                    at = moved("model", member.name, matrix @ model.pose(member))
                    inner.append((member.model, at, saved.get(("model", member.name)), where))
        except InputError as error:
            raise InputError(f"model '{printable(where)}': {error}") from None
        for arguments in inner:
            self.walk(*arguments)

    def _add(self, shape: Element, matrix: Array, file: Path, name: str) -> None:
        geometry = shape.find("geometry")
        if geometry is None or not len(geometry) or geometry[0].tag == "empty":
            return None
        element, kind, account = geometry[0], geometry[0].tag, self._account
        if kind == "plane":
            return self._plane(element, matrix, name)
        if kind == "mesh":
            added = self._mesh(element, matrix, file)
        elif kind == "heightmap" and not self._flat:
            added = self._heightmap(element, matrix, file)
        elif kind in ("box", "cylinder", "polyline"):
            prism, turn = _prism(geometry, matrix)
            check_extent(np.array(prism.outline.bounds if prism.outline else 0))
            prism.name = printable(name)
            solid = prism.outline.area > _TINY_M**2 and prism.top - prism.bottom > _TINY_M
            if added := bool(solid and np.linalg.det(matrix)):
                self.solids.add_prism(prism, turn)
            else:
                account.left_out[f"{kind} without volume"] += 1
        elif kind in ("sphere", "ellipsoid", "capsule", "cone"):
            points = _rounded(element)
            if added := bool(np.ptp(points, axis=0).min() > _TINY_M):
                self.solids.add_triangles(hull(points), matrix)
            else:
                account.left_out[f"{kind} without volume"] += 1
        else:
            added = False
            account.left_out[f"<{printable(kind)}>, which is not read"] += 1
        account.read[kind] += added
        account.guessed["visual used for a link with no collision"] += (
            added and shape.tag == "visual"
        )
        return None

    def _plane(self, plane: Element, matrix: Array, name: str) -> None:
        normal = np.array(numbers(plane, "normal", 3, "0 0 1"))
        if abs((matrix[:3, :3] @ normal)[2]) >= 0.999 * np.linalg.norm(normal):
            height = matrix[2, 3]
            if abs(height) < 0.5:
                self._account.read["ground plane"] += 1
                self.plane_m = 0.0
            else:
                hint = "set ground_m if it is the ground"
                self._account.left_out[f"level plane at z = {height:g} m; {hint}"] += 1
        else:
            self._account.left_out[f"tilted plane '{printable(name)}', which has no edge"] += 1

    def _heightmap(self, element: Element, matrix: Array, source: Path) -> bool:
        """One that cannot be had is no error, since stored scenarios have run without it."""
        uri = (element.findtext("uri") or "").strip()
        file = self.loader.resources.find(uri, source)
        if file is None or not can_import("rasterio"):
            why = "it needs the 'gis' extra, uav-relay[gis]" if file else "it is missing"
            self._account.left_out[f"heightmap {printable(uri)}, as {why}; the ground is flat"] += 1
            return False
        check_count(len(self.heightmaps) + 1, "heightmaps")
        try:
            check_file(file)
            self.heightmaps.append(heightmaps.load(element, file, matrix, self._account))
        except InputError as error:
            raise InputError(f"{printable(uri)}: {error}") from None
        return True

    def _mesh(self, mesh: Element, matrix: Array, source: Path) -> bool:
        uri = (mesh.findtext("uri") or "").strip()
        file = self.loader.resources.find(uri, source)
        if file is None:
            self.loader.missing[printable(uri)] += 1
            return False
        centred = (mesh.findtext("submesh/center") or "").strip() in ("true", "1")
        key = (file, (mesh.findtext("submesh/name") or "").strip(), centred)
        if key not in self._meshes:
            try:
                self._meshes[key] = load_for_gazebo(*key, self._account)
            except InputError as error:
                if not str(error).startswith(f"{file}: "):
                    raise  # a limit or a missing extra, and no fault of this file
                cause = str(error).removeprefix(f"{file}: ")
                self.loader.missing[f"{printable(uri)} [{cause}]"] += 1
                return False
        scale = numbers(mesh, "scale", 3, "1 1 1")
        self.solids.add_triangles(self._meshes[key], matrix * [*scale, 1])
        return True


def _prism(geometry: Element, matrix: Array) -> tuple[Prism, Array]:
    """A box, cylinder or polyline, and the matrix that places it."""
    element = geometry[0]
    if element.tag == "box":
        # A box may lie on any side, so take as its axis the one nearest to the vertical.
        order = np.roll([0, 1, 2], 2 - int(np.abs(matrix[2, :3]).argmax()))
        x, y, z = np.abs(numbers(element, "size", 3, "1 1 1"))[order] / 2
        return Prism(shapely.box(-x, -y, x, y), -z, z), matrix[:, [*order, 3]]
    if element.tag == "cylinder":
        radius, length = (numbers(element, tag, 1, "1")[0] for tag in ("radius", "length"))
        return Prism(shapely.Point(0, 0).buffer(radius, 16), -length / 2, length / 2), matrix
    lines = geometry.findall("polyline")
    rings = [[numbers(point, ".", 2) for point in line.findall("point")] for line in lines]
    areas = [shapely.Polygon(ring) for ring in rings if len(ring) >= 3] or [shapely.Polygon()]
    outline = reduce(
        shapely.symmetric_difference, [a if a.is_valid else valid_area(a) for a in areas]
    )
    return Prism(outline, 0, numbers(element, "height", 1, "1")[0]), matrix


def _rounded(element: Element) -> Array:
    """Points on a sphere, ellipsoid, capsule or cone."""
    if element.tag == "ellipsoid":
        return _BALL * numbers(element, "radii", 3, "1 1 1")
    radius = numbers(element, "radius", 1, "1" if element.tag == "sphere" else "0.5")[0]
    if element.tag == "sphere":
        return _BALL * radius
    half = np.array([0, 0, numbers(element, "length", 1, "1")[0] / 2])
    if element.tag == "capsule":
        return np.vstack([_BALL * radius + half, _BALL * radius - half])
    return np.vstack([beam_directions(_AROUND, np.zeros(1))[:, 0] * radius - half, half])
