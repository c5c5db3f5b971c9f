"""Pausing and speeding up Harmonic or Fortress. The bridge carries neither service."""

import subprocess

from uav_relay.core.installed import GZ_SIM

_WORLD, _STEP_S = "/world/uav_relay", 0.01  # as in data/world.sdf
_PACKAGES = {"harmonic": "gz.msgs", "fortress": "ignition.msgs"}


def set_gazebos_pace(simulator: str, paused: bool, speed: float) -> str:
    """It does not wait for the answers, since the caller flies the drone."""
    requests = {("control", "WorldControl"): f"pause: {str(paused).lower()}"}
    if speed:
        requests["set_physics", "Physics"] = f"max_step_size: {_STEP_S}, real_time_factor: {speed}"
    package = _PACKAGES[simulator]
    for (service, kind), request in requests.items():
        types = ["--reqtype", f"{package}.{kind}", "--reptype", f"{package}.Boolean"]
        command = [GZ_SIM[simulator][0], "service", "-s", f"{_WORLD}/{service}", *types]
        try:
            subprocess.Popen(
                [*command, "--timeout", "5000", "-r", request], stdout=subprocess.DEVNULL
            )
        except OSError as error:
            return f"{command[0]}: {error.strerror}"
    return ""
