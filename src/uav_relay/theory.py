"""The paper's results, as functions. Powers and gains are linear unless a name says dB."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from uav_relay.core.vectors import Array

Spiral = Literal["helix", "alternating"]
FREE_SPACE_CURVATURE = 0.0035
"""L′ in dB/m², for free space at 50 m."""


class _TwoSided(Protocol):
    def sides(self, gain_db: Array) -> tuple[Array, Array]: ...


def surface_exists(objective: _TwoSided, over_base_db: ArrayLike, over_users_db: ArrayLike) -> bool:
    """The sufficient condition (Proposition 1): the balance changes sign between two points.

    The arguments are the (links,) gains above the base station and above the users' centroid.
    """
    backhaul, users = objective.sides(np.array([over_base_db, over_users_db], float))
    return bool(np.prod(backhaul - users) <= 0)


@dataclass(frozen=True)
class Sphere:
    centre: Array
    radius: float


@dataclass(frozen=True)
class Plane:
    """The points x with normal · x = offset."""

    normal: Array
    offset: float


def balancing_surface(
    base: ArrayLike, users: ArrayLike, base_power: float, uav_power: float
) -> Sphere | Plane | None:
    """The surface for balancing in free space (Proposition 2).

    It is a plane when K·P0 = PT, and None when R² < 0. It may lie wholly under the floor.
    """
    station, targets = np.asarray(base, float), np.atleast_2d(np.asarray(users, float))
    square = len(targets) * base_power - uav_power
    linear = base_power * targets.sum(axis=0) - uav_power * station
    constant = base_power * (targets**2).sum() - uav_power * (station @ station)
    if abs(square) < 1e-9 * uav_power:
        length = float(np.linalg.norm(linear))
        return Plane(linear / length, constant / (2 * length)) if length else None
    centre = linear / square
    radius_squared = centre @ centre - constant / square
    return Sphere(centre, math.sqrt(radius_squared)) if radius_squared >= 0 else None


def variance_bound(samples: int, radius_m: float, noise_db: float) -> float:
    """The least total variance of gain and gradient from samples within a radius (Theorem 1)."""
    return noise_db**2 / samples * (1 + 9 / radius_m**2)


def spiral_pattern(samples: int, radius_m: float, kind: Spiral = "alternating") -> Array:
    """(samples, 3) offsets on two turns about the y axis, with mean square `radius_m`².

    The alternating spiral reaches `variance_bound`, though its ends lie 1.28 radii out.
    """
    t = np.arange(samples) + 0.5
    angle = 4 * np.pi * t / samples
    sign = (-1.0) ** (angle // math.tau) if kind == "alternating" else 1.0
    along = 2 * (t - samples / 2) / math.sqrt(samples**2 - 1)
    ring = math.sqrt(2 / 3)
    return radius_m * np.column_stack([ring * np.cos(angle), along, ring * np.sin(angle) * sign])


def mse_bound(
    samples: int,
    radius_m: float,
    reach_m: float,
    noise_db: float,
    curvature: float = FREE_SPACE_CURVATURE,
    quadratic: bool = False,
) -> float:
    """A bound on the local model's MSE, `reach_m` (r0) from the pattern's centre (Theorem 2).

    `quadratic` gives the tighter form for a second-order channel, which the paper's table uses.
    """
    variance = noise_db**2 / samples * (1 + 3 * reach_m**2 / radius_m**2)
    spread = radius_m**2 + reach_m**2 + (0 if quadratic else 3 * reach_m * radius_m)
    return variance + (curvature * spread / 2) ** 2


def best_radius(
    samples: int, reach_m: float, noise_db: float, curvature: float = FREE_SPACE_CURVATURE
) -> float:
    """The radius that minimises the quadratic form of `mse_bound`."""
    # The derivative vanishes where s = r1² solves s³ + r0² s² = 6 σ² r0² / (M L′²).
    roots = np.roots([1, reach_m**2, 0, -6 * (noise_db * reach_m / curvature) ** 2 / samples])
    return math.sqrt(roots.real.max())


def path_length_bound(start_height_m: float, sphere_radius_m: float, radius_m: float) -> float:
    """The longest flight of Algorithm 1, for balancing in free space (Proposition 3)."""
    return (
        math.pi * (start_height_m + sphere_radius_m) * math.sqrt(3 * (math.pi * radius_m) ** 2 + 1)
    )


@dataclass(frozen=True)
class Allocation:
    """A resource problem: maximise utility(p, g) subject to constraints(p, g) <= 0.

    `g` holds the users' linear gains. Both functions must be smooth, so write a minimum over
    users as an extra variable in `p` with one constraint per user. Scale `p` and `g` near 1.
    """

    backhaul: Callable[[float], float]
    utility: Callable[[Array, Array], float]
    constraints: Callable[[Array, Array], Array]

    def solve(self, gains: Array, guess: ArrayLike) -> tuple[Array, Array]:
        """The optimal `p` and its multipliers for the users' gains."""
        from scipy.optimize import minimize, nnls

        p = minimize(
            lambda p: -self.utility(p, gains),
            np.asarray(guess, float),
            constraints={"type": "ineq", "fun": lambda p: -self.constraints(p, gains)},
            method="SLSQP",
            options={"ftol": 1e-14, "maxiter": 500},
        ).x
        active = self.constraints(p, gains) > -1e-7
        multipliers = np.zeros(len(active))
        if active.any():
            normals = _jacobian(lambda p: self.constraints(p, gains), p)[active]
            slope = _jacobian(lambda p: self.utility(p, gains), p)[0]
            multipliers[active] = nnls(normals.T, slope)[0]
        return p, multipliers


def perturbation(
    problem: Allocation, gains: Array, gradients: Array, q: ArrayLike, guess: ArrayLike
) -> tuple[Array, Array, Array]:
    """The KKT system for motion that keeps the balance and stays normal to `q`.

    `gains` (links,) and `gradients` (links, 3) are linear, the base station's first. Returns
    the unit direction, in the sense of ∇F × q, and the rates of `p` and the multipliers per
    metre. The paper's extra row v is left out: it only fixes the speed, and can be singular.
    """
    p, multipliers = problem.solve(gains[1:], guess)
    sizes = np.cumsum([len(p), len(multipliers)])

    def conditions(state: Array) -> Array:
        p, multipliers, move = np.split(state, sizes)
        g = gains + gradients @ move
        slope = _jacobian(
            lambda p: problem.utility(p, g[1:]) - multipliers @ problem.constraints(p, g[1:]), p
        )[0]
        balance = problem.backhaul(g[0]) - problem.utility(p, g[1:])
        slack = multipliers * problem.constraints(p, g[1:])
        return np.concatenate([slope, slack, [balance, np.dot(q, move)]])

    system = _jacobian(conditions, np.concatenate([p, multipliers, np.zeros(3)]), 1e-4)
    inner = sizes[1]
    response = -np.linalg.solve(system[:inner, :inner], system[:inner, inner:])
    normal, plane = system[inner:, inner:] + system[inner:, :inner] @ response
    direction = np.cross(normal, plane)
    direction /= np.linalg.norm(direction)
    p_rate, multiplier_rate = np.split(response @ direction, sizes[:1])
    return direction, p_rate, multiplier_rate


def _jacobian(function: Callable[[Array], ArrayLike], x: Array, step: float = 1e-5) -> Array:
    steps = np.eye(len(x)) * step
    columns = [np.subtract(function(x + h), function(x - h)) / (2 * step) for h in steps]
    return np.column_stack(columns)
