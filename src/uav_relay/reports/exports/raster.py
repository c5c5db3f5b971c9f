"""The predicted rate on a grid of latitude and longitude: as a GeoTIFF, and as a picture."""

import io
from dataclasses import dataclass

import numpy as np
from PIL import Image, PngImagePlugin, TiffImagePlugin, TiffTags

from uav_relay.core.ownership import PROGRAM
from uav_relay.core.vectors import Array
from uav_relay.geometry.geodesy import Origin
from uav_relay.reports.scene.rate_layer import RateLayer

_FINER = 4  # pixels along a cell, whose edges need not run north and east
_ALPHA = 140
# TIFF's tags, and GeoTIFF's keys: a geographic model, pixels that are areas, and WGS84.
_ABOUT, _SOFTWARE, _SCALE, _TIE_POINT, _KEYS, _NO_DATA = 270, 305, 33550, 33922, 34735, 42113
_WGS84 = (1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326)


@dataclass(frozen=True)
class Raster:
    bounds: Array
    """West, south, east and north, in degrees."""
    mbps: Array
    """In rows from the north; NaN beyond the layer."""
    rgba: Array
    about: str

    @classmethod
    def of(cls, layer: RateLayer, origin: Origin, takeoff_m: float) -> "Raster":
        square = layer.square
        corners = origin.to_geodetic(square.bounds.take([[0, 1], [2, 1], [2, 3], [0, 3]]))
        corners[:, 0] = corners[0, 0] + (corners[:, 0] - corners[0, 0] + 180) % 360 - 180
        low, high, count = corners.min(axis=0), corners.max(axis=0), _FINER * square.cells
        lon, lat = (low + np.outer(np.arange(count) + 0.5, high - low) / count).T
        places = origin.to_local(np.dstack(np.meshgrid(lon, lat[::-1])).reshape(-1, 2))
        cells = ((places - square.bounds[:2]) // square.cell_m).astype(int).reshape(count, count, 2)
        inside = ((cells >= 0) & (cells < square.cells)).all(axis=-1)
        column, row = np.moveaxis(cells.clip(0, square.cells - 1), -1, 0)
        about = (
            "The rate in Mbit/s that the drone would deliver from each place, "
            f"{layer.height_m - takeoff_m:.1f} m above take-off. In colour: {layer.key}."
        )
        rgba = np.dstack([layer.colours[row, column], _ALPHA * inside]).astype(np.uint8)
        mbps = np.where(inside, layer.mbps[row, column], np.nan).astype(np.float32)
        return cls(np.append(low, high), mbps, rgba, about)

    def geotiff(self) -> bytes:
        """By Pillow, which comes with Matplotlib. Rasterio is only an extra."""
        west, south, east, north = self.bounds.tolist()
        count, tags = len(self.mbps), TiffImagePlugin.ImageFileDirectory_v2()
        for tag, kind, value in (
            (_ABOUT, TiffTags.ASCII, self.about),
            (_SOFTWARE, TiffTags.ASCII, PROGRAM),
            (_SCALE, TiffTags.DOUBLE, ((east - west) / count, (north - south) / count, 0.0)),
            (_TIE_POINT, TiffTags.DOUBLE, (0.0, 0.0, 0.0, west, north, 0.0)),
            (_KEYS, TiffTags.SHORT, _WGS84),
            (_NO_DATA, TiffTags.ASCII, "nan"),
        ):
            tags.tagtype[tag] = kind
            tags[tag] = value
        data = io.BytesIO()
        Image.fromarray(self.mbps).save(data, "TIFF", tiffinfo=tags)
        return data.getvalue()

    def png(self) -> bytes:
        data, notes = io.BytesIO(), PngImagePlugin.PngInfo()
        notes.add_text("Software", PROGRAM)
        Image.fromarray(self.rgba).save(data, "PNG", pnginfo=notes)
        return data.getvalue()
