"""Mitsuba scenes, in which Sionna RT ships its cities: a list of mesh files, with z up."""

from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from uav_relay.core.account import printable
from uav_relay.core.errors import InputError
from uav_relay.core.vectors import Array
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.limits import check_count
from uav_relay.formats.cities.markup import read_xml
from uav_relay.formats.cities.meshes.files import TO_Z_UP, load, transformed
from uav_relay.formats.cities.meshes.scene import build_city
from uav_relay.formats.cities.reading import Reading


def read(reading: Reading) -> Imported:
    root, account = read_xml(reading.file), reading.account
    account.left_out["<include>, which is not followed"] += len(root.findall("include"))
    soups, missing, count = [], [], 0
    for shape in root.findall("shape"):
        name = shape.find("string[@name='filename']")
        if name is None or shape.get("type") not in ("ply", "obj"):
            account.left_out[f"shape of type '{printable(shape.get('type'))}'"] += 1
            continue
        file = reading.file.parent / name.get("value", "").replace("\\", "/")
        if not file.is_file():
            missing.append(printable(name.get("value")))
            continue
        matrix = np.eye(4)
        for step in shape.findall("transform[@name='to_world']/*"):
            matrix = _transform(step) @ matrix
        soups.append(transformed(load(file, account), matrix))
        check_count(count := count + len(soups[-1]), "triangles")
    if missing and not (reading.skip_missing and soups):
        raise InputError(
            f"missing meshes: {', '.join(missing)}; --skip-missing goes on without them"
        )
    if not soups:
        raise InputError("no PLY or OBJ shapes in this scene")
    account.left_out.update(f"{name}, which is missing" for name in missing)
    account.read["mesh file"] += len(soups)
    soup = np.concatenate(soups) @ TO_Z_UP[(reading.up_axis or "z").lower()]
    return build_city(soup * (reading.scale or 1.0), reading)


def _transform(step: Element) -> Array:
    matrix, default = np.eye(4), "1" if step.tag == "scale" else "0"
    text = step.get("value") or " ".join(step.get(axis, default) for axis in "xyz")
    try:
        values = np.array(text.replace(",", " ").split(), float)
        if step.tag == "matrix":
            matrix = values.reshape(4, 4)
        elif step.tag == "translate":
            matrix[:3, 3] = values
        elif step.tag == "scale":
            matrix[:3, :3] *= values
        elif step.tag == "rotate" and values.any():
            turn = np.radians(float(step.get("angle", ""))) * values / np.linalg.norm(values)
            matrix[:3, :3] = Rotation.from_rotvec(turn).as_matrix()
        else:
            raise ValueError
    except ValueError:
        raise InputError(f"cannot apply the transform <{step.tag}> '{printable(text)}'") from None
    return matrix
