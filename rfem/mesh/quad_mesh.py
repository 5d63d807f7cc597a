"""A quadrilateral mesh of the section, and its extrusion into slices."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import shapely
from skfem import MeshQuad

from slopemodel.ground.geometry import Geometry

GROUND, BASE, SIDE = range(3)


@dataclass(frozen=True, eq=False)
class Focus:
    """What a mesh that has been fitted to its slides knows of them."""

    height: float
    """That of the face which slides."""
    stiffness: np.ndarray
    """Each element's relative stiffness in the collapse solver."""
    cell: tuple[float, float] = (0.0, 0.0)
    """The width and height of the random fields' cells."""
    window: tuple[float, float, float, float] | None = None
    """The left, bottom, right and top of the soil that may slide. The fields' grids need cover no more."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """`points` are x, z in the model's units, and `quads` run anticlockwise. With 0 `slices` it is plane strain."""

    geometry: Geometry
    points: np.ndarray
    quads: np.ndarray
    soil: np.ndarray
    size: float
    """The element size near the face, or in a fitted mesh along the slide."""
    mapped: bool = False
    """Whether it is the textbook mesh of a plain slope, in rows."""
    slices: int = 0
    length: float = 0.0
    ends: str = "smooth"
    focus: Focus | None = None

    def __reduce__(self) -> tuple[type, tuple]:
        """Send it to other processes without what is cached below."""
        return Mesh, tuple(getattr(self, field.name) for field in fields(self))

    @property
    def height(self) -> float:
        return self.focus.height if self.focus else self.geometry.height

    @property
    def section(self) -> "Mesh":
        """The same mesh in plane strain."""
        return replace(self, slices=0, length=0.0, ends="smooth") if self.slices else self

    @cached_property
    def centres(self) -> np.ndarray:
        return np.asarray(self.points[self.quads].mean(1))

    @cached_property
    def scaled(self) -> MeshQuad:
        """The scikit-fem mesh, measured from the lowest corner in slope heights so that float32 suffices."""
        points = (self.points - self.points.min(0)) / self.geometry.height
        return MeshQuad(np.ascontiguousarray(points.T), np.ascontiguousarray(self.quads.T))

    def unscaled(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(points * self.geometry.height + self.points.min(0))

    @cached_property
    def nodes(self) -> np.ndarray:
        """The corners, then the middle of each edge."""
        return np.vstack([self.points, self.points[self.scaled.facets].mean(0)])

    @cached_property
    def elements(self) -> np.ndarray:
        """Each element's four corners, then the middles of its edges, the first between corners 0 and 1."""
        return np.hstack([self.quads, len(self.points) + self.scaled.t2f.T])

    @cached_property
    def areas(self) -> np.ndarray:
        return np.asarray(shapely.area(shapely.polygons(self.points[self.quads] - self.points.min(0))))

    @property
    def along(self) -> float:
        """A slice's thickness; 1 in plane strain, so that volumes are per unit length."""
        return self.length / self.slices if self.slices else 1.0

    @cached_property
    def boundary(self) -> dict[int, np.ndarray]:
        """The edges on the GROUND, BASE and SIDE: rows of start node, end node, middle node and element.

        Each runs with the soil on its left.
        """
        element, side = np.nonzero(self.scaled.f2t[1][self.scaled.t2f.T] < 0)
        corners = [self.quads[element, side], self.quads[element, (side + 1) % 4]]
        edges = np.column_stack([*corners, self.elements[element, 4 + side], element])
        ground, base = self.geometry.ground, self.geometry.base
        sides = shapely.MultiLineString([[ground[0], base[0]], [ground[-1], base[-1]]])
        middles = shapely.points(self.nodes[edges[:, 2]])
        distances = [shapely.distance(line, middles) for line in (*map(shapely.LineString, (ground, base)), sides)]
        kind = np.argmin(distances, axis=0)
        start, end = self.points[edges[:, 0], 0], self.points[edges[:, 1], 0]
        kind[(kind == GROUND) & (end > start + 1e-3 * self.size)] = BASE  # where the two meet, soil lies above the base
        return {name: edges[kind == name] for name in (GROUND, BASE, SIDE)}

    @cached_property
    def neighbours(self) -> np.ndarray:
        """The pairs of elements that share an edge."""
        pairs = self.scaled.f2t.T
        return np.asarray(pairs[pairs[:, 1] >= 0])
