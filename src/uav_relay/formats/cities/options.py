"""How to read a city file."""

import os
from collections.abc import Collection
from pathlib import Path

from pydantic import Field, field_validator

from uav_relay.core.errors import InputError
from uav_relay.core.files import locate
from uav_relay.core.settings import MAX_COORDINATE_M, LocalPath, Settings

# These apply to any file, or say what to do if something comes up.
_ALWAYS_MET = ("file", "crop", "terrain", "default_height_m", "skip_missing", "flat")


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
    """Of a GeoPackage, or the file in an archive."""
    lod: str | None = None
    """CityJSON or CityGML level of detail; each object's finest if absent."""
    up_axis: str | None = Field(None, pattern="^[xyzXYZ]$")
    """Of a mesh."""
    scale: float | None = Field(None, ge=1e-6, le=1e6)
    """Metres per unit of a mesh, or of heights that state no unit."""
    ground_m: float | None = Field(None, ge=-10_000, le=10_000)
    """The height in a mesh, a Gazebo world or a terrain that is moved to z = 0."""
    skip_missing: bool = False
    """Go on without the models and meshes that cannot be found."""
    terrain: LocalPath | None = None
    """The ground under the buildings: a GeoTIFF, an ASCII grid, or a city model's relief."""
    flat: bool = False
    """Leave out a relief or a heightmap, and take a mesh's ground for a building."""
    crop: tuple[float, ...] | None = None
    """A radius round the nodes in metres, or west, south, east and north in degrees or metres."""
    encoding: str | None = None
    """Of the text, such as gbk; detected if absent."""

    @field_validator("crop", mode="before")
    @classmethod
    def _listed(cls, crop: object) -> object:
        if isinstance(crop, str):
            return crop.replace(",", " ").split()
        return [crop] if isinstance(crop, int | float) else crop

    @field_validator("crop")
    @classmethod
    def _has_area(cls, crop: tuple[float, ...] | None) -> tuple[float, ...] | None:
        is_radius = crop and len(crop) == 1 and 1 <= crop[0] <= MAX_COORDINATE_M
        is_box = crop and len(crop) == 4 and crop[0] < crop[2] and crop[1] < crop[3]
        if crop is None or is_radius or is_box:
            return crop
        raise ValueError("expected a radius of 1 m to 100 km, or west, south, east and north")

    def _files(self) -> dict[str, Path]:
        return {"file": self.file} | ({"terrain": self.terrain} if self.terrain else {})

    def relative_to(self, folder: Path) -> "CityFile":
        return self.model_copy(update={k: locate(f, folder) for k, f in self._files().items()})

    def files_from(self, folder: Path) -> dict[str, str]:
        """The keys that name files, as a scenario in `folder` would have them."""
        return {k: os.path.relpath(f.resolve(), folder.resolve()) for k, f in self._files().items()}

    def check_used(self, used: Collection[str], source: str) -> None:
        """Refuse an option that is given, but is not among those `used`."""
        for name, field in CityFile.model_fields.items():
            if name not in (*used, *_ALWAYS_MET) and getattr(self, name) != field.default:
                flag = name.removesuffix("_m").replace("_", "-")
                raise InputError(f"the option {name} (--{flag}) does not apply to {source}")
