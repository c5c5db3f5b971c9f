"""How users move, and so which readings still tell of the places where they are now.

A user stands or walks. While it stands, all readings since it stopped count. While it walks, each
belief is the next one's prior, widened by the walk. Older readings are then explained from where
the user was, so they still tell of antennas and losses, but of no place and no shadow.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.clearance import Clearance
from uav_relay.onboard.belief.gaussians import distances
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.mission import Mission

WORLDS = 32
"""Joint draws of all the far ends."""
CONTRADICTED = 0.1
"""The chance of being right under which a position or a map counts as wrong."""
NOBODY, OPERATOR, REPORTS, EARLIER_BELIEF = range(4)
FINEST_M = 2.0
"""No place is told more finely than this."""
_JUMPED = 0.8  # the chance that a report is wrong, if it puts a standing user far from its place
_COMPANY = 2.5  # times `crowd_m`: users this near to a walker may have gone with it


@dataclass(frozen=True)
class Claims:
    """Each user's place before the readings that count. Arrays are (users,)."""

    source: Array
    centres: Array
    """(worlds, users, 2) of equally likely normal distributions."""
    error_m: Array
    above_m: Array
    """The height over the ground; NaN if it is unknown."""
    wrong: Array
    """The chance that the claim says nothing."""

    @classmethod
    def of(cls, mission: Mission, priors: Priors, clearance: Clearance) -> "Claims":
        known = [mission.known.users.get(name) for name in mission.links[1:]]
        said = np.array([user.position if user else (0, 0, np.nan) for user in known], float)
        return cls(
            np.array([OPERATOR if user else NOBODY for user in known]),
            np.tile(said[:, :2], (WORLDS, 1, 1)),
            np.array([max(user.error_m, FINEST_M) if user else 1.0 for user in known]),
            said[:, 2] - clearance.ground_m(said[:, :2]),
            np.full(len(known), priors.wrong_position),
        )


@dataclass(frozen=True)
class Signs:
    """What a flight has seen of its users' movement, at `t`. Arrays are (users,)."""

    t: float
    says_it_walks: Array
    changed: Array
    """Whether its link has lately changed at a hover."""
    steady_t: Array
    """Until when it seemed to stand."""
    place: Array
    """(users, 2) by fresh reports; NaN without any."""
    error_m: Array


@dataclass(frozen=True)
class Motion:
    t: float
    claims: Claims
    walking: Array
    """(users,)"""
    stops: Array
    """(n, 6) in order: a link, a time, and its far end's x, y, z and error until then."""

    @classmethod
    def none(cls, claims: Claims) -> "Motion":
        return cls(-math.inf, claims, np.zeros(len(claims.source), bool), np.empty((0, 6)))

    def after(
        self, signs: Signs, ends: Array, error_m: Array, trust: Array, priors: Priors
    ) -> "Motion":
        """`ends` is (worlds, users, 3), as believed at `t`, with each user's error and trust."""
        claims, middle = self.claims, np.median(ends, axis=0)
        reports = ~np.isnan(signs.error_m)
        company_m = _COMPANY * priors.crowd_m
        off_m = np.linalg.norm(signs.place - middle[:, :2], axis=1)
        elsewhere = reports & (off_m > company_m + 3 * np.hypot(error_m, signs.error_m))
        walks = signs.changed | (signs.says_it_walks & ~(elsewhere & (trust < CONTRADICTED)))
        near = distances(middle[:, :2], middle[:, :2]) < company_m
        walking = walks | (near[:, walks].any(axis=1) & ~reports)
        until = np.maximum(self.t, signs.steady_t)
        stops = np.column_stack([np.arange(len(middle)) + 1, until, middle, error_m])[walking]

        walked_s, own = signs.t - until, walking & ~reports
        spread_m = priors.walking_mps * np.sqrt(walked_s * (walked_s + priors.straight_s)) / 2
        astray = priors.wrong_position * np.minimum(walked_s / priors.straight_s, 1)
        wrong = np.select(
            [elsewhere & ~walking, reports, own],
            [_JUMPED, priors.wrong_position, astray],
            claims.wrong,
        )
        claims = replace(
            claims,
            source=np.select([reports, own], [REPORTS, EARLIER_BELIEF], claims.source),
            centres=np.select(
                [reports[:, None], own[:, None]], [signs.place, ends[..., :2]], claims.centres
            ),
            error_m=np.select([reports, own], [signs.error_m, spread_m], claims.error_m).clip(
                FINEST_M
            ),
            wrong=wrong,
        )
        return Motion(signs.t, claims, walking, np.vstack([self.stops, stops]))

    def stood(self, t: Array) -> Array | None:
        """(samples, links, 4) each far end's x, y, z and error; NaN where it has not left since."""
        if not len(self.stops):
            return None
        return np.vstack([self.stops[:, 2:], np.full(4, np.nan)])[self._stop_of(t)]

    def for_samples(self, t: Array) -> "Motion":
        """Without the stops that explain no sample, which bounds the memory."""
        last = [np.flatnonzero(self.stops[:, 0] == link)[-1] for link in set(self.stops[:, 0])]
        used = np.union1d(self._stop_of(t), last).astype(int)
        return replace(self, stops=self.stops[used[used >= 0]])

    def _stop_of(self, t: Array) -> Array:
        """(samples, links) rows of `stops`, or −1."""
        rows = [np.flatnonzero(self.stops[:, 0] == k) for k in range(len(self.walking) + 1)]
        return np.column_stack([np.append(r, -1)[self.stops[r, 1].searchsorted(t)] for r in rows])
