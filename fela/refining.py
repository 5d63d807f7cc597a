"""Refining triangles by bisection of their longest sides (Rivara 1984).

Lengths are measured in a metric, a matrix for each triangle, by which triangles grow thin along a band of shear. No
edge is ever flipped, so a finer mesh can hold all the stresses and velocities that a coarser one could.
"""

import math
from collections.abc import Callable

import numpy as np

from fela.triangles import ENDS, Triangles

ORDER = 1.5
"""A triangle's error is taken to go as its area to this power."""


def split(mesh: Triangles, edges: np.ndarray) -> tuple[Triangles, np.ndarray]:
    """With these edges halved, the longest of each triangle first; and each new triangle's parent."""
    cut = np.isin(np.arange(len(mesh.edges)), edges)
    middles = np.where(cut, len(mesh.points) + np.cumsum(cut) - 1, -1)[mesh.edge_of]
    points = np.vstack([mesh.points, mesh.points[mesh.edges[cut]].mean(1)])
    cells, parent = mesh.cells, np.arange(len(mesh))
    while (halved := (middles >= 0).any(1)).any():
        lengths = np.linalg.norm(np.diff(points[cells[halved][:, ENDS]], axis=2)[:, :, 0], axis=-1)
        turn = ((lengths * (middles[halved] >= 0)).argmax(1)[:, None] + np.arange(3)) % 3
        (a, b, c), (m, on_bc, on_ca) = (np.take_along_axis(each[halved], turn, 1).T for each in (cells, middles))
        whole = np.full(len(m), -1)
        cells = np.vstack([cells[~halved], np.c_[c, a, m], np.c_[b, c, m]])
        middles = np.vstack([middles[~halved], np.c_[on_ca, whole, whole], np.c_[on_bc, whole, whole]])
        parent = np.r_[parent[~halved], parent[halved], parent[halved]]
    return Triangles(points, cells, mesh.soil[parent]), parent


def _halved(mesh: Triangles, which: np.ndarray, metric: np.ndarray) -> tuple[Triangles, np.ndarray]:
    """A neighbour that is cut too is also cut through its own longest side."""
    sides = np.diff(mesh.corners[:, ENDS], axis=2)[:, :, 0]
    longest = mesh.edge_of[np.arange(len(mesh)), np.einsum("tsi,tij,tsj->ts", sides, metric, sides).argmax(1)]
    cut = np.isin(np.arange(len(mesh.edges)), longest[which])
    while (behind := cut[mesh.edge_of].any(1) & ~cut[longest]).any():
        cut[longest[behind]] = True
    return split(mesh, np.flatnonzero(cut))


def no_larger(mesh: Triangles, most_area: Callable[[np.ndarray], np.ndarray]) -> Triangles:
    """Than is allowed at each triangle's centre."""
    while len(large := np.flatnonzero(mesh.areas > most_area(mesh.centres))):
        mesh = _halved(mesh, large, np.tile(np.eye(2), (len(mesh), 1, 1)))[0]
    return mesh


def refined(
    mesh: Triangles, errors: np.ndarray, metric: np.ndarray, fanned: np.ndarray, count: float
) -> tuple[Triangles, np.ndarray]:
    """To about `count` triangles, by halving those with the most error; and each one's ancestor.

    First the angles at the `fanned` points are halved, which bisection of long sides would keep.
    """
    density = errors / mesh.areas**ORDER
    mesh, ancestor = split(mesh, np.roll(mesh.edge_of, -1, 1)[np.isin(mesh.cells, fanned)])
    while (wanted := count - len(mesh)) > 0.02 * count:
        worst = np.argsort(-density[ancestor] * mesh.areas**ORDER)[: math.ceil(wanted / 6)]
        mesh, parent = _halved(mesh, worst, metric[ancestor])
        ancestor = ancestor[parent]
    return mesh, ancestor
