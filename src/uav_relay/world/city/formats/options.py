"""How to read a city file."""

from pathlib import Path

from pydantic import Field

from uav_relay.core.files import locate
from uav_relay.core.settings import LocalPath, Settings


class CityFile(Settings):
    file: LocalPath
    """Relative to the scenario."""
    crs: str | None = None
    """Such as EPSG:25832, in place of the file's own; `local` means metres east and north."""
    height_property: str | None = None
    """The property that holds heights, if it has none of the usual names."""
    default_height_m: float = Field(10.0, gt=0, le=1000)
    """For a building with neither a height nor a floor count."""
    layer: str | None = None
    """Of a GeoPackage."""
    lod: str | None = None
    """CityJSON level of detail; each object's finest if absent."""
    up_axis: str | None = Field(None, pattern="^[xyzXYZ]$")
    """Of a mesh."""
    scale: float | None = Field(None, ge=1e-6, le=1e6)
    """Metres per unit of a mesh, or of heights that state no unit."""
    ground_m: float | None = Field(None, ge=-10_000, le=10_000)
    """Height of the ground in a mesh or a Gazebo world, which is moved to z = 0."""
    skip_missing: bool = False
    """Go on without the models and meshes that cannot be found."""

    def relative_to(self, folder: Path) -> "CityFile":
        return self.model_copy(update={"file": locate(self.file, folder)})
