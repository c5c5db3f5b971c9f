"""Writing all exports."""

from pathlib import Path

from uav_relay.core.files import write
from uav_relay.reports.exports.features import features
from uav_relay.reports.exports.geojson import geojson
from uav_relay.reports.exports.kml import OVERLAY, kml, kmz
from uav_relay.reports.exports.qgroundcontrol import plan
from uav_relay.reports.exports.raster import Raster
from uav_relay.reports.exports.transit import transit
from uav_relay.reports.findings import Findings


def export(findings: Findings, folder: Path) -> list[str]:
    """Returns what the operator should be told. Without an origin, nothing is written."""
    result, layer = findings.result, findings.scene.rate
    mission, origin = result.mission, result.mission.origin
    if origin is None:
        return []
    listed = features(findings)
    raster = Raster.of(layer, origin, mission.base_ground_m or 0.0) if layer else None
    text, notes = kml(listed, raster, result, origin), []
    files: dict[str, str | bytes] = {"relay.kml": text}
    files["relay.geojson"] = geojson(listed, result, origin)
    if raster:
        picture = raster.png()
        files |= {"relay.kmz": kmz(text, picture), "relay.tif": raster.geotiff(), OVERLAY: picture}
    if result.success and result.answer:
        if (way := transit(mission, result.answer.position)) is None:
            notes.append(
                "No relay.plan: without a range sensor, no way from the base station to the point "
                "keeps clear of the known buildings, inside the fence and under the ceiling."
            )
        else:
            files["relay.plan"] = plan(mission, way, origin)
        if way is not None and not mission.known.city:
            notes.append("No map is known, so relay.plan crosses at the ceiling. Check its way.")
    for name, content in files.items():
        write(folder / name, content)
    return [f"For other tools: {', '.join(name for name in files if name != OVERLAY)}", *notes]
