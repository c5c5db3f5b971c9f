"""uav-relay world."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from uav_relay.core.errors import InputError
from uav_relay.core.files import write
from uav_relay.core.ownership import check_replaceable
from uav_relay.core.settings import validate
from uav_relay.formats.cities import CityFile
from uav_relay.formats.cities.imported import Imported
from uav_relay.geometry.city import City
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.geodesy import Origin
from uav_relay.geometry.terrain import sampled
from uav_relay.reports.city_figures import city_figure
from uav_relay.reports.page import png
from uav_relay.simulation.scenario import WORLDS, load_city, load_scenario

_PRESETS = ("a", "b", "sparse", "dense", "valley")
_PAVEMENT_M = 1.0


def main(arguments: Namespace) -> int:
    name = arguments.source
    source, scenario = Path(name), None
    if source.suffix.lower() in (".yaml", ".yml"):
        if _options(arguments) or arguments.origin:
            raise InputError(f"{source}: a scenario sets its own origin and city options")
        bundled = WORLDS / source.name  # as `dense.yaml`, since `dense` is the generator's preset
        is_bundled = name == source.name and not source.exists() and bundled.is_file()
        scenario = load_scenario(bundled if is_bundled else source)
        imported = Imported(scenario.city, scenario.settings.origin, scenario.account)
    else:
        entry = city_entry(name, arguments)
        imported = read_source(entry, arguments)
    if (scenario or "file" in entry) and (arguments.seed, arguments.size) != (0, 1000):
        raise InputError("--seed and --size apply only to a preset")
    out = arguments.out
    default = out.with_suffix(".png") if out else Path("out", f"{source.resolve().stem}.png")
    picture = arguments.picture or default
    check_replaceable(*filter(None, (out, picture)))
    if out and out.resolve() == picture.resolve():
        raise InputError(f"{out}: the city and its picture need a name each")
    describe(imported)

    if out:
        from uav_relay.formats.exports.city_files import export

        export(out, imported.city, imported.origin, scenario, arguments.simulator)
        print(f"Wrote {out}")
        if imported.city.terrain and out.suffix.lower() in (".geojson", ".json"):
            print("Left out: the terrain, which GeoJSON cannot hold")
    write(picture, png(city_figure(imported.city)))
    print(f"Picture: {picture}")
    return 0


def city_entry(source: str, arguments: Namespace) -> dict[str, Any]:
    """The command's city, as a scenario would name it."""
    if source.lower() in _PRESETS and not Path(source).is_file():
        validate(CityFile, {"file": source} | _options(arguments), "").check_used((), "a preset")
        size = {"size_m": arguments.size} if "size" in arguments else {}
        return {"preset": source, "seed": arguments.seed} | size
    return {"file": source} | _options(arguments)


def read_source(entry: dict[str, Any], arguments: Namespace) -> Imported:
    origin = None
    if arguments.origin:
        parts = arguments.origin.replace(",", " ").split()
        if len(parts) != 2:
            raise InputError(f"--origin {arguments.origin}: expected LAT,LON such as 48.137,11.575")
        origin = validate(Origin, {"lat": parts[0], "lon": parts[1]}, "--origin")
    return load_city(entry, Path(), origin)


def describe(imported: Imported) -> None:
    """Print what was read, guessed and left out, and how dense the city is."""
    for line in imported.account.lines():
        print(line[0].upper() + line[1:])
    city = imported.city
    if len(city.footprints.heights) or not city.terrain:
        _describe_buildings(city)
    if city.terrain:
        west, south, east, north = bounds = city.terrain.bounds
        heights = sampled(city.terrain, bounds)[2]
        print(
            f"Terrain on {east - west:,.0f} × {north - south:,.0f} m, "
            f"from about z = {heights.min():.0f} to {heights.max():.0f} m."
        )
    if imported.origin:
        print(f"Origin: {imported.origin}")


def _describe_buildings(city: City) -> None:
    built = footprints = city.footprints
    west, south, east, north = footprints.bounds
    heights = footprints.above_ground
    if not (tall := heights >= _PAVEMENT_M).all():
        built = Footprints(footprints.polygons[tall], heights[tall])
    coverage, floor_area_ratio = built.density()
    what = f"{len(heights):,} footprints" if isinstance(city.buildings, Footprints) else "A mesh"
    print(
        f"{what} on {east - west:,.0f} × {north - south:,.0f} m: coverage {coverage:.0%}, "
        f"floor area ratio {floor_area_ratio:.2f}, tallest {heights.max(initial=0):.1f} m."
    )
    if coverage > 0.9 and not (city.terrain or isinstance(city.buildings, Footprints)):
        print("If that is terrain in loose pieces, join them in one sheet; it counts as built on.")
    if not tall.all():
        print(f"Those figures leave out what is under {_PAVEMENT_M:g} m tall.")


def _options(arguments: Namespace) -> dict[str, Any]:
    values = {name: getattr(arguments, name, None) for name in CityFile.model_fields}
    return {name: value for name, value in values.items() if value is not None}
