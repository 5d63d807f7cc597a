"""The lines that a mesh must follow: the boundaries between soils, without the detail that its elements cannot hold."""

import heapq
import itertools
from collections.abc import Callable

import numpy as np
import shapely
from scipy.spatial.distance import cdist

SizeAt = Callable[[np.ndarray], np.ndarray]
SURVEYED = 200
"""Lines with more points than this are smoothed, or their noise would set the element size."""
DETAIL = 1 / 8
"""In a fitted mesh, lines are smoothed by up to twice this share of the elements' size there."""
RIPPLE = 1 / 8
"""They also lose the points that add less than this share of an element's area."""
SNAP, STRAIGHT, ON_LINE, APART = 200, 100, 50, 5
"""The element size over these: lines that pass closer are joined; a corner that stands out less is none; a point
so near is on a line; and a load's edge gets a corner of its own if the next is further. By judgement."""


def boundaries(regions: list[shapely.Polygon], size: float) -> tuple[shapely.Geometry, bool]:
    """The boundaries between soils, joined where they pass far closer than `size`; and whether they are surveyed."""
    lines = shapely.union_all([region.boundary for region in regions], grid_size=1e-6)
    snap = 2.0 ** np.floor(np.log2(size / SNAP))
    corners = np.unique(shapely.get_coordinates(lines), axis=0)
    if shapely.minimum_clearance(lines) < snap or shapely.minimum_clearance(shapely.multipoints(corners)) < snap:
        lines = shapely.union_all(lines, grid_size=snap)
    return shapely.line_merge(lines), len(corners) > SURVEYED


def smoothed(lines: shapely.Geometry, size_at: SizeAt, least: float, corners: np.ndarray) -> shapely.Geometry:
    """The lines without the detail that is small beside the elements there. No line comes to cross another,
    and the section keeps its `corners`.
    """
    lines = shapely.simplify(lines, least / STRAIGHT, preserve_topology=True)
    largest = DETAIL * size_at(shapely.get_coordinates(lines)).max()
    for tolerance in largest / 2.0 ** np.arange(int(np.log2(max(largest / (least * DETAIL), 1))), -1, -1):
        pieces = []
        for line in shapely.get_parts(lines):
            points = shapely.get_coordinates(line)
            kept = (DETAIL * size_at(points) < tolerance * 0.999) | (cdist(points, corners).min(1) < least / ON_LINE)
            cuts = np.flatnonzero(np.r_[True, kept[1:-1], True])
            pieces += [points[a : b + 1] for a, b in itertools.pairwise(cuts)]
        lines = shapely.line_merge(shapely.simplify(shapely.MultiLineString(pieces), tolerance, preserve_topology=True))
    return _without_ripples(lines, size_at, corners, least / ON_LINE)


def _without_ripples(lines: shapely.Geometry, size_at: SizeAt, corners: np.ndarray, near: float) -> shapely.Geometry:
    """Visvalingam and Whyatt's simplification: a point goes if it adds little area beside an element's.

    A tolerance on distance keeps the highest and the lowest points of a survey's noise, which may lie side by side.
    """
    parts = [shapely.get_coordinates(line) for line in shapely.get_parts(lines)]
    points, lengths = np.vstack(parts), np.array(list(map(len, parts)))
    fixed, kept = cdist(points, corners).min(1) < near, np.ones(len(points), bool)
    fixed[np.cumsum(lengths) - 1] = fixed[np.cumsum(lengths) - lengths] = True
    before, after, areas = np.arange(len(points)) - 1, np.arange(len(points)) + 1, RIPPLE * size_at(points) ** 2
    tree = shapely.STRtree(shapely.points(points))

    def share(i: int) -> float:
        (a, b), (c, d) = points[before[i]] - points[i], points[after[i]] - points[i]
        return float(abs(a * d - b * c) / 2 / areas[i])

    waiting = sorted((share(i), i) for i in np.flatnonzero(~fixed).tolist())
    while waiting and waiting[0][0] < 1:
        listed, i = heapq.heappop(waiting)
        if not kept[i] or listed != share(i):
            continue
        triangle = points[[before[i], i, after[i]]]
        inside = [j for j in tree.query(shapely.multipoints(triangle).convex_hull, "intersects") if kept[j]]
        ends = (points[inside, None] == triangle[[0, 2]]).all(2)
        if len(inside) - ends.any(1).sum() > 1 or (fixed[before[i]] and fixed[after[i]] and _joined(parts, triangle)):
            continue  # the line would cross another, or fall on it
        kept[i], after[before[i]], before[after[i]] = False, after[i], before[i]
        for j in (before[i], after[i]):
            if not fixed[j]:
                heapq.heappush(waiting, (share(j), j))
    owns = np.split(kept, np.cumsum(lengths)[:-1])
    return shapely.MultiLineString([part[own] for part, own in zip(parts, owns, strict=True)])


def _joined(parts: list[np.ndarray], triangle: np.ndarray) -> bool:
    """Whether several lines run between its first and last point, or one that is a ring."""
    ends = {tuple(triangle[0]), tuple(triangle[2])}
    return len(ends) < 2 or sum({tuple(part[0]), tuple(part[-1])} == ends for part in parts) > 1


def polylines_of(lines: shapely.Geometry, load_edges: np.ndarray, size: float) -> list[np.ndarray]:
    """Polylines that meet only at their ends, with a corner at the edge of each load."""
    polylines = []
    for line in shapely.get_parts(shapely.normalize(shapely.union_all(lines))):
        points = shapely.get_coordinates(line)
        for edge in load_edges:
            if (
                line.distance(shapely.Point(edge)) < size / ON_LINE
                and np.hypot(*(points - edge).T).min() > size / APART
            ):
                at = line.project(shapely.Point(edge))
                before = np.searchsorted(np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))], at)
                points = np.insert(points, before, shapely.get_coordinates(line.interpolate(at))[0], axis=0)
        polylines.append(points)
    return sorted(polylines, key=lambda points: points.ravel().tolist())
