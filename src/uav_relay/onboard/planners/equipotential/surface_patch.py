"""The equipotential surface near one point, from the links' gains and gradients there."""

import math

import numpy as np

from uav_relay.core.vectors import UP, ZERO, Array, cross, norm, unit
from uav_relay.link.objectives import Objective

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
        self._steepness = max(norm(self.balance_gradient), 1e-9)

    def after(self, step: Array) -> tuple[float, float]:
        """The value and the balance a short way off, to first order."""
        backhaul, users = float(self.to_base.dot(step)), float(self.to_users.dot(step))
        change = min(backhaul + max(self.balance, 0), users + max(-self.balance, 0))
        return self.value * math.exp(min(change, 5.0)), self.balance + backhaul - users

    @property
    def offset_m(self) -> float:
        """How far the surface lies along `-normal`, to first order."""
        return self.balance / self._steepness

    def downhill(self) -> Array:
        """Phase 1: the tangent that is closest to straight down."""
        return unit(self.normal * self.normal[2] - UP, _EAST)

    def along(self, q: Array) -> Array:
        """Phase 2: the tangent that is normal to `q`. By the envelope theorem, ∇F × q."""
        direction = unit(cross(self.normal, q))
        return unit(cross(self.normal, UP), _EAST) if direction is ZERO else direction

    def tangent(self, vector: Array) -> Array:
        return vector - self.normal * self.normal.dot(vector)
