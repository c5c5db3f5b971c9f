"""City files."""

from functools import lru_cache
from pathlib import Path

import shapely

from uav_relay.files import read_json
from uav_relay.geodesy import Origin
from uav_relay.settings import Settings
from uav_relay.world.footprints import Footprints
from uav_relay.world.formats.imported import Imported


class CityFile(Settings):
    file: Path

    def relative_to(self, folder: Path) -> "CityFile":
        return self.model_copy(update={"file": (folder / self.file).resolve()})


@lru_cache(maxsize=8)
def read_city(options: CityFile, origin: Origin | None) -> Imported:
    features = read_json(options.file)["features"]
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    if origin is None:
        west, south, east, north = shapely.total_bounds(shapes)
        origin = Origin(lat=(south + north) / 2, lon=(west + east) / 2)
    heights = [feature["properties"]["height"] for feature in features]
    return Imported(Footprints(shapely.transform(shapes, origin.to_local), heights), origin)
