"""Reinforcement and piles, as forces along the edges of a mesh that follows them.

A bar carries tension along itself, and a pile shear across itself, either way. The soil takes whatever that force
changes by. A head on the ground bears on a plate, and any other end carries nothing unless it lies in the base.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
import shapely
from shapely.ops import substring

from fela.equilibrium import Balance, matrix_of
from fela.triangles import Triangles
from slopemodel.plates import on_ground, plate_width
from slopemodel.slope import Slope
from slopemodel.state import Values
from slopemodel.supports.support import Support


class Forces(NamedTuple):
    """Unknowns from 0 to a `limit`, which F divides where they are `passive`; and their `columns` in equilibrium."""

    columns: sp.csr_matrix
    limit: np.ndarray
    passive: np.ndarray


def plate_of(support: Support, slope: Slope) -> shapely.LineString | None:
    if support.direction == "horizontal" or (middle := on_ground(slope.geometry, support.ends[0])) is None:
        return None
    reach = plate_width(slope.model, slope.geometry, support) / 2
    return substring(shapely.LineString(slope.geometry.ground), max(middle - reach, 0), middle + reach)


def _edges_along(mesh: Triangles, line: shapely.LineString, among: np.ndarray, near: float) -> np.ndarray:
    on = shapely.dwithin(line, shapely.points(mesh.points), near)
    return np.flatnonzero(on[mesh.edges].all(1) & among)


class Chain:
    """The edges that one support runs along, from its head. `points` and `shares` of its length are by end of each."""

    def __init__(self, mesh: Triangles, support: Support, slope: Slope, snap: float, thinned: float) -> None:
        self._mesh, self._support = mesh, support
        axis = np.subtract(*support.ends[::-1]) / support.length
        self._ways = np.array([[1.0, 0], [-1, 0]] if support.direction == "horizontal" else [axis])
        edges = _edges_along(mesh, shapely.LineString(support.ends), np.full(len(mesh.edges), True), 2 * snap)
        shares = (mesh.points[mesh.edges[edges]] - support.ends[0]) @ axis / support.length
        order, reached = [], -np.inf
        for i in np.lexsort((shares.max(1), shares.min(1))):  # slivers may put several side by side
            if shares[i].min() >= reached and np.ptp(shares[i]):
                order.append(i)
                reached = shares[i].max()
        self.edges, turn = edges[order], np.argsort(shares[order], axis=1)
        self.points = np.take_along_axis(mesh.edges[self.edges], turn, 1)
        self.shares = np.clip(np.sort(shares[order], axis=1), 0, 1)
        plate = plate_of(support, slope)
        self._plate = _edges_along(mesh, plate, mesh.outer, 2 * snap + thinned) if plate else np.empty(0, int)

    def _spread(self, edges: np.ndarray, balance: Balance) -> sp.csr_matrix:
        """A column for each edge, of a unit force spread evenly along it."""
        ends = balance.traction[:, 2 * edges] + balance.traction[:, 2 * edges + 1]
        return ends @ sp.diags(1 / self._lengths(edges))

    def _lengths(self, edges: np.ndarray) -> np.ndarray:
        return np.asarray(np.linalg.norm(np.diff(self._mesh.points[self._mesh.edges[edges]], axis=1)[:, 0], axis=1))

    def _bearing(self, balance: Balance) -> sp.csr_matrix:
        lengths = self._lengths(self._plate)
        return self._spread(self._plate, balance) @ sp.csr_matrix(lengths[:, None] / lengths.sum())

    def _static(self, balance: Balance, anchored: np.ndarray) -> tuple[sp.csr_matrix, np.ndarray]:
        """The force runs straight between points."""
        points, first, place, uses = np.unique(self.points, True, True, True)
        count, head = len(self.edges), self.points[0, 0]
        change = matrix_of(np.arange(count)[:, None], place.reshape(-1, 2), np.array([1.0, -1]), (count, len(points)))
        columns, free = self._spread(self.edges, balance) @ change, (uses > 1) | anchored[points]
        if len(self._plate):
            columns, free = columns - self._bearing(balance) @ sp.csr_matrix(points == head), free | (points == head)
        return columns.tocsr()[:, free], self.shares.ravel()[first][free]

    def _kinematic(self, balance: Balance) -> tuple[sp.csr_matrix, np.ndarray]:
        """A force at each end of each edge, where the rate of stretching is taken; and one against the plate."""
        nodes = np.column_stack([self.points, len(self._mesh.points) + self.edges])
        rows, ends = balance.traction.shape[0], np.arange(self.points.size).reshape(-1, 2, 1)
        columns = matrix_of(nodes[:, None], ends, np.array([[-3, -1, 4], [1, 3, -4]]) / 2, (rows, ends.size))
        shares = (self.shares @ np.array([[2, 1], [1, 2]]) / 3).ravel()
        if not len(self._plate):
            return columns, shares
        head = sp.eye(rows, 1, -self.points[0, 0]) - self._bearing(balance)
        return sp.hstack([columns, head]), np.r_[shares, self.shares[0, 0]]

    def forces(
        self, balance: Balance, lower: bool, held: np.ndarray, values: Values, pressed: np.ndarray
    ) -> Iterator[Forces]:
        """`held` is by point and axis: whether the boundary takes a force there."""
        for way in self._ways if len(self.edges) else ():
            anchored = (held | (np.abs(way) < 1e-9)).all(1)
            columns, shares = self._static(balance, anchored) if lower else self._kinematic(balance)
            limit = self._support.limits(values, shares, pressed).min(0)
            yield Forces(sp.vstack([columns * part for part in way]), limit, np.full(len(limit), self._support.passive))
