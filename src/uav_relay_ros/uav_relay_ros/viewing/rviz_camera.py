"""RViz's settings, with the camera on the place of a flight."""

from pathlib import Path

import yaml

from uav_relay.onboard.mission import Mission
from uav_relay.reports.scene.scene import overview
from uav_relay.simulation.scenario import Scenario

_WIDTHS_AWAY = 1.5  # which RViz's 45 degrees need


def aimed(config: Path, site: Scenario | Mission) -> str:
    mission, also = (site.mission, site.walked) if isinstance(site, Scenario) else (site, None)
    view, settings = overview(mission, also), yaml.safe_load(config.read_text())
    middle = [*view.middle.tolist(), mission.flight.min_altitude_m]
    camera = settings["Visualization Manager"]["Views"]["Current"]
    camera |= {"Distance": _WIDTHS_AWAY * view.width_m, "Focal Point": dict(zip("XYZ", middle))}
    return yaml.safe_dump(settings, sort_keys=False)
