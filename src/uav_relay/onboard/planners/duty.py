"""What is left of the whole job, over all its searches and moves."""

import math

from uav_relay.onboard.limits import Flight

_COASTING_S = 3.0  # after it has arrived; later steps are the noise of a hover


class Duty:
    """Without `duration_s` the job has no end, and only time under way is spent."""

    def __init__(self, flight: Flight) -> None:
        self._flight, self._rested_s = flight, 0.0
        self.left_m = flight.budget_m
        self.left_s = min(flight.duration_s or math.inf, flight.budget_s)
        self.battery_s = math.inf
        """Until the drone must leave for home."""

    def spend(self, step_m: float, step_s: float, under_way: bool) -> None:
        self._rested_s = 0.0 if under_way else self._rested_s + step_s
        self.left_m -= step_m * (self._rested_s < _COASTING_S)
        self.left_s -= step_s * bool(under_way or self._flight.duration_s)
        self.battery_s -= step_s

    def renew(self, budgets: float) -> None:
        """After the first search, a job without `duration_s` gets so many budgets more."""
        if not self._flight.duration_s:
            self.left_m = budgets * self._flight.budget_m
            self.left_s = budgets * self._flight.budget_s

    @property
    def stay_s(self) -> float:
        """For how long the drone can still serve; infinite if nothing is known to end it."""
        return max(min(self.left_s if self._flight.duration_s else math.inf, self.battery_s), 0.0)

    @property
    def over(self) -> bool:
        return bool(self._flight.duration_s) and self.left_s < 0.999 * self._flight.period_s

    def limits(self) -> Flight:
        """For one more search."""
        flight = self._flight
        budget_m, budget_s = min(flight.budget_m, self.left_m), min(flight.budget_s, self.left_s)
        return flight.model_copy(update={"budget_m": budget_m, "budget_s": budget_s})
