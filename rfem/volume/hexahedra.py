"""A mesh of twenty-node hexahedra, as quadrilaterals that are carried through slices and placed anywhere on the map.

The shapes are those of `kernels.operators`: eight on each of an element's two planes, and four bubbles between. Axes
are east, north and up.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from skfem import Basis, ElementQuad1, ElementQuadS2, MeshQuad

from rfem.kernels.operators import ETA

_IN_SECTION = Basis(MeshQuad(), ElementQuadS2(), intorder=3).X
GAUSS = np.vstack([np.repeat(_IN_SECTION, 2, axis=1), np.tile([(1 - ETA) / 2, (1 + ETA) / 2], 4)])
"""In the unit cube. Point 2 g + i is at the section's point g, on the Gauss plane i."""


def shapes_at(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At (3, points) of the unit cube: the values (points, 20), and their slopes (points, 20, 3)."""
    t, values, slopes = points[2], [], []
    for kind, count, along, rate in (
        (ElementQuadS2(), 8, 1 - t, -1.0),
        (ElementQuadS2(), 8, t, 1.0),
        (ElementQuad1(), 4, 4 * t * (1 - t), 4 - 8 * t),
    ):
        for value, slope in (kind.lbasis(points[:2], i) for i in range(count)):
            values.append(value * along)
            slopes.append([*(slope * along), value * rate])
    return np.transpose(values), np.transpose(slopes, (2, 0, 1))


VALUES, SLOPES = shapes_at(GAUSS)


@dataclass(frozen=True, eq=False)
class Hexahedra:
    """`quads` have eight nodes, with the mesh's corners numbered first. `planes` (nodes, slices + 1, 3) and `middles`
    (corners, slices, 3) are their places from `origin`. The cells (quads, slices) that are `kept` are the elements.

    `ground` has a row for each edge of the quadrilaterals on the ground: its two corners and its quadrilateral.
    """

    quads: np.ndarray
    planes: np.ndarray
    middles: np.ndarray
    origin: np.ndarray
    kept: np.ndarray
    ground: np.ndarray
    pairs: np.ndarray
    """The quadrilaterals that share an edge."""
    height: float
    """The unit of length."""
    closed: bool = False
    """Whether the last plane is the first."""

    @property
    def slices(self) -> int:
        return int(self.kept.shape[1])

    @cached_property
    def numbers(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the shapes, as `planes` and `middles` are."""
        count, stations = len(self.planes), self.slices + 1 - self.closed
        on_planes = np.arange(count)[:, None] + count * (np.arange(self.slices + 1) % stations)
        return on_planes, count * stations + np.arange(self.middles.size // 3).reshape(self.slices, -1).T

    @cached_property
    def element(self) -> np.ndarray:
        """Of each cell, or -1."""
        return np.where(self.kept, self.kept.cumsum().reshape(self.kept.shape) - 1, -1)

    @cached_property
    def cells(self) -> np.ndarray:
        """Each element's twenty shapes."""
        (quad, at), (on_planes, between) = np.nonzero(self.kept), self.numbers
        nodes, at = self.quads[quad], at[:, None]
        return np.hstack([on_planes[nodes, at], on_planes[nodes, at + 1], between[nodes[:, :4], at]])

    @cached_property
    def amounts(self) -> np.ndarray:
        """Of each shape in the geometry, in heights."""
        (on_planes, between), corners = self.numbers, self.planes[: len(self.middles)]
        found = np.empty((between.max() + 1, 3))
        found[on_planes], found[between] = self.planes, self.middles - (corners[:, 1:] + corners[:, :-1]) / 2
        return found / self.height

    @cached_property
    def jacobians(self) -> np.ndarray:
        """(elements, points, the unit cube's axis, the map's)."""
        return np.asarray(SLOPES.swapaxes(1, 2) @ self.amounts[self.cells][:, None])

    @cached_property
    def weights(self) -> np.ndarray:
        return np.asarray(np.abs(np.linalg.det(self.jacobians)) / 8)

    @cached_property
    def volumes(self) -> np.ndarray:
        return np.asarray(self.weights.sum(1) * self.height**3)

    @cached_property
    def points(self) -> np.ndarray:
        """The Gauss points, (elements, 8, 3), from `origin`."""
        return np.asarray(VALUES @ self.amounts[self.cells] * self.height)

    @cached_property
    def neighbours(self) -> np.ndarray:
        """The pairs of elements that share a face."""
        element = np.column_stack([self.element, self.element[:, : int(self.closed)]])
        across = self.element[self.pairs].transpose(0, 2, 1).reshape(-1, 2)
        pairs = np.vstack([across, np.column_stack([element[:, :-1].ravel(), element[:, 1:].ravel()])])
        return np.asarray(pairs[(pairs >= 0).all(1)])

    @cached_property
    def surface(self) -> tuple[np.ndarray, np.ndarray]:
        """Each face on the ground: its element, and its four corners from `origin`."""
        edge, at = np.nonzero(self.kept[self.ground[:, 2]])
        corners = self.planes[self.ground[edge][:, [0, 1, 1, 0]], at[:, None] + np.array([0, 0, 1, 1])]
        return self.element[self.ground[edge, 2], at], corners

    def freedom(self, fixed: np.ndarray, rollers: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
        """By shape, the projection onto the ways that it may move. `rollers` are some shapes, and their normals."""
        held = np.zeros((len(self.amounts), 3, 3))
        for shapes, normals in rollers:
            unit = np.broadcast_to(normals / np.linalg.norm(normals, axis=-1, keepdims=True), (*shapes.shape, 3))
            np.add.at(held, shapes, unit[..., None] * unit[..., None, :])
        held[fixed] = held[np.bincount(self.cells.ravel(), minlength=len(held)) == 0] = np.eye(3)
        sizes, ways = np.linalg.eigh(held)
        return np.asarray((ways * (sizes < 1e-6)[:, None]) @ ways.swapaxes(1, 2))
