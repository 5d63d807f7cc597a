"""A mesh of the faces that some polylines enclose: by netgen, or by our own mesher where that cannot be had."""

import itertools
import threading
import warnings
from functools import cache
from importlib.util import find_spec

import numpy as np
import shapely

_NETGEN = threading.Lock()


def enclosed(polylines: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The faces; their edges; and for each edge the number of the face on both sides, from 1, or 0 for none."""
    faces = shapely.get_parts(shapely.polygonize([shapely.LineString(points) for points in polylines]))
    owner: dict[tuple, int] = {}  # each directed edge, and the face on its left
    for number, face in enumerate(shapely.orient_polygons(faces), 1):
        for ring in shapely.get_rings(face):
            owner |= dict.fromkeys(itertools.pairwise(map(tuple, shapely.get_coordinates(ring))), number)
    edges = [(a, b) for line in polylines for a, b in itertools.pairwise(map(tuple, line))]
    edges = [(a, b) for a, b in edges if (a, b) in owner or (b, a) in owner]
    return faces, np.array(edges), np.array([(owner.get((a, b), 0), owner.get((b, a), 0)) for a, b in edges])


@cache
def has_netgen() -> bool:
    """It has no wheel for Linux on Arm."""
    if find_spec("netgen") is None:
        return False
    try:
        from netgen import geom2d, meshing  # noqa: F401
    except Exception as error:  # whatever its libraries raise as they load
        warnings.warn(f"netgen is installed but does not load ({error}), so the built-in mesher is used", stacklevel=1)
        return False
    return True


Cells = tuple[np.ndarray, list[list[int]], list[int]]


def generate(
    faces: np.ndarray,
    segments: np.ndarray,
    sides: np.ndarray,
    limits: np.ndarray,
    marks: np.ndarray,
    grading: dict,
    quads: bool,
) -> Cells:
    """The points, the cells and the face of each; no cells if it fails.

    `limits` are sizes by segment, and `marks` rows of x, z and size.
    """
    if not has_netgen():
        from slopebase import delaunay

        return delaunay.generate(faces, segments, limits, marks, grading["grading"], quads)
    try:
        return _by_netgen(segments, sides, limits, marks, grading, quads)
    except Exception:  # netgen raises no narrower class
        return np.empty((0, 2)), [], []


def _by_netgen(
    segments: np.ndarray, sides: np.ndarray, limits: np.ndarray, marks: np.ndarray, grading: dict, quads: bool
) -> Cells:
    from netgen import geom2d, meshing

    with _NETGEN:
        meshing.SetMessageImportance(0)
        shape = geom2d.SplineGeometry()
        corners, ends = np.unique(segments.reshape(-1, 2), axis=0, return_inverse=True)
        for corner in corners:
            shape.AppendPoint(*corner)
        for (a, b), (left, right), limit in zip(ends.reshape(-1, 2).tolist(), sides.tolist(), limits, strict=True):
            shape.Append(["line", a, b], leftdomain=left, rightdomain=right, maxh=limit)
        parameters = meshing.MeshingParameters(maxh=marks[:, 2].max(), quad_dominated=quads, **grading)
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
