"""Messages of earlier releases as today's. Only `Answer`, in `SearchState`, has changed."""

from typing import Any

from uav_relay.formats.bags.types import typestore, with_defaults
from uav_relay.onboard.signals import Status

_STATE = "uav_relay_msgs/msg/SearchState"


def deserialize(data: bytes, kind: str) -> Any:
    """Told apart by their bytes, since Humble's sqlite3 bags hold no definitions or hashes."""
    try:
        return typestore().deserialize_cdr(data, kind)
    except Exception:  # which one differs between releases of rosbags
        if kind != _STATE:
            raise
    state = typestore("format_1").deserialize_cdr(data, kind)
    state.answer = with_defaults("uav_relay_msgs/msg/Answer")(**vars(state.answer))
    if state.status == "no_full_los":  # which `answer.full_los` says
        state.status = Status.CONVERGED.value
    return state
