"""Where each link is probably clear.

Seen from a link's far end, LOS is a skyline: one elevation per azimuth, which every sample
bounds from above or from below. The skyline is a Markov chain over azimuth that mostly drifts
and sometimes jumps, so the forward-backward algorithm gives its exact posterior.
"""

import math
from functools import cache

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.onboard.belief.densities import bell, normalised
from uav_relay.onboard.belief.priors import Priors
from uav_relay.onboard.belief.shadow_chain import Profile
from uav_relay.onboard.signals import BLOCKED, CLEAR

_AZIMUTHS = 96
_LOWEST_DEG, _STEP_DEG, _LEVELS = -6.0, 1.5, 65
_ELEVATIONS = _LOWEST_DEG + _STEP_DEG * np.arange(_LEVELS)
_WRAP = 12  # steps taken before the start, since the chain is a ring
_WIDE, _JUMP = 0.12, 0.05  # chances per bin of a step of some 10 degrees, and of any height
_HORIZON_DEG = 10.0  # the spread of the skyline from above the roofs
_BLUR = 0.7  # of a far end's doubt, which is along two axes
_DENIAL = 2.5  # log-likelihood that the first sample to deny a skyline costs it


def _bell(centre: Array | float, width: float) -> Array:
    return normalised(bell(_ELEVATIONS - centre, width))


def _chain(prior: Array) -> Array:
    """A transition matrix in detailed balance with `prior`, so that it serves both directions."""
    here = _ELEVATIONS[:, None]
    moves = (1 - _WIDE) * _bell(here, 1.8) + _WIDE * _bell(here, 10.0)
    moves = np.minimum(moves, moves.T) * np.minimum(1, prior / prior[:, None])
    moves += np.diag(1 - moves.sum(axis=1))
    return (1 - _JUMP) * moves + _JUMP * prior


@cache
def _chains(priors: Priors) -> list[tuple[Array, Array]]:
    """The prior and the transitions of the base station's skyline, and of a user's."""
    user = _bell(priors.skyline_deg, priors.skyline_spread_deg)
    mast = priors.base_in_the_open * _bell(0, _HORIZON_DEG) + (1 - priors.base_in_the_open) * user
    return [(prior, _chain(prior).astype(np.float32)) for prior in (mast, user)]


def _angles(offsets: Array, doubt_m: Array) -> tuple[Array, Array]:
    """Azimuth and elevation, in bins and levels. Nothing is surely above a doubtful position."""
    x, y, z = offsets[..., 0], offsets[..., 1], offsets[..., 2]
    azimuth = (np.arctan2(y, x) + math.pi) * (_AZIMUTHS / math.tau)
    elevation = (
        np.degrees(np.arctan2(z, np.sqrt(x * x + y * y + (_BLUR * doubt_m) ** 2))) - _LOWEST_DEG
    ) / _STEP_DEG
    return azimuth, np.clip(elevation, 0, _LEVELS - 1.001)


class Skylines:
    """`nodes` is (links, 3): where the far ends seem to be, give or take `doubt_m`."""

    def __init__(self, nodes: Array, doubt_m: Array, profile: Profile, priors: Priors) -> None:
        self._nodes, self._doubt_m = nodes.copy(), doubt_m
        links = len(nodes)
        azimuth, elevation = _angles(profile.position[:, None] - nodes, doubt_m)
        cell = (azimuth.astype(int) % _AZIMUTHS * links + np.arange(links)) * _LEVELS
        cell += elevation.astype(int)
        los = profile.clear.T
        shape = (_AZIMUTHS, links, _LEVELS)
        clear, blocked = (
            np.bincount(cell[state], minlength=math.prod(shape)).reshape(shape)
            for state in (los > CLEAR, los < BLOCKED)
        )
        # Level e stands for a skyline in the middle of bin e. Count the samples that deny it.
        denied = clear.cumsum(axis=2) - clear / 2
        denied += blocked[..., ::-1].cumsum(axis=2)[..., ::-1] - blocked / 2
        denied -= denied.min(axis=2, keepdims=True)
        likelihood = np.exp(-_DENIAL * np.sqrt(denied, dtype=np.float32)) + np.float32(1e-8)
        posterior = np.empty(shape, np.float32)
        for rows, (prior, chain) in zip((slice(0, 1), slice(1, None)), _chains(priors)):
            posterior[:, rows] = _smooth(likelihood[:, rows], prior, chain)
        self._below = (posterior.cumsum(axis=2) - posterior).ravel()

    def clear(self, points: Array) -> Array:
        """(n, links) probability of LOS at (n, 3) points."""
        links = len(self._nodes)
        azimuth, elevation = _angles(points[:, None] - self._nodes, self._doubt_m)
        level = elevation.astype(int)
        cell = (azimuth.astype(int) % _AZIMUTHS * links + np.arange(links)) * _LEVELS + level
        low = self._below[cell]
        return low + (self._below[cell + 1] - low) * (elevation - level)


def _smooth(likelihood: Array, prior: Array, chain: Array) -> Array:
    """Forward and backward together, as one batch."""
    links = likelihood.shape[1]
    both = np.concatenate([likelihood, likelihood[::-1]], axis=1)
    predicted = np.empty_like(both)
    message = np.tile(prior.astype(np.float32), (2 * links, 1))
    for step in range(-_WRAP, _AZIMUTHS):
        predicted[step] = message
        message = (message * both[step]) @ chain
        if step % 3 == 0:
            message /= message.sum(axis=1, keepdims=True)
    predicted /= predicted.sum(axis=2, keepdims=True)
    posterior = predicted[:, :links] * predicted[::-1, links:] * likelihood / prior
    return posterior / posterior.sum(axis=2, keepdims=True)
