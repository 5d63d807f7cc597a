"""Equilibrium of stresses that are linear in each triangle, with tension positive.

Met at every point, it gives the lower bound. Met only in the work on every continuous quadratic velocity, it gives the
upper one, and its multipliers are those velocities (Makrodimopoulos and Martin 2006, 2007).
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from fela.triangles import ENDS, Triangles


class Balance(NamedTuple):
    """Of the forces along one axis: `by_x` times the stress on vertical planes, and `by_z` times that on level ones,
    by corner, equal `body` times the force by triangle and `traction` times that by end of an edge."""

    by_x: sp.csr_matrix
    by_z: sp.csr_matrix
    body: sp.csr_matrix
    traction: sp.csr_matrix


def matrix_of(rows: np.ndarray, columns: np.ndarray, values: np.ndarray, shape: tuple[int, int]) -> sp.csr_matrix:
    rows, columns, values = (each.ravel() for each in np.broadcast_arrays(rows, columns, values))
    return sp.csr_matrix((values, (rows, columns)), shape=shape)


def static(mesh: Triangles) -> Balance:
    """A row for each triangle, and one for each end of an edge. Each is a stress."""
    n, ends = len(mesh), 2 * len(mesh.edges)
    cell, width, points = np.arange(n), 2 * mesh.areas / mesh.lengths.max(1), mesh.cells[:, ENDS]
    end = n + 2 * mesh.edge_of[..., None] + (points > points[..., ::-1])
    corner, shape = 3 * cell[:, None] + np.arange(3), (n + ends, 3 * n)
    by_x, by_z = (
        matrix_of(cell[:, None], corner, -mesh.gradients[..., axis] * width[:, None], shape)
        + matrix_of(end, corner[:, ENDS], (mesh.normals[..., axis] / mesh.lengths)[..., None], shape)
        for axis in range(2)
    )
    return Balance(by_x, by_z, matrix_of(cell, cell, width, (n + ends, n)), sp.eye(n + ends, ends, -n, format="csr"))


def kinematic(mesh: Triangles) -> Balance:
    """A row for each node. Strain rates are linear, so a sum over the corners gives their power exactly."""
    n, count, own = len(mesh), len(mesh.points) + len(mesh.edges), np.eye(3)
    cell, edge, third = np.arange(n), np.arange(len(mesh.edges)), mesh.areas[:, None] / 3
    first, second = ENDS.T
    blocks = []
    for slopes in np.moveaxis(mesh.gradients * third[..., None], -1, 0):
        of_middles = 4 * (own[first] * slopes[:, second, None] + own[second] * slopes[:, first, None])
        at_corners = np.hstack([(4 * own - 1) * slopes[..., None], of_middles])
        blocks.append(
            matrix_of(mesh.nodes[..., None], 3 * cell[:, None, None] + np.arange(3), at_corners, (count, 3 * n))
        )
    length = np.linalg.norm(np.diff(mesh.points[mesh.edges], axis=1), axis=-1)
    ends, shape = 2 * edge[:, None] + np.arange(2), (count, 2 * len(edge))
    traction = matrix_of(mesh.edges, ends, length / 6, shape)
    traction += matrix_of(len(mesh.points) + edge[:, None], ends, length / 3, shape)
    return Balance(blocks[0], blocks[1], matrix_of(mesh.nodes[:, 3:], cell[:, None], third, (count, n)), traction)


def rows_on(mesh: Triangles, edges: np.ndarray, lower: bool) -> np.ndarray:
    """Those that a reaction on these edges takes care of."""
    if lower:
        return np.asarray(len(mesh) + np.r_[2 * edges, 2 * edges + 1])
    return np.asarray(np.r_[mesh.edges[edges].ravel(), len(mesh.points) + edges])


def of_stresses(balance: Balance) -> sp.csr_matrix:
    """Both axes, by three stresses: the mean, half of xx less zz, and the shear. Each runs over all corners."""
    by_x, by_z = balance.by_x, balance.by_z
    return sp.bmat([[by_x, by_x, by_z], [by_z, -by_z, by_x]], format="csr")
