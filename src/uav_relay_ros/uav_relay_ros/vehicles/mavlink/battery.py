"""When the battery calls for a return. If its charge is unknown, the time flown stands in."""

from dataclasses import dataclass

from uav_relay_ros.vehicles.mavlink.telemetry import Telemetry


@dataclass(frozen=True)
class Battery:
    min_percent: float
    """Zero leaves it to the autopilot."""
    unknown_max_s: float

    def low(self, drone: Telemetry) -> str:
        """Why the drone must return, or empty."""
        left = drone.last_charge[0]
        if left < self.min_percent:
            return f"the battery is low ({left:g}%)"
        if self.min_percent and drone.battery_unknown and drone.armed_s > self._limit_s(drone):
            return f"the battery's charge is unknown, and {drone.armed_s:.0f} s have been flown"
        return ""

    def _limit_s(self, drone: Telemetry) -> float:
        """The time limit counts from the last known charge, and shrinks with it."""
        left, known_s = drone.last_charge
        usable = (left - self.min_percent) / max(100 - self.min_percent, 1)
        return known_s + self.unknown_max_s * usable

    def doubt(self, drone: Telemetry) -> str:
        """What the operator should know, or empty."""
        if not drone.battery_unknown:
            return ""
        limit = f", so the flight ends after {self._limit_s(drone):.0f} s" * bool(self.min_percent)
        return f"the battery's charge is unknown{limit}"
