"""The triangles on which flow is solved: fine where a free surface can lie, and finer where the flow is singular."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import scipy.sparse as sp
import shapely

from slopebase.errors import AnalysisError
from slopebase.meshing import enclosed, generate

BAND_NODES = 2000
"""In the band of levels that a free surface can reach. A rectangular dam's discharge is then right to 1 %."""
GROWTH, COARSEST = 0.2, 8.0
"""Beyond that band sizes grow by this much for each unit of distance, up to the depth over this; by judgement."""
SINGULAR, EXIT = 0.2, 0.5
"""The size at corners and the ends of boundaries, and where water may leave, over that in the band; by judgement."""
MOST_CORNERS = 60
"""A section with more is surveyed, and its corners mean little."""
SAME_POINT = 1e-3
"""In depths of the section. A boundary that ends nearer than this to a corner ends at it."""
GRADING = {"grading": 0.25}


class Section(Protocol):
    """Lines of x and z from left to right; the `regions` between them, each with its soil's number; and their depth."""

    @property
    def ground(self) -> np.ndarray: ...

    @property
    def base(self) -> np.ndarray: ...

    @property
    def regions(self) -> tuple[tuple[int, shapely.Polygon], ...]: ...

    @property
    def depth(self) -> float: ...


@dataclass(frozen=True, eq=False)
class Triangles:
    points: np.ndarray
    corners: np.ndarray
    soil: np.ndarray

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.polygons(self.points[self.corners]))

    @cached_property
    def _inverses(self) -> np.ndarray:
        """By triangle, from x, z and 1 to the corners' weights; about the first point, for survey coordinates."""
        corners = np.dstack([(self.points - self.points[0])[self.corners], np.ones(self.corners.shape)])
        return np.asarray(np.linalg.inv(corners))

    def hold(self, points: np.ndarray) -> np.ndarray:
        """Whether each lies in the section."""
        return np.isin(np.arange(len(points)), self._tree.query(shapely.points(points), "intersects")[0])

    def sampling(self, x: np.ndarray, z: np.ndarray) -> sp.csr_matrix:
        """From values at the nodes to those at points. One outside the section takes the nearest triangle's."""
        points, local = (
            shapely.points(x, z),
            np.column_stack([np.column_stack([x, z]) - self.points[0], np.ones(len(x))]),
        )
        point, triangle = self._tree.query(points)
        lost = np.setdiff1d(np.arange(len(x)), point)
        point, triangle = np.r_[point, lost], np.r_[triangle, self._tree.nearest(points[lost])]
        weights = np.einsum("pi,pij->pj", local[point], self._inverses[triangle])
        order = np.lexsort((-weights.min(1), point))
        best = order[np.searchsorted(point[order], np.arange(len(x)))]
        weights = np.maximum(weights[best], 0)
        rows = (weights / weights.sum(1, keepdims=True)).ravel(), self.corners[triangle[best]].ravel()
        return sp.csr_matrix((*rows, np.arange(0, 3 * len(x) + 1, 3)), shape=(len(x), len(self.points)))

    @cached_property
    def outline(self) -> np.ndarray:
        """The pairs of nodes of the edges that have soil only on their left."""
        edges = np.column_stack([self.corners.ravel(), np.roll(self.corners, -1, 1).ravel()])
        keys = edges @ [len(self.points), 1], edges @ [1, len(self.points)]
        return edges[~np.isin(*keys)]


def _with_corners(lines: shapely.Geometry, places: np.ndarray, near: float) -> list[np.ndarray]:
    polylines = [shapely.get_coordinates(line) for line in shapely.get_parts(shapely.normalize(lines))]
    for place, (i, points) in itertools.product(places, enumerate(polylines)):
        points = polylines[i]
        line, point = shapely.LineString(points), shapely.Point(place)
        if line.distance(point) < near < np.hypot(*(points - place).T).min():
            at = line.project(point)
            before = np.searchsorted(np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))], at)
            polylines[i] = np.insert(points, before, shapely.get_coordinates(line.interpolate(at))[0], axis=0)
    return polylines


def triangles_of(
    geometry: Section, band: tuple[float, float], ends: np.ndarray, exits: list[np.ndarray], stretch: float
) -> Triangles:
    """`ends` are where a boundary changes, and `exits` the drains and faces that water may leave by.

    Netgen sees x times `stretch`, in which the soils are nearly isotropic.
    """
    origin = np.array([geometry.ground[0, 0], geometry.base[:, 1].min()])
    scale = np.array([stretch, 1.0]) / geometry.depth

    def local(points: np.ndarray) -> np.ndarray:
        return np.asarray(np.round((points - origin) * scale, 7))

    regions = shapely.make_valid([shapely.transform(region, local) for _, region in geometry.regions])
    whole = shapely.union_all(regions)
    lines = shapely.line_merge(shapely.union_all(shapely.boundary(regions), grid_size=1e-5))
    corners = np.unique(shapely.get_coordinates(lines), axis=0)
    faces, edges, sides = enclosed(_with_corners(lines, local(ends), SAME_POINT * stretch))
    largest = np.argmax([shapely.area(shapely.intersection(region, faces)) for region in regions], axis=0)

    low, high = (np.array(band) - origin[1]) * scale[1]
    width = whole.bounds[2]
    area = whole.intersection(shapely.box(0, low, width, high)).area
    fine = min(max(math.sqrt(area / BAND_NODES), math.sqrt(whole.area / BAND_NODES) / 10), 1 / 25)
    step = max(2 * fine, math.sqrt(width / 20_000))
    x, z = (axis.ravel() for axis in np.meshgrid(np.arange(0, width + step, step), np.arange(0, 1 + step, step)))
    inside = z < (np.interp(origin[0] + x / scale[0], *geometry.ground.T) - origin[1]) * scale[1] + step
    sizes = np.minimum(fine + GROWTH * np.maximum(np.maximum(low - z, z - high), 0), max(1 / COARSEST, fine))
    marks = [np.column_stack([x, z, sizes])[inside]]
    singular = np.vstack([local(ends), corners[: 0 if len(corners) > MOST_CORNERS else None]])
    marks.append(np.column_stack([singular, np.full(len(singular), SINGULAR * fine)]))
    for line in exits:
        along = shapely.get_coordinates(
            shapely.LineString(local(line)).intersection(whole.buffer(fine)).segmentize(EXIT * fine)
        )
        marks.append(np.column_stack([along, np.full(len(along), EXIT * fine)]))
    marks.append([[0, 0, max(1 / COARSEST, fine)]])  # the largest size
    for size in (1.0, 0.9, 0.8):
        sized = np.vstack(marks) * [1, 1, size]
        points, cells, face = generate(faces, edges, sides, np.full(len(edges), 1.0), sized, GRADING, False)
        if cells and math.isclose(shapely.area(shapely.polygons(points[cells])).sum(), shapely.area(faces).sum()):
            soils = np.array([soil for soil, _ in geometry.regions])[largest]
            return Triangles(points / scale + origin, np.array(cells), soils[face])
    raise AnalysisError("the section could not be meshed for seepage; look for slivers between its lines")
