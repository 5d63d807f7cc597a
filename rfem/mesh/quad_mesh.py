"""A quadrilateral mesh of the section, and its extrusion into slices."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import shapely
from skfem import MeshQuad

from slopemodel.ground.geometry import Box, Geometry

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
class Absent:
    """The `cells` (elements, slices) that hold no soil, each slice's section, and the same for the mesh's `section`."""

    cells: np.ndarray
    sections: tuple[Geometry, ...]
    in_section: "Absent | None"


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
    at: float | None = None
    """For a slope that changes along its crest, the y of the section that `geometry` and `soil` are the frame of."""
    absent: Absent | None = None
    box: Box | None = None
    """If it fills only this part of the section. The soil beyond is at rest, so the cuts count as base."""
    barred: np.ndarray | None = None
    """A line under the slides that `[search]` forbids and that might otherwise govern."""
    paths: tuple[np.ndarray, ...] = ()
    """Slip surfaces that keep to `[search]` and may govern, each from its upper end."""
    deeper_paths: tuple[np.ndarray, ...] = ()
    """More of them, which may govern in random soil."""

    def __reduce__(self) -> tuple[type, tuple]:
        """Send it to other processes without what is cached below."""
        return Mesh, tuple(getattr(self, field.name) for field in fields(self))

    @property
    def height(self) -> float:
        return self.focus.height if self.focus else self.geometry.height

    @property
    def section(self) -> "Mesh":
        """The same mesh in plane strain."""
        if not self.slices:
            return self
        return replace(self, slices=0, length=0.0, ends="smooth", absent=self.absent and self.absent.in_section)

    def geometry_in(self, number: int) -> Geometry:
        """With the ground as it is in one slice."""
        return self.absent.sections[number] if self.absent else self.geometry

    @cached_property
    def filled(self) -> np.ndarray:
        """(elements, slices), or what broadcasts to that: whether there is soil."""
        return ~self.absent.cells if self.absent else np.ones((1, 1), bool)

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

    @property
    def stations(self) -> int:
        """The planes of Gauss points along the crest. A point array is (Gauss points of the section, stations), or has
        one column for all."""
        return 2 * self.slices or 1

    def _in_cells(self, values: np.ndarray) -> np.ndarray:
        whole = np.broadcast_to(values, (self.quads.size, self.stations))
        return whole.reshape(len(self.quads), 4, self.slices or 1, -1)

    def totals(self, values: np.ndarray) -> np.ndarray:
        """(elements, slices), from a point array."""
        return np.asarray(self._in_cells(values).sum((1, 3)))

    def means(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(self._in_cells(values).mean((1, 3)))

    def _edges(self, element: np.ndarray, side: np.ndarray) -> np.ndarray:
        corners = [self.quads[element, side], self.quads[element, (side + 1) % 4]]
        return np.column_stack([*corners, self.elements[element, 4 + side], element])

    def ground_edges(self, absent: np.ndarray | None = None) -> np.ndarray:
        """As in `boundary`, once these elements have gone."""
        edges = self.boundary[GROUND]
        if absent is None or not absent.any():
            return edges
        sides = self.scaled.f2t[:, self.scaled.t2f.T]
        bared = (sides[1] >= 0) & absent[sides].any(0) & ~absent[:, None]
        return np.vstack([edges[~absent[edges[:, 3]]], self._edges(*np.nonzero(bared))])

    @cached_property
    def boundary(self) -> dict[int, np.ndarray]:
        """The edges on the GROUND, BASE and SIDE: rows of start node, end node, middle node and element.

        Each runs with the soil on its left.
        """
        edges = self._edges(*np.nonzero(self.scaled.f2t[1][self.scaled.t2f.T] < 0))
        ground, base = self.geometry.ground, self.geometry.base
        sides = shapely.MultiLineString([[ground[0], base[0]], [ground[-1], base[-1]]])
        middles = shapely.points(self.nodes[edges[:, 2]])
        distances = [shapely.distance(line, middles) for line in (*map(shapely.LineString, (ground, base)), sides)]
        kind = np.argmin(distances, axis=0)
        start, end = self.points[edges[:, 0], 0], self.points[edges[:, 1], 0]
        kind[(kind == GROUND) & (end > start + 1e-3 * self.size)] = BASE  # where the two meet, soil lies above the base
        if self.box:
            left, bottom, right, top = self.box
            cuts = [[(x, bottom), (x, top)] for x in (left, right) if ground[0, 0] < x < ground[-1, 0]]
            cuts += [[(left, bottom), (right, bottom)]]
            kind[shapely.distance(shapely.MultiLineString(cuts), middles) < np.min(distances, axis=0)] = BASE
        return {name: edges[kind == name] for name in (GROUND, BASE, SIDE)}

    @cached_property
    def neighbours(self) -> np.ndarray:
        """The pairs of elements that share an edge."""
        pairs = self.scaled.f2t.T
        return np.asarray(pairs[pairs[:, 1] >= 0])
