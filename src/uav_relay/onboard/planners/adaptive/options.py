"""The settings of the `adaptive` planner."""

from pydantic import Field

from uav_relay.core.settings import Settings, validate
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.mission import Mission


class AdaptiveOptions(Settings):
    margin_m: float = Field(1.0, ge=0, le=30)
    """Distance that the hover point keeps from any shadow's edge."""
    min_gain_per_100m: float = Field(0.004, ge=0, le=1)
    """Stop when no flight promises this share of the value per 100 m."""
    search_again: bool = True
    """Follow the users, and search again, when they move or a link changes."""
    change_db: float = Field(2.0, gt=0, le=60)
    """The least shift in a link's level that counts as a change."""
    repeat_budget: float = Field(1.0, ge=0, le=1000)
    """Without `flight.duration_s`, all flying after the first search may use so many budgets."""
    repeat_pause_s: float = Field(120.0, ge=0, le=86_400)
    """The least time on station between two repeats."""
    repeat_min_gain: float = Field(0.1, ge=0, le=100)
    """The share of the present value that a repeat must be expected to add."""
    require_los: bool = False
    """Answer with a point in full LOS if one is found, even if another has a better rate."""
    priors: Priors = Priors()


def options_of(mission: Mission) -> AdaptiveOptions:
    return validate(AdaptiveOptions, mission.planners.get("adaptive"), "planners.adaptive")
