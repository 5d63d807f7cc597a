"""Quadrilaterals for any section: netgen's quad-dominant mesh, with every cell then split into quadrilaterals.

The split leaves at least two elements across the thinnest seam. Netgen sees the section in slope heights and
always facing one way, so neither units, origin nor mirroring change the mesh.
"""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from rfem.mesh.outline import DETAIL, STRAIGHT, SizeAt, boundaries, polylines_of, smoothed
from rfem.mesh.sizing import Sizes
from slopebase.errors import AnalysisError
from slopebase.meshing import enclosed, generate
from slopemodel.ground.geometry import Geometry

SEAM_ASPECT = 5
"""Elements in a thin layer are at most this many times as long as they are thick, within `FINEST`."""
FINEST = 0.4
"""The smallest length of an element along a seam or at a corner, as a share of the size near the face."""
ROUGHEST = 0.4
"""However large the elements, lines are smoothed no more than for this size, as a share of the relief."""
GRADING, FITTED_GRADING = {"grading": 0.35}, {"grading": 0.7, "segmentsperedge": 0.1}
"""How fast netgen lets its cells grow. In a fitted mesh a short edge does not make the cells around it small."""
PULL = 4.0
"""A thin row is a fifth of its cell, where an ordinary row is a half."""
ATTEMPTS = ((True, 2.0), (True, 1.8), (False, 2.6), (False, 1.7))
"""Whether netgen makes quadrilaterals, and its cells' size over the elements'. Each is tried if the last left holes."""
FLAT_CORNER = 0.15
"""A cell with a corner whose sine is less, at 171 degrees, is cut in two; by judgement."""


def _seam_sizes(faces: np.ndarray, size: float) -> np.ndarray:
    """The size that suits each face's mean thickness."""
    thickness = 2 * shapely.area(faces) / shapely.length(faces)
    return np.asarray(np.maximum(SEAM_ASPECT * thickness / 2, 2 * FINEST * size))


def _split(
    points: np.ndarray, cells: list[list[int]], pulling: list[set[int]]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One quadrilateral at each corner of each cell. Returns points, quadrilaterals and the cell of each.

    A cell's new points are drawn toward its `pulling` corners, which leaves a thin row of elements along those.
    """
    nodes: dict[tuple[int, ...], int] = {}
    pulled: dict[int, set[int]] = {}

    def middle(pulls: set[int], *corners: int) -> int:
        number = nodes.setdefault(tuple(sorted(corners)), len(nodes))
        if pulls:
            pulled.setdefault(number, set()).update(pulls)
        return number

    quads = [
        (middle(pulls, b), middle(pulls, b, c), middle(pulls, *cell), middle(pulls, a, b))
        for cell, pulls in zip(cells, pulling, strict=True)
        for a, b, c in zip(cell[-1:] + cell[:-1], cell, cell[1:] + cell[:1], strict=True)
    ]
    places = np.array([points[list(corners)].mean(0) for corners in nodes])
    for corners, number in nodes.items():
        if number in pulled:
            weights = [PULL if corner in pulled[number] else 1.0 for corner in corners]
            places[number] = np.average(points[list(corners)], axis=0, weights=weights)
    return places, np.array(quads), np.repeat(np.arange(len(cells)), list(map(len, cells)))


def _corner_turns(corners: np.ndarray) -> np.ndarray:
    """The sine of the angle at each corner of polygons (..., corners, 2); negative where it is not convex."""
    edges = np.roll(corners, -1, -2) - corners
    edges = edges / np.linalg.norm(edges, axis=-1, keepdims=True)
    before = np.roll(edges, 1, -2)
    return np.asarray(before[..., 0] * edges[..., 1] - before[..., 1] * edges[..., 0])


def _convex(points: np.ndarray, cells: list[list[int]], faces: list[int]) -> tuple[list[list[int]], list[int]]:
    """Cut each quadrilateral with a flat or hollow corner into two triangles."""
    mended = []
    for cell, face in zip(cells, faces, strict=True):
        corners = points[cell]
        turns = _corner_turns(corners)
        opening = np.sum((np.roll(corners, 1, 0) - corners) * (np.roll(corners, -1, 0) - corners), axis=1)
        turns = np.where((opening < 0) | (turns < 0), turns, 1.0)
        if len(cell) == 4 and turns.min() < FLAT_CORNER:
            a, b, c, d = np.roll(cell, -turns.argmin()).tolist()
            mended += [([a, b, c], face), ([a, c, d], face)]
        else:
            mended.append((cell, face))
    return [cell for cell, _ in mended], [face for _, face in mended]


class Paving(NamedTuple):
    points: np.ndarray
    quads: np.ndarray
    """Anticlockwise."""
    soil: np.ndarray


class _Frame:
    """The section as netgen sees it."""

    def __init__(self, geometry: Geometry) -> None:
        self.geometry, self.facing, self.height = geometry, geometry.facings[0], geometry.height
        self._origin = np.array([geometry.left if self.facing > 0 else geometry.right, geometry.base[:, 1].min()])
        self._scale = np.array([self.facing * self.height, self.height])
        self.regions = [shapely.transform(region, self.local) for _, region in geometry.regions]

    def local(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(np.round((points - self._origin) / self._scale, 6))

    def to_model(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(points * self._scale + self._origin)


class _Tiling:
    """The `faces` that polylines enclose, and their `edges`, each with the number of the face on both `sides`."""

    def __init__(self, frame: _Frame, polylines: list[np.ndarray]) -> None:
        self._frame = frame
        self.faces, self.edges, self.sides = enclosed(polylines)

    def _pulling(
        self, points: np.ndarray, cells: list[list[int]], soils: np.ndarray, thin: np.ndarray
    ) -> list[set[int]]:
        """For each cell, its corners on a boundary along which its own soil shears."""
        if not len(thin):
            return [set() for _ in cells]
        on_edge = shapely.dwithin(shapely.MultiLineString(list(self.edges)), shapely.points(points), 1e-7)
        near = {}
        for soil in np.unique(thin[:, 3]):
            rows = thin[thin[:, 3] == soil]
            distance, row = KDTree(self._frame.local(rows[:, :2])).query(points)
            near[soil] = set(np.flatnonzero(on_edge & (distance < 0.6 * rows[row, 2] / self._frame.height)).tolist())
        return [near.get(soil, set()).intersection(cell) for cell, soil in zip(cells, soils, strict=True)]

    def fill(
        self, soils: np.ndarray, limits: np.ndarray, marks: np.ndarray, thin: np.ndarray, grading: dict
    ) -> Paving | None:
        """`soils` and the size `limits` are by face, and `marks` are rows of x, z and size."""
        limits = np.r_[np.inf, limits][self.sides].min(1)
        for quads, stretch in ATTEMPTS:
            sized = marks * [1, 1, stretch]
            points, cells, face = generate(self.faces, self.edges, self.sides, stretch * limits, sized, grading, quads)
            if not cells:
                continue
            cells, face = _convex(points, cells, face)
            pulling = self._pulling(points, cells, soils[face], thin)
            for pulls in (pulling, [set[int]()] * len(cells))[: 1 + any(pulling)]:
                places, split, parent = _split(points, cells, pulls)
                index = np.array(face)[parent]
                areas = np.bincount(index, shapely.area(shapely.polygons(places[split])), len(self.faces))
                if _corner_turns(places[split]).min() > 1e-5 and np.allclose(areas, shapely.area(self.faces), 1e-6):
                    return Paving(self._frame.to_model(places), split[:, :: self._frame.facing].copy(), soils[index])
        return None


_UNMESHED = "the section could not be meshed; look for slivers between its lines, or try another mesh.size"


def pave(geometry: Geometry, size_at: SizeAt, size: float, corners: np.ndarray, load_edges: np.ndarray) -> Paving:
    """A mesh graded from one `size`. Elements shrink at `corners` and end at `load_edges`."""
    frame, size = _Frame(geometry), round(size / geometry.height, 6)
    lines, surveyed = boundaries(frame.regions, size)
    lines = shapely.simplify(lines, size * DETAIL if surveyed else size / STRAIGHT, preserve_topology=True)
    tiling = _Tiling(frame, polylines_of(lines, frame.local(load_edges), size))
    inner = shapely.points(frame.to_model(shapely.get_coordinates(shapely.point_on_surface(tiling.faces))))
    nearest = np.argmin([shapely.distance(region, inner) for _, region in geometry.regions], axis=0)

    low, high = np.reshape(shapely.total_bounds(tiling.faces), (2, 2))
    step = max(2 * size, np.sqrt(np.prod(high - low) / 20_000))
    axes = (np.arange(a, b + step, step) for a, b in zip(low, high, strict=True))
    grid = np.stack(np.meshgrid(*axes), -1).reshape(-1, 2)
    marks = np.column_stack([grid, np.round(size_at(frame.to_model(grid)) / frame.height, 5)])
    sharp = np.unique(frame.local(corners), axis=0)
    marks = np.vstack([marks, np.column_stack([sharp, np.full(len(sharp), FINEST * size)])])
    soils = np.array([soil for soil, _ in geometry.regions])[nearest]
    if paving := tiling.fill(soils, _seam_sizes(tiling.faces, size), marks, np.empty((0, 4)), GRADING):
        return paving
    raise AnalysisError(_UNMESHED)


def pave_to(geometry: Geometry, sizes: Sizes, load_edges: np.ndarray) -> Paving:
    """A mesh to a map of sizes. Away from the slides, a thin layer's elements are as long as netgen can make them."""
    frame = _Frame(geometry)
    marks = np.column_stack([frame.local(sizes.points), np.round(sizes.sizes / frame.height, 6)])
    marks = marks[np.lexsort(marks.T)]
    local, least = Sizes(marks[:, :2], marks[:, 2]), float(marks[:, 2].min())
    lines = boundaries(frame.regions, least)[0]

    def size_at(points: np.ndarray) -> np.ndarray:
        return np.minimum(local.at(points), np.minimum(sizes.over(frame.to_model(points)) / frame.height, ROUGHEST))

    lines = smoothed(lines, size_at, least, frame.local(np.vstack([geometry.ground[[0, -1]], geometry.base[[0, -1]]])))
    tiling = _Tiling(frame, polylines_of(lines, frame.local(load_edges), least))
    regions = shapely.make_valid(frame.regions)
    largest = np.argmax([shapely.area(shapely.intersection(region, tiling.faces)) for region in regions], axis=0)
    soils = np.array([soil for soil, _ in geometry.regions])[largest]
    marks = np.vstack([marks, [*tiling.edges[0, 0], 3 * local.at(tiling.edges[:, 0]).max()]])  # the largest size
    for slack in (np.inf, 10, 3, 1):
        if paving := tiling.fill(soils, slack * _seam_sizes(tiling.faces, least), marks, sizes.thin, FITTED_GRADING):
            return paving
    raise AnalysisError(_UNMESHED)
