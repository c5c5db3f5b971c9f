"""When the battery calls for a return. If its charge is unknown, the time flown stands in."""

import math
from dataclasses import dataclass

from uav_relay_ros.vehicles.mavlink.telemetry import Telemetry

# The way home, at speeds that are no faster than both autopilots' defaults.
_RETURN_MPS, _LANDING_MPS = 5.0, 1.0
_LANDING_SHARE = 0.5  # of `min_percent`, which is to be left on the ground
_ASSUMED_S = 60.0  # the weight of the assumed drain, against the one that is measured


@dataclass(frozen=True)
class Battery:
    min_percent: float
    """Zero leaves it to the autopilot."""
    unknown_max_s: float

    def low(self, drone: Telemetry) -> str:
        """Why the drone must return, or empty."""
        left = drone.last_charge[0]
        if left < self.min_percent:
            by_volts = ", by its voltage at rest" * bool(drone.overstated)
            return f"the battery is low ({left:g}%{by_volts})"
        if self.stay_s(drone) > 0:
            return ""
        if drone.battery_unknown:
            return f"the battery's charge is unknown, and {drone.armed_s:.0f} s have been flown"
        return f"the battery is low for the way home ({left:g}%)"

    def stay_s(self, drone: Telemetry) -> float:
        """Until the drone must leave."""
        if not self.min_percent:
            return math.inf
        east, north, up = (drone.position - drone.home).tolist()
        return_s = math.hypot(east, north) / _RETURN_MPS
        if drone.battery_unknown:
            return self._limit_s(drone) - drone.armed_s - return_s
        (left, now_s), (full, full_s) = drone.last_charge, drone.fullest
        assumed = max(100 - self.min_percent, 1) / self.unknown_max_s
        drain = (max(full - left, 0) + assumed * _ASSUMED_S) / (now_s - full_s + _ASSUMED_S)
        for_the_way = drain * (return_s + max(up, 0) / _LANDING_MPS)
        needed = max(self.min_percent, _LANDING_SHARE * self.min_percent + for_the_way)
        return (left + 0.5 - needed) / drain  # a percentage is rounded

    def _limit_s(self, drone: Telemetry) -> float:
        """The time limit counts from the last known charge, and shrinks with it."""
        left, known_s = drone.last_charge
        usable = (left - self.min_percent) / max(100 - self.min_percent, 1)
        return known_s + self.unknown_max_s * usable

    def doubt(self, drone: Telemetry) -> str:
        """What the operator should know, or empty."""
        if not drone.battery_unknown:
            unproven = drone.family and drone.family.counts_from_full and drone.overstated is None
            return "the battery is taken to have been full at boot" * bool(unproven)
        limit = f", so the flight ends after {self._limit_s(drone):.0f} s" * bool(self.min_percent)
        return f"the battery's charge is unknown{limit}"
