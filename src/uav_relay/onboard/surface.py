"""The equipotential surface near one point, from the links' gains and gradients there."""

import math

import numpy as np

from uav_relay.onboard.objectives import Objective
from uav_relay.onboard.vectors import UP, Array, cross, norm, unit

_EAST = np.array([1.0, 0.0, 0.0])


class Patch:
    """The balance F is taken as ln(f_0 / F_u): the paper's surface, but closer to linear."""

    def __init__(self, objective: Objective, gain_db: Array, gradient: Array) -> None:
        backhaul, users, slope = objective.linearise(gain_db)
        backhaul, users = max(backhaul, 1e-30), max(users, 1e-30)
        if math.isnan(gradient.sum()):
            gradient = np.nan_to_num(gradient)
        self.value = min(backhaul, users)
        self.balance = math.log(backhaul / users)
        self.to_base = gradient[0] * (slope[0] / backhaul)
        self.to_users = slope[1:] @ gradient[1:] / users
        self.balance_gradient = self.to_base - self.to_users
        self.normal = unit(self.balance_gradient, _EAST)

    @property
    def offset_m(self) -> float:
        """How far the surface lies along `-normal`, to first order."""
        return self.balance / max(norm(self.balance_gradient), 1e-9)

    def downhill(self) -> Array:
        """Phase 1: the tangent that is closest to straight down."""
        return unit(self.normal * self.normal[2] - UP, _EAST)

    def along(self, q: Array) -> Array:
        """Phase 2: the tangent that is normal to `q`. By the envelope theorem, ∇F × q."""
        return unit(cross(self.normal, q), unit(cross(self.normal, UP), _EAST))

    def tangent(self, vector: Array) -> Array:
        return vector - self.normal * (self.normal @ vector)
