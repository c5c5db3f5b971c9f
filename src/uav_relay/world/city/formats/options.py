"""How to read a city file."""

from pathlib import Path

from pydantic import Field, field_validator

from uav_relay.core.settings import Settings


class CityFile(Settings):
    file: Path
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

    @field_validator("file", mode="before")
    @classmethod
    def _local_path(cls, name: object) -> object:
        if not isinstance(name, str | Path) or "\0" in str(name) or not str(name).strip():
            raise ValueError("expected the name of a file")
        if "://" in str(name):
            raise ValueError("addresses are never fetched; download the file and give its path")
        return str(name).strip().replace("\\", "/")

    def relative_to(self, folder: Path) -> "CityFile":
        return self.model_copy(update={"file": (folder / self.file.expanduser()).resolve()})
