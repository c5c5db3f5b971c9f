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
        left = drone.battery_percent
        if left is not None:
            return f"the battery is low ({left:g}%)" if left < self.min_percent else ""
        if self.min_percent and drone.armed_s > self.unknown_max_s:
            return f"the battery's charge is unknown, and {self.unknown_max_s:g} s have been flown"
        return ""

    def doubt(self, drone: Telemetry) -> str:
        """What the operator should know, or empty."""
        if drone.battery_percent is not None:
            return ""
        limit = f", so the flight ends after {self.unknown_max_s:g} s" * bool(self.min_percent)
        return f"the battery's charge is unknown{limit}"
