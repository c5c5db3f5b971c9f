"""The SDF world that Gazebo flies in and the emulator reads back. It needs no download."""

import re
from copy import deepcopy
from typing import Any, Protocol
from xml.etree.ElementTree import Element, SubElement, fromstring, indent, tostring

import numpy as np

from uav_relay.core.files import BUNDLED
from uav_relay.core.vectors import Array
from uav_relay.geometry.city import City
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.geodesy import Origin

DRONE = "uav_relay_drone"
BODY_M = 0.7
"""A wall that stops the drone's box, 0.9 m square, is within this of its centre."""
_YAW = 0.1
_SUNK_M = 0.1  # keeps the ground plane from showing through the lowest terrain
_CONCRETE, _GRASS = (0.72, 0.72, 0.75), (0.4, 0.48, 0.34)
_VIEW_PLUGINS = ("GzSceneManager", "InteractiveViewControl", "CameraTracking")
_NOT_XML = re.compile("[^\t\n\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
Shape = tuple[Element, list[float]]
"""A <geometry> and its pose."""


class Sites(Protocol):
    """Where the drone starts, and the name and place of each antenna. A scenario is one."""

    @property
    def start(self) -> Array: ...
    @property
    def links(self) -> tuple[str, ...]: ...
    @property
    def nodes(self) -> Array: ...


def world_sdf(
    city: City,
    meshes: dict[str, str],
    origin: Origin | None,
    sites: Sites | None,
    simulator: str,
    body_frame: str,
) -> str:
    """`meshes` has the URIs of 'city' and 'terrain', where those are meshes.

    Without sites the drone starts over the centre.
    """
    root = fromstring((BUNDLED / "world.sdf").read_text())
    world, drone = root[0], root.findall(f"world/model[@name='{DRONE}']")[0]
    for parent in (world, drone):
        for child in parent.findall("*[@only]"):
            if simulator not in child.attrib.pop("only").split():
                parent.remove(child)
    for frame in drone.iter("robot_base_frame"):
        frame.text = body_frame
    if origin:
        _add(
            SubElement(world, "spherical_coordinates"),
            surface_model="EARTH_WGS84",
            latitude_deg=repr(origin.lat),
            longitude_deg=repr(origin.lon),
            elevation=0,
            heading_deg=0,
        )
    start = sites.start if sites else _over_the_centre(city)
    drone.findall("pose")[0].text = _text([*start, 0, 0, 0])
    view = [*(start + np.array([-120, -120, 110])), 0, 0.6, np.pi / 4]
    for pose in world.findall("gui/camera/pose") + world.findall("gui/plugin/camera_pose"):
        pose.text = _text(view)
    for gui in world.findall("gui/plugin/.."):
        gui.extend(map(_windowless, _VIEW_PLUGINS))
    if simulator == "fortress":
        _use_ignition_names(world)
    if sites:
        for name, node in zip(sites.links, sites.nodes):
            _marker(world, name, node)
    if city.terrain:
        _add(
            world.findall("model[@name='ground']")[0],
            pose=[0, 0, city.terrain.plain_m - _SUNK_M, 0, 0, 0],
        )
        _add_shapes(_static_link(world, "terrain"), [("", _mesh(meshes["terrain"]))], _GRASS)
    _buildings(world, meshes.get("city") or city.footprints)
    indent(root)
    return '<?xml version="1.0"?>\n' + tostring(root, encoding="unicode") + "\n"


def _over_the_centre(city: City) -> Array:
    top = max(city.footprints.heights.max(initial=0), city.roof(np.zeros((1, 2)))[0])
    return np.array([0, 0, top + 10])


def _windowless(name: str) -> Element:
    plugin = Element("plugin", filename=name, name=name)
    settings = SubElement(plugin, "gz-gui")
    for key, kind, value in (
        ("state", "string", "floating"),
        ("showTitleBar", "bool", "false"),
        ("width", "double", "5"),
        ("height", "double", "5"),
    ):
        SubElement(settings, "property", key=key, type=kind).text = value
    return plugin


def _use_ignition_names(world: Element) -> None:
    for settings in world.findall("gui/plugin/gz-gui"):
        settings.tag = "ignition-gui"
    for plugin in world.iter("plugin"):
        for key, value in plugin.items():
            plugin.set(key, re.sub(r"^gz(-|::)sim", r"ignition\1gazebo", value))


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return " ".join(f"{number:.6f}".rstrip("0").rstrip(".") for number in np.ravel(value))


def _add(parent: Element, **children: Any) -> Element:
    for tag, value in children.items():
        SubElement(parent, tag).text = _text(value)
    return parent


def _static_link(world: Element, name: str, position: Any = (0, 0, 0)) -> Element:
    model = _add(SubElement(world, "model", name=name), static="true", pose=[*position, 0, 0, 0])
    return SubElement(model, "link", name="link")


def _visual(link: Element, name: str, geometry: Element, colour: Any) -> Element:
    visual = SubElement(link, "visual", name=name)
    visual.append(deepcopy(geometry))
    _add(SubElement(visual, "material"), ambient=[*colour, 1], diffuse=[*colour, 1])
    return visual


def _marker(world: Element, name: str, position: Array) -> None:
    geometry = Element("geometry")
    _add(SubElement(geometry, "sphere"), radius=2.5 if name == "base" else 1.5)
    colour = (0.84, 0.15, 0.16) if name == "base" else (0.1, 0.7, 0.3)
    _visual(_static_link(world, f"uav_relay_{name}", position), "visual", geometry, colour)


def _buildings(world: Element, city: Footprints | str) -> None:
    """All in one link: as separate models, Gazebo runs a hundred times slower."""
    if isinstance(city, str):
        shapes = [("", _mesh(city))]
    else:
        shapes = list(zip(city.names, map(_prism, city.polygons, city.bases, city.above_ground)))
    _add_shapes(_static_link(world, "city"), shapes, _CONCRETE)


def _mesh(uri: str) -> Shape:
    geometry = Element("geometry")
    _add(SubElement(geometry, "mesh"), uri=uri)
    return geometry, [0.0] * 6


def _add_shapes(link: Element, shapes: list[tuple[str, Shape]], colour: Any) -> None:
    for index, (name, (geometry, pose)) in enumerate(shapes):
        label = _NOT_XML.sub("", name).replace("::", ":")[:80]  # '::' nests names in SDF
        collision = SubElement(link, "collision", name=f"b{index} {label}".strip())
        _add(collision, pose=pose).append(geometry)
        _add(_visual(link, f"v{index}", geometry, colour), pose=pose)


def _prism(polygon: Any, base: float, height: float) -> Shape:
    """The geometry in a turned frame of its own, and that frame's pose.

    Gazebo rounds points to six digits, and then drops a building in which a triangle's centre
    is exactly level with a corner. On a map's grid, that is one building in 500.
    """
    geometry, anchor = Element("geometry"), np.array(polygon.exterior.coords[0])
    cos, sin = np.cos(_YAW), np.sin(_YAW)
    for ring in (polygon.exterior, *polygon.interiors):
        polyline = SubElement(geometry, "polyline")
        for corner in (np.array(ring.coords) - anchor) @ [[cos, -sin], [sin, cos]]:
            _add(polyline, point=corner)
        _add(polyline, height=height)
    return geometry, [*anchor, base, 0, 0, _YAW]
