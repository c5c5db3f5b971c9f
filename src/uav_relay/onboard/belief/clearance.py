"""How far a link is expected to clear the buildings, before any reading.

The clearance z is in standard deviations, and a link has line of sight where it is above 0.
"""

import math

import numpy as np
from scipy.special import ndtri

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.mission import Mission

_BASE_SPREAD = 0.6  # of a user's skyline: from a roof, the other roofs subtend less
# Shares of a ray. A near wall may be small, and a tower half a kilometre off must not be missed.
_ALONG = np.linspace(0.07, 1, 64, dtype="f") ** 2
_LEAST_ERROR_M = 1.0  # of a mapped height, and so of open ground
_STEEPEST = 4.0  # a steeper ray is no more exposed to an outline's error
# With a right map, z is these times the clearance by elevation and the map's margin, plus this.
# The margin counts only within the bounds, since a map lacks some buildings and has others in
# excess. All were set for the best score of predicted gains, on rough maps of five cities.
_ELEVATION, _MARGIN, _SHIFT, _MARGINS = 0.7, 1.1, -0.25, (-1.4, 2.0)


class Clearance:
    def __init__(self, mission: Mission, priors: Priors) -> None:
        self._priors, self.map = priors, mission.known.city
        self.ground_m, base_ground_m = mission.ground_m, mission.base_ground_m or 0.0
        if self.map:  # with a rim of open ground, for all that lies beyond the edge
            buildings = np.pad(self.map.buildings_m, 1)
            self._tops = np.pad(self.map.ground_m, 1, "edge") + buildings + base_ground_m
            self._errors = priors.map_height_error * buildings + _LEAST_ERROR_M
            self._corner = np.array([self.map.west, self.map.south]) - self.map.cell_m
        self.base = np.array(mission.base_station)
        """For sight lines: the antenna is not inside the building that the map has under it."""
        self.base[2] = max(self.base[2], self.roof_m(self.base[None, :2])[0] + _LEAST_ERROR_M)

    def by_elevation(self, offsets: Array, of_base: Array | bool) -> Array:
        """At (3, ...) offsets from a far end."""
        priors, (x, y, z) = self._priors, offsets
        spread = math.radians(priors.skyline_spread_deg) * np.where(of_base, _BASE_SPREAD, 1)
        of_users = -priors.skyline_deg / priors.skyline_spread_deg
        at_horizon = np.where(of_base, ndtri(priors.base_in_the_open), of_users)
        return np.arctan2(z, np.sqrt(x * x + y * y)) / spread.astype("f") + at_horizon.astype("f")

    def by_map(self, margin: Array, by_elevation: Array) -> Array:
        """If the map is right."""
        return _ELEVATION * by_elevation + _MARGIN * margin.clip(*_MARGINS) + _SHIFT

    def margin(self, ends: Array, offsets: Array) -> Array:
        """Each ray's least height over the map, in the map's errors. Both are (3, ...)."""
        assert self.map is not None
        cell_m, (rows, columns) = self.map.cell_m, self._tops.shape
        u, v = (((ends[k] - self._corner[k]) / cell_m).astype("f") for k in (0, 1))
        du, dv, up = offsets[0] / cell_m, offsets[1] / cell_m, offsets[2]
        slope = np.abs(up) / (cell_m * np.maximum(np.hypot(du, dv), 1))
        blur_m = self._priors.map_outline_m * np.minimum(slope, _STEEPEST)
        start, least = ends[2].astype("f"), np.full(up.shape, np.inf, "f")
        for share in _ALONG:
            cell = np.minimum(np.maximum(v + share * dv, 0), rows - 1).astype(np.intp) * columns
            cell += np.minimum(np.maximum(u + share * du, 0), columns - 1).astype(np.intp)
            errors = self._errors.take(cell)
            above = (start + share * up - self._tops.take(cell)) / (errors + blur_m)
            in_the_open = (errors == _LEAST_ERROR_M) & (above > -1)  # which bounds nothing
            np.minimum(least, above + np.float32(9) * in_the_open, out=least)
        return least

    def roof_m(self, places: Array) -> Array:
        """(n,) the top of what the map has at (n, 2) places."""
        if self.map is None:
            return np.full(len(places), -np.inf)
        last = np.array(self._tops.shape[::-1]) - 1
        column, row = ((places - self._corner) / self.map.cell_m).clip(0, last).astype(int).T
        return self._tops[row, column]
