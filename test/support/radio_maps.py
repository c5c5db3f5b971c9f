"""A radio map for the small scene, written by NumPy alone."""

import numpy as np
from support.scenes import BASE, USERS

SPARE = [20, 120, 1.5]
NODES = np.array([USERS[2], SPARE, BASE, *USERS[:2]])  # in another order than the scenario's
AXES = {
    "x": np.arange(-100.0, 101, 5),
    "y": np.arange(-50.0, 201, 5),
    "z": np.arange(30.0, 101, 10),
}


def grid_points(axes=AXES):
    """(z, y, x, 3)."""
    return np.stack(np.meshgrid(*(axes[k] for k in "zyx"), indexing="ij")[::-1], axis=-1)


def free_space(points):
    return -43.3 - 20 * np.log10(np.linalg.norm(points - NODES[:, None, None, None], axis=-1))


def write_test_map(path, **changes):
    """Free space, unless `changes` say otherwise. A key that is None is left out."""
    arrays = {"format": 1, "nodes": NODES, **AXES, "gain_db": free_space(grid_points())} | changes
    np.savez(path, **{key: value for key, value in arrays.items() if value is not None})
    return path


def shadowed_map(path, city):
    """Free space, and 25 dB less behind a building."""
    points = grid_points()
    sight, columns = city.sight(NODES), points[0, ..., :2].reshape(-1, 2)
    lowest = np.array([sight.lowest(k, columns, 0) for k in range(len(NODES))])
    hidden = points[..., 2] < lowest.reshape(len(NODES), 1, *points.shape[1:3])
    return write_test_map(path, gain_db=free_space(points) - 25 * hidden)
