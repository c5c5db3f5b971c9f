"""Message definitions for reading and writing bags where ROS is not installed."""

from functools import cache
from pathlib import Path
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore


@cache
def typestore() -> Any:
    store = get_typestore(Stores.ROS2_JAZZY)
    own: dict[str, Any] = {}
    for path in (Path(__file__).parent / "msg").glob("*.msg"):
        own |= get_types_from_msg(path.read_text(), f"uav_relay_msgs/msg/{path.stem}")
    store.register(own)
    return store
