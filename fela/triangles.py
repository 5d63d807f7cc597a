"""A mesh of triangles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

ENDS = np.array([[0, 1], [1, 2], [2, 0]])
"""The corners that each side runs between."""


@dataclass(frozen=True, eq=False)
class Triangles:
    """`cells` are anticlockwise, and each lies in one `soil`. A side belongs to one triangle; an edge may be shared."""

    points: np.ndarray
    cells: np.ndarray
    soil: np.ndarray

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def corners(self) -> np.ndarray:
        return np.asarray(self.points[self.cells])

    @cached_property
    def centres(self) -> np.ndarray:
        return np.asarray(self.corners.mean(1))

    @cached_property
    def normals(self) -> np.ndarray:
        """(triangles, sides, 2): outward, and as long as the side."""
        return np.asarray((np.roll(self.corners, -1, 1) - self.corners)[..., ::-1] * [1, -1])

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.asarray(np.linalg.norm(self.normals, axis=-1))

    @cached_property
    def areas(self) -> np.ndarray:
        a, b = self.normals[:, 0], self.normals[:, 1]
        return np.asarray((a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2)

    @cached_property
    def gradients(self) -> np.ndarray:
        """(triangles, corners, 2): of the linear function that is 1 at that corner."""
        return np.asarray(np.roll(self.normals, -1, 1) / (-2 * self.areas[:, None, None]))

    @cached_property
    def _numbered(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        ends = np.sort(self.cells[:, ENDS], -1).reshape(-1, 2)
        keys = ends @ [len(self.points), 1]
        _, first, edge, uses = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
        return ends[first], edge.reshape(-1, 3), uses

    @property
    def edges(self) -> np.ndarray:
        """(edges, 2): their points, the lesser first."""
        return self._numbered[0]

    @property
    def edge_of(self) -> np.ndarray:
        """(triangles, sides)."""
        return self._numbered[1]

    @property
    def outer(self) -> np.ndarray:
        """By edge."""
        return np.asarray(self._numbered[2] == 1)

    @cached_property
    def nodes(self) -> np.ndarray:
        """(triangles, 6): of a quadratic field. The points come first, and then the middle of each edge."""
        return np.hstack([self.cells, len(self.points) + self.edge_of])

    def at(self, shares: np.ndarray) -> np.ndarray:
        """(triangles, places, 2), from the places' shares of each corner."""
        return np.asarray(shares @ self.corners)

    def only(self, kept: np.ndarray) -> "Triangles":
        used, cells = np.unique(self.cells[kept], return_inverse=True)
        return Triangles(self.points[used], cells.reshape(-1, 3), self.soil[kept])
