"""Message definitions for reading and writing bags where ROS is not installed."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

_HERE = Path(__file__).parent


@cache
def typestore(*older: str) -> Any:
    """Today's types. `older` names folders beside this file whose definitions replace them."""
    store = get_typestore(Stores.ROS2_JAZZY)
    own: dict[str, Any] = {}
    for folder in ("msg", *older):
        for path in (_HERE / folder).glob("*.msg"):
            own |= get_types_from_msg(path.read_text(), f"uav_relay_msgs/msg/{path.stem}")
    store.register(own)
    return store


def with_defaults(name: str) -> Callable[..., Any]:
    """A message's constructor that fills in the fields left out, as those of rclpy do."""
    store = typestore()

    def make(**given: Any) -> Any:
        left_out = {key: kind for key, kind in store.fielddefs[name][1] if key not in given}
        blanks = {key: _blank(*kind) for key, kind in left_out.items()}
        unturned = {"w": 1.0} if name == "geometry_msgs/msg/Quaternion" else {}
        return store.types[name](**blanks | unturned | given)

    return make


def _blank(node: Nodetype, detail: Any) -> Any:
    if node is Nodetype.NAME:
        return with_defaults(detail)()
    if node is Nodetype.BASE:
        return {"string": "", "bool": False}.get(detail[0], 0)
    element, about = detail[0]
    return [] if element is Nodetype.NAME or about[0] == "string" else np.empty(0, about[0])
