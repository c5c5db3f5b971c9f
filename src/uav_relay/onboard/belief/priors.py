"""All that is assumed about the world before the first reading. Readings overrule each of these.

Two more are in `EstimatorSettings`: the noise and a building's loss.

Each is wider than what the benchmarks draw: users 150 to 800 m away and 1.5 m up, in one or two
groups 15 to 55 m across, on ground within ±53 m; walks at 1.2 m/s after 60 to 900 s; maps off by
20% and 1.5 m, and never wholly wrong; the base station within 3 dB of free space, and users' links
0 to 8 dB weaker, ±3; exponents of 1.9 to 2.3; no antenna pattern; shadowing of up to 2 dB over
37 m; 12 to 30 dB behind a building; up to 5% glitches of 18 dB; and 2.24 or 3 dB of noise.
"""

from pydantic import Field

from uav_relay.core.settings import Settings


class Priors(Settings):
    distance_m: float = Field(330.0, ge=1, le=100_000)
    """From the base station to a user of whom nothing is known."""
    distance_factor: float = Field(2.0, ge=1.1, le=100)
    """One standard deviation of that distance multiplies or divides it by this."""
    crowd_m: float = Field(50.0, ge=5, le=10_000)
    """Half of the users who keep together are within this of each other."""
    together: float = Field(0.55, ge=0, le=1)
    """The correlation of two users' luck at a point, since they stand among the same buildings."""
    alone: float = Field(0.15, gt=0, le=1)
    """Chance that a user is unlike the others, in place or in level."""
    user_height_m: float = Field(2.0, ge=-100, le=500)
    """Height of a user's antenna above the ground."""
    user_height_spread_m: float = Field(5.0, ge=0.01, le=500)
    """Its standard deviation."""
    relief_m: float = Field(90.0, ge=0.01, le=2000)
    """Among unmapped hills, the standard deviation of the users' ground about the base's."""
    wrong_position: float = Field(0.05, gt=0, le=1)
    """Chance that a known position is simply wrong."""
    walking_mps: float = Field(1.5, ge=0.1, le=30)
    """Speed of a user who moves. Reports that jump at over three times this show no walk."""
    straight_s: float = Field(70.0, ge=1, le=3600)
    """For how long a walker keeps one direction."""
    street_m: float = Field(40.0, ge=1, le=1000)
    """The walk after which a user has other buildings in the way."""
    standing_s: float = Field(600.0, ge=10, le=86_400)
    """For how long a user who has stopped usually stays."""
    wrong_map: float = Field(0.2, gt=0, lt=1)
    """Chance that the known map says nothing about this place."""
    map_height_error: float = Field(0.3, ge=0.01, le=5)
    """Standard deviation of a mapped building's height, as a share of it."""
    map_outline_m: float = Field(3.0, ge=0.1, le=100)
    """The same for its outline."""
    level_spread_db: float = Field(10.0, ge=1, le=100)
    """Standard deviation of the base station's level about free space, at the radio's carrier."""
    user_gain_db: float = Field(-4.0, ge=-25, le=15)
    """By how much users' links are stronger than the base station's, at a like distance."""
    user_gain_spread_db: float = Field(9.0, ge=3, le=30)
    """Its standard deviation. Users differ from each other by half of this."""
    exponent: float = Field(2.0, ge=1, le=6)
    """Path-loss exponent of a clear link: that of free space."""
    exponent_spread: float = Field(0.3, ge=0.01, le=3)
    """Its standard deviation."""
    pattern_db: float = Field(6.0, ge=0.01, le=60)
    """Standard deviation of the antenna's pattern in elevation; a third of it in bearing."""
    shadowing_db: float = Field(2.5, ge=0.2, le=20)
    """Standard deviation of a link's slow variation."""
    shadowing_m: float = Field(35.0, ge=5, le=10_000)
    """The distance over which that variation forgets itself."""
    blockage_spread_db: float = Field(18.0, ge=3, le=60)
    """Standard deviation of a blocked link's usual loss, about `estimator.blockage_db`."""
    shadow_m: float = Field(100.0, ge=5, le=10_000)
    """The distance over which a shadow forgets itself, in any direction."""
    shadow_deg: float = Field(40.0, ge=1, le=360)
    """The same for the bearing from a link's far end."""
    skyline_deg: float = Field(25.0, ge=0, le=90)
    """Elevation of the roofs round a user."""
    skyline_spread_deg: float = Field(36.0, ge=10, le=180)
    """Its standard deviation."""
    base_in_the_open: float = Field(0.6, ge=0.01, le=0.99)
    """Chance that the base station's antenna sees the horizon in any one direction."""
    never_clear: float = Field(0.3, gt=0, le=10)
    """The odds that a link is blocked throughout a flight."""
    glitch: float = Field(0.03, gt=0, le=0.5)
    """Chance that a reading is far too low."""
    glitch_db: float = Field(16.0, ge=6, le=60)
    """By how much, give or take half of it."""
