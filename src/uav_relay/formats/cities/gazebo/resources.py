"""Finding a world's models and meshes on disk, where Gazebo would look."""

import os
from pathlib import Path
from urllib.parse import unquote

from uav_relay.formats.cities.markup import read_xml

VARIABLES = (
    "GZ_SIM_RESOURCE_PATH",
    "IGN_GAZEBO_RESOURCE_PATH",
    "GAZEBO_MODEL_PATH",
    "GAZEBO_RESOURCE_PATH",
    "SDF_PATH",
)


class Resources:
    def __init__(self, world: Path) -> None:
        here, home = world.parent, Path.home()
        prefixes = _listed("AMENT_PREFIX_PATH")
        self._folders = [
            *(folder for variable in VARIABLES for folder in _listed(variable)),
            *(here, here / "models", here.parent / "models", here.parent),
            home / ".gazebo" / "models",
            *(prefix / "share" for prefix in prefixes),
            *Path("/usr/share").glob("gazebo-*/models"),
        ]
        self._caches = [*_listed("GZ_FUEL_CACHE_PATH"), home / ".gz/fuel", home / ".ignition/fuel"]
        self._found: dict[tuple[str, Path, bool], Path | None] = {}

    def find(self, uri: str, source: Path, model: bool = False) -> Path | None:
        """The file that `uri` means in the file `source`. A model's folder gives its SDF."""
        key = (uri, source.parent, model)
        if key not in self._found:
            try:
                paths = self._candidates(uri, source.parent)
                files = (_model_file(p) if model and p.is_dir() else p for p in paths)
                self._found[key] = next((f.resolve() for f in files if f.is_file()), None)
            except OSError:
                self._found[key] = None
        return self._found[key]

    def _candidates(self, uri: str, folder: Path) -> list[Path]:
        scheme, _, name = unquote(uri).replace("\\", "/").rpartition("://")
        if scheme not in ("http", "https"):
            folders = [folder, *self._folders]
            if scheme in ("model", "package"):
                folders = [*self._folders, folder.parent]
            return [parent / name for parent in folders]
        # Fuel: host/1.0/owner/models/name[/version/files/path]. Only its cache is consulted.
        parts = name.rstrip("/").split("/")
        if len(parts) < 5:
            return []
        host, _, owner, _, model, *rest = parts
        versions = [
            version
            for cache in self._caches
            for version in (cache / host / owner.lower() / "models" / model.lower()).glob("[0-9]*")
        ]
        versions.sort(key=lambda path: (len(path.name), path.name), reverse=True)
        copies = [parent / model for parent in self._folders]
        return [path.joinpath(*rest[2:]) for path in versions + copies]


def _listed(variable: str) -> list[Path]:
    return [Path(name) for name in os.environ.get(variable, "").split(os.pathsep) if name]


def _model_file(folder: Path) -> Path:
    """The newest SDF version that model.config lists."""
    config = folder / "model.config"
    entries = read_xml(config).findall("sdf") if config.is_file() else []
    entries.sort(key=lambda entry: (len(entry.get("version", "")), entry.get("version", "")))
    return folder / ((entries[-1].text or "").strip() if entries else "model.sdf")
