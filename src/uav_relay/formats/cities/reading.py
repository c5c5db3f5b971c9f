"""One reading of a city file: what every reader is given."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely
from pydantic import Field, InstanceOf

from uav_relay.core.account import Account
from uav_relay.core.files import read_bytes
from uav_relay.core.text import decode
from uav_relay.core.vectors import Array
from uav_relay.formats.cities import crop
from uav_relay.formats.cities.options import CityFile
from uav_relay.formats.cities.placing import DEGREES, Frame, is_local
from uav_relay.geometry.geodesy import Origin

_MARGIN_M = 300.0  # round a crop, for the corners and the parts of a long building that reaches in


class Reading(CityFile):
    """The user's options, where the city is wanted, and the account that the reader keeps."""

    origin: Origin | None = None
    district: Any = None
    """The crop, as a polygon in the frame."""
    account: InstanceOf[Account] = Field(default_factory=Account)

    def but(self, **changes: Any) -> "Reading":
        """With other options, and the same account."""
        return Reading(**{name: getattr(self, name) for name in Reading.model_fields} | changes)

    @cached_property
    def text(self) -> str:
        return decode(read_bytes(self.file), self.encoding, self.account)

    def datum(self, lowest_m: float) -> float:
        """The terrain's height in the file that becomes z = 0."""
        if self.ground_m is not None:
            return self.ground_m
        datum_m = round(float(lowest_m), 2)
        moves = ", which may change with the crop" * (self.district is not None)
        words = f"z = 0 is the lowest ground, at {datum_m:g} m in the file{moves} (--ground)"
        self.account.guessed[words] += bool(datum_m)
        return datum_m

    def window(self, own_crs: str | None) -> Array | None:
        """A box well round the district in the file's coordinates, if that is known beforehand."""
        crs = self.crs or own_crs or DEGREES
        if self.district is None or self.origin is None or is_local(crs):
            return None
        return crop.file_bounds(Frame(crs, self.origin), self.district.buffer(_MARGIN_M).bounds)

    def within(self, shapes: Array, what: str) -> Array:
        """(n,) whether each shape reaches into the district. Those that do are kept whole."""
        if self.district is None:
            return np.ones(len(shapes), bool)
        shapely.prepare(self.district)
        kept = shapely.intersects(self.district, shapes)
        self.account.read[f"{what} within the crop"] += int(kept.sum())
        return kept

    def triangles_within(self, soup: Array) -> Array:
        """Those of (n, 3, 3) triangles whose bounding boxes reach into the district."""
        if self.district is None:
            return soup
        bounds = crop.bounds_of(soup)
        near = crop.overlaps(bounds, np.array(self.district.bounds))
        return soup[near][self.within(shapely.box(*bounds[near].T), "triangle")]
