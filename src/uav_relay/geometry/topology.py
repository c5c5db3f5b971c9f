"""How loose triangles hang together. A soup is (n, 3, 3) corners."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from uav_relay.core.vectors import Array

_WELD_M = 1e-3


def normals(soup: Array) -> Array:
    """(n, 3), each as long as twice its triangle's area."""
    return np.cross(soup[:, 1] - soup[:, 0], soup[:, 2] - soup[:, 0])


def welded(soup: Array) -> tuple[Array, Array]:
    """Vertices and faces, in which corners that coincide are one vertex."""
    corners, number = soup.reshape(-1, 3), np.zeros(3 * len(soup), np.int64)
    for axis in corners.T:  # one at a time is far quicker than unique rows
        cell = np.rint((axis - axis.min()) / _WELD_M).astype(np.int64)
        keys = number * (cell.max() + 1) + cell
        _, first, number = np.unique(keys, return_index=True, return_inverse=True)
    return corners[first], number.reshape(-1, 3)


def edge_numbers(faces: Array) -> Array:
    """(n, 3) for the edge from each corner to the next; faces that share one share its number."""
    following = np.roll(faces, -1, axis=1)
    keys = np.minimum(faces, following) * (faces.max() + 1) + np.maximum(faces, following)
    return np.unique(keys.ravel(), return_inverse=True)[1].reshape(-1, 3)


def patches(edges: Array) -> Array:
    """(n,) a label for each face, the same for those that (n, 3) numbered edges connect."""
    size, faces = len(edges) + edges.max() + 1, np.repeat(np.arange(len(edges)), 3)
    links = (np.ones(edges.size, bool), (faces, len(edges) + edges.ravel()))
    return connected_components(coo_matrix(links, (size, size)), directed=False)[1][: len(edges)]
