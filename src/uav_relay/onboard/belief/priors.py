"""All that is assumed about the world before the first reading. Readings overrule each of these.

Three more are in `EstimatorSettings`: the noise, a building's loss and the greatest range.
"""

from pydantic import Field

from uav_relay.core.settings import Settings


class Priors(Settings):
    distance_m: float = Field(250.0, ge=1, le=100_000)
    """From the base station to the middle of the users."""
    distance_factor: float = Field(2.0, ge=1.1, le=100)
    """One standard deviation of that distance multiplies or divides it by this."""
    crowd_m: float = Field(70.0, ge=5, le=10_000)
    """How far users stand from their middle; a third of this and thrice it are as likely."""
    user_height_m: float = Field(2.0, ge=-100, le=500)
    """Height of a user's antenna, above the ground at the base station."""
    user_height_spread_m: float = Field(5.0, ge=0.01, le=500)
    """Its standard deviation."""
    relief_m: float = Field(90.0, ge=0.01, le=2000)
    """Among hills, the standard deviation of the users' ground about the base station's."""
    user_gain_db: float = Field(-3.0, ge=-25, le=15)
    """By how much users' links are stronger than the base station's, at a like distance."""
    user_gain_spread_db: float = Field(12.0, ge=3, le=30)
    """Its standard deviation; a third of this is as likely. Users differ by a third of it."""
    exponent: float = Field(2.0, ge=1, le=6)
    """Path-loss exponent of a clear link: that of free space."""
    exponent_spread: float = Field(0.4, ge=0.01, le=3)
    """Its standard deviation."""
    pattern_db: float = Field(6.0, ge=0.01, le=60)
    """Standard deviation of the antenna's pattern in elevation; a third of it in bearing."""
    shadowing_db: float = Field(2.5, ge=0.2, le=20)
    """Standard deviation of a clear link's slow variation."""
    shadowing_m: float = Field(45.0, ge=5, le=10_000)
    """The distance over which that variation forgets itself."""
    blockage_spread_db: float = Field(18.0, ge=3, le=60)
    """Standard deviation of a blocked link's loss, about `estimator.blockage_db`."""
    shadow_m: float = Field(80.0, ge=5, le=10_000)
    """Flight between two edges of shadow."""
    skyline_deg: float = Field(35.0, ge=0, le=90)
    """Elevation of the roofs round a user."""
    skyline_spread_deg: float = Field(28.0, ge=10, le=180)
    """Its standard deviation."""
    base_in_the_open: float = Field(0.75, ge=0.01, le=0.99)
    """Chance that the base station's antenna is above the roofs in any one direction."""
    glitch: float = Field(0.03, gt=0, le=0.5)
    """Chance that a reading is far too low."""
    glitch_db: float = Field(16.0, ge=6, le=60)
    """By how much, give or take half of it."""
