"""An SDF file's tree of models, with includes resolved and every frame's pose."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.cities.gazebo.resources import Resources
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.markup import read_xml

MAX_MODEL_DEPTH = 32
IDENTITY = np.eye(4)
_NO_OBSTACLE = ("sun", "ground_plane", "ground plane", "ground%20plane")
_NOT_READ = {
    "actor": "actor, which moves",
    "road": "road, which is flat",
    "population": "<population>, whose places Gazebo picks",
}


def numbers(element: Element, tag: str, count: int, default: str | None = None) -> list[float]:
    """The `count` numbers in a child of `element`; the tag "." means its own text."""
    text = (element.findtext(tag) or "").strip() or default or ""
    try:
        values = [float(word) for word in text.split()]
    except ValueError:
        values = []
    if len(values) != count or not all(abs(value) < 1e12 for value in values):
        name = element.tag if tag == "." else tag
        found = printable(" ".join(text.split()))
        raise InputError(f"<{name}> needs {count} finite number{'s' * (count > 1)}, not '{found}'")
    return values


def pose_matrix(pose: Element | None) -> Array:
    if pose is None or not (pose.text or "").strip():
        return IDENTITY
    quaternion = pose.get("rotation_format") == "quat_xyzw"
    values = numbers(pose, ".", 7 if quaternion else 6)
    matrix = np.eye(4)
    matrix[:3, 3] = values[:3]
    if any(abs(value) > 1e-15 for value in values[3:]):
        degrees = pose.get("degrees", "").lower() in ("true", "1")
        turn = values[3:]
        rotation = (
            Rotation.from_quat(turn) if quaternion else Rotation.from_euler("xyz", turn, degrees)
        )
        matrix[:3, :3] = rotation.as_matrix()
    return matrix


@dataclass
class Member:
    """A link, joint, frame or model within a model."""

    name: str
    pose: Element | None
    default_frame: str = ""
    model: "Model | None" = None
    placement_frame: str = ""
    merged: bool = False


@dataclass
class Model:
    """A model or a world. One included many times is held once."""

    element: Element
    file: Path
    members: list[Member] = field(default_factory=list)
    size: int = 1
    """Models and shapes, with every include expanded."""
    depth: int = 1
    _named: dict[str, Member] = field(default_factory=dict)
    _poses: dict[int, Array | None] = field(default_factory=dict)

    def add(self, member: Member) -> None:
        self.members.append(member)
        self._named.setdefault(member.name, member)
        if member.model:
            self.size += member.model.size
            self.depth = max(self.depth, member.model.depth + 1)

    def frame(self, name: str) -> Array:
        """A named frame's pose in this model's frame."""
        if name in self._named:
            return self.pose(self._named[name])
        if name in ("", "__model__", "world"):
            return IDENTITY
        head, _, rest = name.partition("::")
        if (outer := self._named.get(head)) and outer.model:
            return self.pose(outer) @ outer.model.frame(rest)
        for member in self.members:
            if member.merged and member.model and head in member.model._named:
                return self.pose(member) @ member.model.frame(name)
        raise InputError(f"a pose is relative to '{printable(name)}', which is no frame here")

    def pose(self, member: Member) -> Array:
        if id(member) not in self._poses:
            self._poses[id(member)] = None
            matrix = self.frame(relative_to(member.pose) or member.default_frame)
            matrix = matrix @ pose_matrix(member.pose)
            if member.model and member.placement_frame:
                matrix = matrix @ np.linalg.inv(member.model.frame(member.placement_frame))
            self._poses[id(member)] = matrix
        known = self._poses[id(member)]
        if known is None:
            raise InputError(
                f"the pose of '{printable(member.name)}' is relative to itself: a cycle"
            )
        return known


def relative_to(pose: Element | None) -> str:
    return "" if pose is None else pose.get("relative_to", "").strip()


class Loader:
    def __init__(self, world: Path, account: Account) -> None:
        self.resources = Resources(world)
        self.missing: Counter[str] = Counter()
        self._account = account
        self._files: dict[Path, Model | None] = {}
        self._open = [world]

    def model(self, element: Element, file: Path, depth: int = 0) -> Model:
        model = Model(element, file)
        for child in element if depth <= MAX_MODEL_DEPTH else ():
            name, pose = child.get("name", ""), child.find("pose")
            if child.tag == "model":
                inner = self.model(child, file, depth + 1)
                model.add(Member(name, pose, "", inner, child.get("placement_frame", "")))
            elif child.tag == "include":
                self._include(child, model, depth + 1)
            elif child.tag in ("link", "frame", "joint"):
                default = child.get("attached_to") or child.findtext("child") or ""
                model.add(Member(name, pose, default.strip()))
                model.size += len(child.findall("collision") or child.findall("visual"))
            elif child.tag in _NOT_READ:
                self._account.left_out[_NOT_READ[child.tag]] += 1
            check_count(model.size, "models and shapes")
        if depth + model.depth > MAX_MODEL_DEPTH + 1:
            raise InputError(f"models are nested over the limit of {MAX_MODEL_DEPTH} levels")
        return model

    def _include(self, include: Element, parent: Model, depth: int) -> None:
        uri = (include.findtext("uri") or "").strip()
        name = (include.findtext("name") or "").strip()
        file = self.resources.find(uri, parent.file, model=True) if uri else None
        if file is None:
            harmless = uri.rstrip("/").rpartition("/")[2].lower() in _NO_OBSTACLE
            if not harmless and not name.startswith("uav_relay_"):
                self.missing[printable(uri)] += 1
            # Others may still be placed relative to it.
            parent.add(Member(name or uri.rpartition("/")[2], include.find("pose")))
        elif inner := self._load(file, depth):
            pose = include.find("pose")
            pose = inner.element.find("pose") if pose is None else pose
            placement = include.findtext("placement_frame") or inner.element.get("placement_frame")
            merged = include.get("merge") in ("true", "1")
            name = name or inner.element.get("name", "")
            parent.add(Member(name, pose, "", inner, (placement or "").strip(), merged))

    def _load(self, file: Path, depth: int) -> Model | None:
        if file in self._open:
            chain = " → ".join(f"{path.parent.name}/{path.name}" for path in [*self._open, file])
            raise InputError(f"includes form a cycle: {chain}")
        if file not in self._files:
            self._open.append(file)
            root = read_xml(file)
            element = root.find("model")
            self._files[file] = None if element is None else self.model(element, file, depth)
            self._open.pop()
            if element is None and root.find("light") is None:
                self._account.left_out[f"included {printable(file.name)}, which is no model"] += 1
        return self._files[file]
