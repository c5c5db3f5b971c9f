"""From the residuals along the track to a distribution of each link's residual anywhere.

Shadows and reflections are patches as seen from a link's far end. So a point probably shares
the state of the flown stretches that lie in its direction: each votes, with the inverse fourth
power of its distance. Far from all of them, the skyline says if the point is clear, and the
losses seen so far say what it loses if not.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.shadow_chain import CLEAR_STATES, Profile
from uav_relay.onboard.belief.skyline import Skylines

# The size of a patch, in three ways. The last allows for a far end that is misplaced.
ANGLE_RAD, LOG_RANGE, APART_M = 0.06, 0.45, 90.0
CORE = 0.004
"""The squared distance, in patches, within which two points are one: about half a metre."""
DWELL_SAMPLES = 4.0
"""A stretch gets one more vote for each so many samples."""
_SKYLINE_VOTES = 6.0  # as many as a stretch has at two thirds of a patch
_LOSS_VOTES = 0.15  # fewer, since a neighbour's loss says more than the city's does
_TOGETHER = 0.3  # the correlation of two users' luck at a point not yet flown
_QUANTILES = 100


class ShadowMap:
    def __init__(
        self, profile: Profile, nodes: Array, doubt_m: Array, skylines: Skylines, losses: Array
    ) -> None:
        self._nodes, self._doubt_m, self._skylines = nodes.copy(), doubt_m, skylines
        self._losses = losses.astype("f")
        self._origin = profile.position[-1]  # single precision is exact enough near here
        places = self._coordinates(profile.position)
        squares = (places * places).sum(axis=2, keepdims=True)
        rows = np.concatenate([-2 * places, squares + CORE, np.ones_like(squares)], axis=2)
        self._places = np.ascontiguousarray(rows.transpose(0, 2, 1))
        self._states = profile.states * (1 + profile.count / DWELL_SAMPLES).astype("f")[:, None]

    def _coordinates(self, points: Array) -> Array:
        """(links, n, 7) in which a distance of 1 is the size of a patch."""
        offsets = np.vstack([self._origin, points]) - self._nodes[:, None]
        distance = np.sqrt((offsets**2).sum(axis=2) + self._doubt_m[:, None] ** 2 + 1)[..., None]
        parts = [offsets / distance / ANGLE_RAD, np.log(distance) / LOG_RANGE, offsets / APART_M]
        joined = np.concatenate(parts, axis=2)
        return (joined[:, 1:] - joined[:, :1]).astype("f")

    def votes(self, points: Array) -> Array:
        """(links, n, states) at (n, 3) points."""
        places = self._coordinates(points)
        squares = (places * places).sum(axis=2, keepdims=True)
        weight = np.concatenate([places, np.ones_like(squares), squares], axis=2) @ self._places
        np.maximum(weight, CORE, out=weight)  # rounding can take it under
        weight *= weight
        return np.reciprocal(weight, out=weight) @ self._states

    def states(self, points: Array) -> Array:
        """(links, n, states) probabilities at (n, 3) points."""
        votes = self.votes(points)
        clear, blocked = votes[..., :CLEAR_STATES], votes[..., CLEAR_STATES:]
        chance = clear.sum(axis=2) + _SKYLINE_VOTES * self._skylines.clear(points).T
        chance = (chance / (votes.sum(axis=2) + _SKYLINE_VOTES)).clip(0, 1)[..., None]
        clear[..., CLEAR_STATES // 2] += _LOSS_VOTES
        blocked += _LOSS_VOTES * self._losses
        clear *= chance / clear.sum(axis=2, keepdims=True)
        blocked *= (1 - chance) / blocked.sum(axis=2, keepdims=True)
        return votes


def draw_states(states: Array, count: int, rng: np.random.Generator) -> Array:
    """(count, n, links) indices, from (links, n, states) probabilities.

    The draws are stratified, and all points share them, so that few are enough to rank points.
    """
    links, points, kinds = states.shape
    strata = ndtri((rng.random((links + 1, count)).argsort(axis=1) + 0.5) / count)
    normal = np.sqrt(_TOGETHER) * strata[0] + np.sqrt(1 - _TOGETHER) * strata[1:]
    normal[0] = strata[1]
    rank = (ndtr(normal) * _QUANTILES).astype(int).clip(0, _QUANTILES - 1)
    edges = (states @ (np.tri(kinds, dtype="f").T * _QUANTILES) + 0.5).astype(int)
    np.maximum.accumulate(edges, axis=2, out=edges)  # each sum is rounded apart, so one may fall
    names = np.tile(np.arange(kinds, dtype=np.uint8), links * points)
    repeated = np.repeat(names, np.diff(edges, axis=2, prepend=0).ravel())
    table = repeated.reshape(links, points, _QUANTILES).transpose(0, 2, 1)
    return np.moveaxis(np.ascontiguousarray(table[np.arange(links)[:, None], rank]), 0, -1)
