"""Quadrilaterals for any section: netgen's quad-dominant mesh, with every cell then split into quadrilaterals.

The split leaves at least two elements across the thinnest seam. Netgen sees the section in slope heights and
always facing one way, so neither units, origin nor mirroring change the mesh.
"""

import itertools
import threading
from collections.abc import Callable

import numpy as np
import shapely

from slopemodel.errors import AnalysisError
from slopemodel.geometry import Geometry

SizeAt = Callable[[np.ndarray], np.ndarray]
SEAM_ASPECT = 5
"""Elements in a thin layer are at most this many times as long as they are thick, within `FINEST`."""
FINEST = 0.4
"""The smallest length of an element along a seam or at a corner, as a share of the size near the face."""
SURVEYED = 200
"""Lines with more points than this are smoothed, or their noise would set the element size."""
_NETGEN = threading.Lock()


def _outline(regions: list[shapely.Polygon], load_edges: np.ndarray, size: float) -> list[np.ndarray]:
    """The boundaries between soils as polylines that meet only at their ends, with detail far below `size` removed."""
    lines = shapely.union_all([region.boundary for region in regions], grid_size=1e-6)
    snap = 2.0 ** np.floor(np.log2(size / 200))
    corners = np.unique(shapely.get_coordinates(lines), axis=0)
    if shapely.minimum_clearance(lines) < snap or shapely.minimum_clearance(shapely.multipoints(corners)) < snap:
        lines = shapely.union_all(lines, grid_size=snap)
    detail = size / 8 if len(corners) > SURVEYED else size / 100
    lines = shapely.simplify(shapely.line_merge(lines), detail, preserve_topology=True)
    polylines = []
    for line in shapely.get_parts(shapely.normalize(shapely.union_all(lines))):
        points = shapely.get_coordinates(line)
        for edge in load_edges:
            if line.distance(shapely.Point(edge)) < size / 50 and np.hypot(*(points - edge).T).min() > size / 5:
                at = line.project(shapely.Point(edge))
                before = np.searchsorted(np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))], at)
                points = np.insert(points, before, shapely.get_coordinates(line.interpolate(at))[0], axis=0)
        polylines.append(points)
    return polylines


def _seam_sizes(faces: np.ndarray, size: float) -> np.ndarray:
    """The size that suits each face's mean thickness."""
    thickness = 2 * shapely.area(faces) / shapely.length(faces)
    return np.asarray(np.maximum(SEAM_ASPECT * thickness / 2, 2 * FINEST * size))


def _generate(
    segments: np.ndarray, sides: np.ndarray, limits: np.ndarray, marks: np.ndarray, coarsest: float, quads: bool
) -> tuple[np.ndarray, list[list[int]], list[int]]:
    """Run netgen. `marks` are rows of x, z and size."""
    from netgen import geom2d, meshing

    with _NETGEN:
        meshing.SetMessageImportance(0)
        shape = geom2d.SplineGeometry()
        corners, ends = np.unique(segments.reshape(-1, 2), axis=0, return_inverse=True)
        for corner in corners:
            shape.AppendPoint(*corner)
        for (a, b), (left, right), limit in zip(ends.reshape(-1, 2).tolist(), sides.tolist(), limits, strict=True):
            shape.Append(["line", a, b], leftdomain=left, rightdomain=right, maxh=limit)
        parameters = meshing.MeshingParameters(maxh=coarsest, quad_dominated=quads, grading=0.35)
        for x, z, size in marks:
            parameters.RestrictH(x, z, 0, size)
        made = shape.GenerateMesh(mp=parameters)
        cells = list(made.Elements2D())
        points = np.array([point.p[:2] for point in made.Points()])
        return (
            points,
            [[vertex.nr - 1 for vertex in cell.vertices] for cell in cells],
            [cell.index - 1 for cell in cells],
        )


def _split(points: np.ndarray, cells: list[list[int]]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One quadrilateral at each corner of each cell. Returns points, quadrilaterals and the cell of each."""
    nodes: dict[tuple[int, ...], int] = {}

    def middle(*corners: int) -> int:
        return nodes.setdefault(tuple(sorted(corners)), len(nodes))

    quads = [
        (middle(b), middle(b, c), middle(*cell), middle(a, b))
        for cell in cells
        for a, b, c in zip(cell[-1:] + cell[:-1], cell, cell[1:] + cell[:1], strict=True)
    ]
    places = np.array([points[list(corners)].mean(0) for corners in nodes])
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
        if len(cell) == 4 and turns.min() < 0.15:
            a, b, c, d = np.roll(cell, -turns.argmin()).tolist()
            mended += [([a, b, c], face), ([a, c, d], face)]
        else:
            mended.append((cell, face))
    return [cell for cell, _ in mended], [face for _, face in mended]


def pave(
    geometry: Geometry, size_at: SizeAt, size: float, corners: np.ndarray, load_edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points, anticlockwise quadrilaterals and their soils. Elements shrink at `corners` and end at `load_edges`."""
    facing, height = geometry.facings[0], geometry.height
    origin = np.array([geometry.left if facing > 0 else geometry.right, geometry.base[:, 1].min()])
    scale = np.array([facing * height, height])

    def local(points: np.ndarray) -> np.ndarray:
        return np.asarray(np.round((points - origin) / scale, 6))

    size = round(size / height, 6)
    polylines = _outline([shapely.transform(region, local) for _, region in geometry.regions], local(load_edges), size)
    polylines.sort(key=lambda points: points.ravel().tolist())
    faces = shapely.get_parts(shapely.polygonize([shapely.LineString(points) for points in polylines]))
    inner = shapely.get_coordinates(shapely.point_on_surface(faces)) * scale + origin
    distances = [shapely.distance(region, shapely.points(inner)) for _, region in geometry.regions]
    soils = np.array([soil for soil, _ in geometry.regions])[np.argmin(distances, axis=0)]

    owner: dict[tuple, int] = {}  # each directed edge, and the face on its left
    for number, face in enumerate(shapely.orient_polygons(faces), 1):
        for ring in shapely.get_rings(face):
            owner |= dict.fromkeys(itertools.pairwise(map(tuple, shapely.get_coordinates(ring))), number)
    edges = [(a, b) for line in polylines for a, b in itertools.pairwise(map(tuple, line))]
    edges = [(a, b) for a, b in edges if (a, b) in owner or (b, a) in owner]
    sides = np.array([(owner.get((a, b), 0), owner.get((b, a), 0)) for a, b in edges])
    limits = np.r_[np.inf, _seam_sizes(faces, size)][sides].min(1)

    low, high = np.reshape(shapely.total_bounds(faces), (2, 2))
    step = max(2 * size, np.sqrt(np.prod(high - low) / 20_000))
    grid = np.stack(np.meshgrid(*(np.arange(a, b + step, step) for a, b in zip(low, high, strict=True))), -1).reshape(
        -1, 2
    )
    marks = np.column_stack([grid, np.round(size_at(grid * scale + origin) / height, 5)])
    sharp = np.unique(local(corners), axis=0)
    marks = np.vstack([marks, np.column_stack([sharp, np.full(len(sharp), FINEST * size)])])

    # Netgen's cells are twice the size, since each is split. Where it leaves holes, try it another way.
    for quads, stretch in ((True, 2.0), (True, 1.8), (False, 2.6), (False, 1.7)):
        sized = marks * [1, 1, stretch]
        try:
            points, cells, face = _generate(np.array(edges), sides, stretch * limits, sized, sized[:, 2].max(), quads)
        except Exception:  # netgen raises no narrower class
            continue
        if not cells:
            continue
        cells, face = _convex(points, cells, face)
        points, split, parent = _split(points, cells)
        index = np.array(face)[parent]
        areas = np.bincount(index, shapely.area(shapely.polygons(points[split])), len(faces))
        if _corner_turns(points[split]).min() > 1e-5 and np.allclose(areas, shapely.area(faces), rtol=1e-6):
            return points * scale + origin, split[:, ::facing].copy(), soils[index]
    raise AnalysisError("the section could not be meshed; look for slivers between its lines, or try another mesh.size")
