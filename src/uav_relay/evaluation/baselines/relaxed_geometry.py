"""Relaxed analytical geometry (Yi et al.): shadows as polyhedra, relaxed and solved by SCA.

Each building is taken as its convex hull. Its shadow from a node is a polyhedron A x + b < 0,
so LOS means that some row is non-negative. Binary weights l choose the row. They are relaxed
to [0, 1], with l (1 - l) <= 0 moved into the objective by a Lagrange multiplier per shadow.
The inner loop solves linear programmes in a trust region; the outer one raises the multipliers.
"""

import numpy as np
import shapely
from scipy import sparse
from scipy.optimize import linprog

from uav_relay.core.vectors import Array
from uav_relay.evaluation.baselines.exhaustive import Grid, Placement
from uav_relay.simulation.scenario import Scenario

_CLEARANCE_M = 0.05
_ROWS = 8  # a shadow with more faces keeps its nearest ones
_PROBES = np.vstack([np.zeros(3), np.eye(3) * 0.01])


def shadow(polygon: shapely.Polygon, height: float, node: Array) -> Array | None:
    """(faces, 4) unit rows [A, b] of a convex prism's shadow; None if the node is over it."""
    ring = np.array(shapely.orient_polygons(polygon).exterior.coords) - node[:2]
    a, b = ring[:-1], ring[1:]
    facing = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0] < 0
    if not facing.any():
        return None
    rise = np.full((facing.sum(), 1), height - node[2])
    tops = np.cross(np.hstack([b[facing], rise]), np.hstack([a[facing], rise]))
    left, right = a[facing & ~np.roll(facing, 1)][0], b[facing & ~np.roll(facing, -1)][0]
    sides = [[-left[1], left[0], 0.0], [right[1], -right[0], 0.0]]
    walls = np.column_stack([(b - a)[facing, 1], (a - b)[facing, 0], 0 * rise])
    normals = np.vstack([tops, sides, walls])
    anchors = np.vstack([np.zeros((len(tops) + 2, 3)), np.hstack([a[facing], rise])]) + node
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return np.column_stack([normals, -(normals * anchors).sum(axis=1)])


def _shadows(scenario: Scenario, grid: Grid) -> Array:
    """(shadows, faces, 4), padded by repetition, of all that can reach above the floor."""
    city, floor = scenario.city.footprints, grid.heights[0]
    hulls, found = shapely.convex_hull(city.polygons), []
    for node in grid.nodes[grid.answering]:
        distance = shapely.distance(city.polygons, shapely.Point(node[:2]))
        reach = np.linalg.norm(grid.nodes - node, axis=1).max() + 100
        tall = (city.heights - node[2]) * reach > max(floor - node[2], 0) * distance
        for index in np.flatnonzero(tall & (distance < reach)):
            pieces = [hulls[index]]
            if hulls[index].distance(shapely.Point(node[:2])) < 0.5 * distance[index]:
                # The node is in a yard or a nook, which the hull would fill.
                pieces = shapely.get_parts(
                    shapely.constrained_delaunay_triangles(city.polygons[index])
                )
            found += [shadow(piece, city.heights[index], node) for piece in pieces]
    faces = [rows for rows in found if rows is not None]
    most = max(map(len, faces), default=1)
    return np.array([np.resize(rows, (most, 4)) for rows in faces]).reshape(-1, most, 4)


class _Problem:
    def __init__(self, scenario: Scenario) -> None:
        self.grid = Grid(scenario)
        self.shadows = _shadows(scenario, self.grid)

    def depth(self, x: Array) -> Array:
        """(shadows,) how far inside each one the point is; negative outside."""
        return -(self.shadows @ np.append(x, 1)).max(axis=1)

    def value(self, x: Array) -> float:
        return float(self.grid.objective.value(self.grid.gains(x[None]))[0])

    def step(self, x: Array, radius: float, multipliers: Array) -> Array:
        """One convex subproblem, in the move, the log value, and the weights of near shadows."""
        near = np.flatnonzero(self.depth(x) > -1.8 * radius)
        slack = self.shadows[near] @ np.append(x, 1)
        faces = np.argsort(-slack, axis=1)[:, :_ROWS]
        slack = np.take_along_axis(slack, faces, axis=1)
        normals = self.shadows[near[:, None], faces, :3].reshape(-1, 3)
        big = np.abs(slack).max(initial=0) + 2 * radius + 1
        count, rows = slack.shape
        # Linearising l (1 - l) at the last weights, 0 for the best row and 1 for the others,
        # charges the best row's weight alone.
        charge = np.zeros((count, rows))
        charge[:, 0] = multipliers[near] * big

        objective, gains = self.grid.objective, self.grid.gains(x + _PROBES)
        bounds_on_value = (
            objective.sides(gains) if objective.two_sided else [objective.value(gains)] * 2
        )
        sides = np.log(np.array(bounds_on_value) + 1e-30)
        slopes = (sides[:, 1:] - sides[:, :1]) / _PROBES[1, 0]
        matrix = sparse.bmat(
            [
                [np.column_stack([-slopes, np.ones(2)]), sparse.coo_matrix((2, count * rows))],
                [
                    np.column_stack([-normals, np.zeros(count * rows)]),
                    -big * sparse.eye(count * rows),
                ],
                [sparse.coo_matrix((count, 4)), sparse.kron(sparse.eye(count), np.ones((1, rows)))],
            ]
        )
        limits = np.concatenate(
            [sides[:, 0], slack.ravel() - _CLEARANCE_M, np.full(count, rows - 1)]
        )
        heights = self.grid.heights
        bounds: list[tuple[float | None, float | None]] = [(-radius, radius)] * 2
        bounds += [(max(-radius, heights[0] - x[2]), min(radius, heights[-1] - x[2])), (None, None)]
        cost = np.concatenate([[0, 0, 0, -1], charge.ravel()])
        solution = linprog(cost, matrix, limits, bounds=bounds + [(0, 1)] * (count * rows))
        return x + solution.x[:3] if solution.success else x

    def solve(self, x: Array, multiplier: float) -> Array | None:
        multipliers = np.full(len(self.shadows), multiplier)

        def merit(x: Array) -> float:
            inside = np.maximum(self.depth(x) + _CLEARANCE_M, 0)
            return float(np.log(self.value(x) + 1e-30) - multipliers @ inside)

        for _ in range(10):
            radius = 20.0
            for _ in range(40):
                moved = self.step(x, radius, multipliers)
                if merit(moved) > merit(x) + 1e-4:
                    x = moved
                elif (radius := radius / 4) < 1:
                    break
            violated = self.depth(x) > 0
            if not violated.any():
                return x
            multipliers[violated] *= 4
        return None


def _over_the_hills(x: Array, scenario: Scenario, grid: Grid) -> Array:
    """The method knows only buildings, so its answer is raised out of the terrain's shadows."""
    if scenario.city.terrain is None:
        return x
    sight = scenario.city.terrain.sight(grid.nodes)
    links = np.flatnonzero(grid.answering).tolist()
    lowest = max(sight.lowest(link, x[None, :2], x[2])[0] for link in links)
    return np.append(x[:2], lowest + _CLEARANCE_M * (lowest > x[2]))


def relaxed_geometry(scenario: Scenario) -> Placement:
    """The best of several starts, high above the users and the way to the base station."""
    problem = _Problem(scenario)
    base, users = problem.grid.nodes[0], problem.grid.nodes[1:].mean(axis=0)
    starts = [
        np.append((users + share * (base - users))[:2], problem.grid.heights[-1])
        for share in (0, 0.3)
    ]
    found = [problem.solve(start, weight) for start in starts for weight in (3e-4, 1.0)]
    lifted = [_over_the_hills(x, scenario, problem.grid) for x in found if x is not None]
    feasible = [x for x in lifted if x[2] <= problem.grid.heights[-1] + _CLEARANCE_M]
    return Placement(max(feasible, key=problem.value) if feasible else starts[0])
