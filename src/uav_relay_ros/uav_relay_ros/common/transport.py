"""The middleware's settings: who can reach a node, and by what way.

ROS has no authentication, so whoever reaches the nodes commands the drone. They therefore keep to
this computer, unless the operator opens them. ROS's own variables cannot say so, since its setup
script sets them to the open values.

A vehicle also keeps off Fast DDS's shared memory. A subscriber that is killed or frozen there may
hold a lock. Each `publish` then waits for a second with Python's own lock held, so that no thread
can send the autopilot its setpoints.
"""

from collections.abc import MutableMapping

from uav_relay.core.files import BUNDLED

OPEN = "UAV_RELAY_OPEN_NETWORK"
_RANGE, _HUMBLES_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_LOCALHOST_ONLY"
_PROFILES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_NETWORKS = (*_PROFILES, "FASTDDS_BUILTIN_TRANSPORTS", "ROS_DISCOVERY_SERVER", "ROS_STATIC_PEERS")


def configure(environment: MutableMapping[str, str], middleware: str, shared_memory: bool) -> None:
    """Change the variables, before ROS starts."""
    if environment.get(OPEN) != "1":
        _close(environment, middleware, shared_memory)
    elif "fastrtps" in middleware and not (shared_memory or any(map(environment.get, _NETWORKS))):
        if environment.get(_RANGE) == "LOCALHOST":  # ROS would add shared memory for that range
            _close(environment, middleware, shared_memory)
        else:
            environment["FASTDDS_BUILTIN_TRANSPORTS"] = "UDPv4"


def _close(environment: MutableMapping[str, str], middleware: str, shared_memory: bool) -> None:
    for name in (*_NETWORKS, _HUMBLES_RANGE):
        environment.pop(name, None)
    if "fastrtps" in middleware:
        profile = BUNDLED / ("loopback.xml" if shared_memory else "loopback_udp.xml")
        environment.update(dict.fromkeys(_PROFILES, str(profile)))
        environment[_RANGE] = "SYSTEM_DEFAULT"  # which leaves the profile as it is
    else:
        environment.update({_RANGE: "LOCALHOST", _HUMBLES_RANGE: "1"})
