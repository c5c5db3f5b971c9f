"""Standing a city on the ground that another file holds: a raster, or a city model's relief."""

from dataclasses import replace

import numpy as np
import shapely

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError
from uav_relay.formats.cities import archives, kinds
from uav_relay.formats.cities.imported import Imported
from uav_relay.formats.cities.models.relief import relief_under
from uav_relay.formats.cities.placing import LOCAL, Frame
from uav_relay.formats.cities.rasters.heights import read_terrain
from uav_relay.formats.cities.reading import Reading
from uav_relay.geometry.footprints import Footprints
from uav_relay.geometry.landscape import Landscape, lowest_ground, standing
from uav_relay.geometry.mesh import Mesh
from uav_relay.geometry.terrain import Terrain

_MODELS, _RASTERS = (kinds.CITYJSON, kinds.CITYGML), (kinds.GEOTIFF, kinds.GRID)
_SAME_DATUM_M = 5.0  # foundations reach about this deep, and a geoid lies farther off


def add_terrain(flat: Imported, options: Reading) -> Imported:
    """The buildings of `flat` on `options.terrain`. Other options are the buildings' alone."""
    account, buildings, footprints = options.account, flat.city.buildings, flat.city.footprints
    frame = flat.frame or Frame(options.crs or LOCAL, flat.origin)
    ground = options.but(file=options.terrain, crs=None, scale=None, layer=None, encoding=None)
    terrain: Terrain
    try:
        if not len(footprints.polygons):
            raise InputError("the city has no buildings to stand on it")
        with archives.unpacked(ground) as reading:
            kind = kinds.kind_of(reading)
            if kind in _RASTERS:
                terrain, datum_m = read_terrain(reading, frame, footprints)
            elif kind in _MODELS:
                model = kind.reader("read_model")(reading.but(district=None))
                terrain, datum_m = relief_under(model, reading, frame, footprints)
            else:
                raise InputError(f"it is {kind.name}, not a raster of heights or a city model")
    except InputError as error:
        cause = str(error).removeprefix(f"{options.terrain}: ")
        raise InputError(f"terrain: {options.terrain}: {cause}") from None
    account.left_out["the city's own terrain, as --terrain is given"] += bool(flat.city.terrain)
    if isinstance(buildings, Mesh):
        city = Landscape(_raised_mesh(buildings, terrain), terrain)
    elif kind in _MODELS and buildings.bases.any() and not flat.city.terrain:
        city = Landscape(_at_own_heights(buildings, terrain, datum_m, account), terrain)
    else:
        level = Footprints(buildings.polygons, buildings.above_ground, buildings.names)
        city = Landscape.raising(level, terrain)
    return replace(flat, city=city, datum_m=datum_m)


def _at_own_heights(
    model: Footprints, terrain: Terrain, datum_m: float, account: Account
) -> Footprints:
    """A model's roofs stay where it has them, if its heights count from the relief's datum."""
    grounds, feet = lowest_ground(model, terrain), model.bases - datum_m
    stated = model.bases != 0  # a plain outline has no height of its own
    if np.median(np.abs(feet - grounds)[stated]) > _SAME_DATUM_M:
        account.guessed["buildings set on the terrain, as their heights are not its own"] += 1
        stated[:] = False
    tops = model.above_ground + np.where(stated, feet, grounds)
    return standing(Footprints(model.polygons, tops, model.names), terrain)


def _raised_mesh(mesh: Mesh, terrain: Terrain) -> Mesh:
    """What touches on the map moves as one, until its foot is on the lowest ground under it."""
    vertices, faces = mesh.triangles()
    soup, blocks = vertices[faces], shapely.get_parts(shapely.union_all(mesh.footprints.polygons))
    block = shapely.STRtree(blocks).nearest(shapely.points(soup[..., :2].mean(axis=1)))
    grounds, feet = np.full((2, len(blocks)), np.inf)
    np.minimum.at(grounds, block, terrain.height(vertices[:, :2])[faces].min(axis=1))
    np.minimum.at(feet, block, soup[..., 2].min(axis=1).clip(min=0))  # basements stay under
    soup[..., 2] += (grounds[block] - feet[block])[:, None]
    return Mesh(soup, terrain.plain_m)
