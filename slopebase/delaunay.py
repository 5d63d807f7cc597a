"""A mesher in NumPy and SciPy, for machines without netgen: Delaunay refinement, with triangles then paired."""

import itertools

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree

LARGEST, APART, OFF_EDGE = 0.75, 0.65, 0.45
"""In local sizes: a triangle's circumradius, the distance between new points, and theirs from a boundary."""
ROUNDS, SMOOTHINGS = 40, 3
SQUARE_ENOUGH = 0.6
"""Two triangles make a quadrilateral if the sine of each of its corners is more."""


class _Sizes:
    """The least of the marks' sizes, each grown with its distance."""

    def __init__(self, marks: np.ndarray, grading: float) -> None:
        octave, self._grading, self._most = np.round(2 * np.log2(marks[:, 2])), grading, marks[:, 2].max()
        self._groups = [(KDTree(marks[octave == k, :2]), marks[octave == k, 2]) for k in np.unique(octave)]

    def __call__(self, points: np.ndarray) -> np.ndarray:
        least = np.full(len(points), self._most)
        for tree, sizes in self._groups:
            distance, nearest = tree.query(points)
            least = np.minimum(least, sizes[nearest] + self._grading * np.maximum(distance - sizes[nearest] / 2, 0))
        return least


def _divided(segments: np.ndarray, limits: np.ndarray, size_at: _Sizes) -> np.ndarray:
    """Each in pieces of the local size."""
    pieces, shares = list[tuple[np.ndarray, np.ndarray]](), np.linspace(0, 1, 201)
    for (a, b), limit in zip(segments, limits, strict=True):
        sizes = np.minimum(size_at(a + np.outer((shares[1:] + shares[:-1]) / 2, b - a)), limit)
        counted = np.r_[0, np.cumsum(np.hypot(*(b - a)) * shares[1] / sizes)]
        inner = np.interp(np.linspace(0, counted[-1], max(round(counted[-1]), 1) + 1)[1:-1], counted, shares)
        pieces += itertools.pairwise([a, *(a + np.outer(inner, b - a)), b])
    return np.array(pieces)


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])


class _Triangulation:
    """The `fixed` points end the boundaries' `pieces`, which are split until each is an edge of the triangles."""

    def __init__(self, faces: np.ndarray, pieces: np.ndarray) -> None:
        self.fixed, ends = np.unique(pieces.reshape(-1, 2), axis=0, return_inverse=True)
        self._pieces, self._faces = ends.reshape(-1, 2), shapely.STRtree(faces)
        self._first, (low, high) = len(self.fixed), (self.fixed.min(0), self.fixed.max(0))
        self._frame = (low + high) / 2 + (high - low).max() * np.array([[-2, -2], [2, -2], [2, 2], [-2, 2.1]])

    def face_at(self, points: np.ndarray) -> np.ndarray:
        found, (point, face) = np.full(len(points), -1), self._faces.query(shapely.points(points), "intersects")
        found[point] = face
        return found

    def _split(self, lost: np.ndarray) -> None:
        """At a power of two from a first point, so that two pieces at a sharp corner do not split each other for
        ever."""
        near, far = np.sort(self._pieces[lost], axis=1).T
        length = np.hypot(*(span := self.fixed[far] - self.fixed[near]).T)
        share = np.where(near < self._first, 2 ** np.round(np.log2(length / 2)) / length, 0.5)
        new = len(self.fixed) + np.arange(len(near))
        self.fixed = np.vstack([self.fixed, self.fixed[near] + share[:, None] * span])
        self._pieces = np.vstack([self._pieces[~lost], np.column_stack([near, new]), np.column_stack([new, far])])

    def of(self, inner: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The points, the anticlockwise triangles within the faces, and the face of each."""
        for _ in range(ROUNDS):
            points = np.vstack([self.fixed, inner, self._frame])
            cells, keys = Delaunay(points).simplices.astype(int), [len(points), 1]
            edges = np.sort(np.column_stack([cells.ravel(), np.roll(cells, 1, 1).ravel()]), axis=1)
            if not (lost := ~np.isin(np.sort(self._pieces, axis=1) @ keys, edges @ keys)).any():
                break
            self._split(lost)
        face = self.face_at(points[cells].mean(1))
        return points[:-4], cells[face >= 0], face[face >= 0]


def _circumcentres(corners: np.ndarray) -> np.ndarray:
    a, b = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    turned = (a * a).sum(1)[:, None] * b - (b * b).sum(1)[:, None] * a
    return np.asarray(corners[:, 0] + turned[:, ::-1] * [1, -1] / (2 * _cross(a, b))[:, None])


def _spaced(points: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Each that no earlier one is too near."""
    kept = np.ones(len(points), bool)
    for i, near in enumerate(KDTree(points).query_ball_point(points, gaps)):
        if kept[i]:
            kept[[j for j in near if j > i]] = False
    return points[kept]


def _paired(points: np.ndarray, cells: np.ndarray, face: np.ndarray) -> tuple[list[list[int]], list[int]]:
    """The squarest pairs first."""
    facing = {
        (a, b): (i, c)
        for i, cell in enumerate(cells.tolist())
        for a, b, c in (cell, cell[1:] + cell[:1], cell[2:] + cell[:2])
    }
    rows = [
        (i, other[0], a, other[1], b, c)
        for (a, b), (i, c) in facing.items()
        if a < b and (other := facing.get((b, a))) and face[i] == face[other[0]]
    ]
    pairs = np.array(rows, int).reshape(-1, 6)
    sides = np.roll(points[pairs[:, 2:]], -1, 1) - points[pairs[:, 2:]]
    sides /= np.linalg.norm(sides, axis=-1, keepdims=True)
    least, free, found = _cross(np.roll(sides, 1, 1), sides).min(1), np.ones(len(cells), bool), []
    for i, j, *quad in pairs[np.argsort(-least, kind="stable")[: (least > SQUARE_ENOUGH).sum()]].tolist():
        if free[i] and free[j]:
            free[[i, j]] = False
            found.append((quad, int(face[i])))
    return [quad for quad, _ in found] + cells[free].tolist(), [own for _, own in found] + face[free].tolist()


def generate(
    faces: np.ndarray, segments: np.ndarray, limits: np.ndarray, marks: np.ndarray, grading: float, quads: bool
) -> tuple[np.ndarray, list[list[int]], list[int]]:
    """As `meshing.generate`."""
    pieces = _divided(segments, limits, size_at := _Sizes(marks, grading))
    size_at = _Sizes(
        np.vstack(
            [
                marks,
                np.column_stack(
                    [
                        pieces.mean(1),
                        np.maximum(np.hypot(*np.diff(pieces, axis=1)[:, 0].T), size_at(pieces.mean(1)) / 3),
                    ]
                ),
            ]
        ),
        grading,
    )
    mesh, inner, lines = _Triangulation(faces, pieces), np.empty((0, 2)), shapely.STRtree(shapely.linestrings(segments))
    for _ in range(ROUNDS):
        points, cells, _ = mesh.of(inner)
        centres = _circumcentres(points[cells])
        radii = np.hypot(*(centres - points[cells[:, 0]]).T) / (sizes := size_at(centres))
        wanted = np.flatnonzero((radii > LARGEST) & (mesh.face_at(centres) >= 0))
        clear = lines.query_nearest(shapely.points(centres[wanted]), return_distance=True, all_matches=False)[1]
        if not len(wanted := wanted[clear > OFF_EDGE * sizes[wanted]]):
            break
        wanted = wanted[np.argsort(-radii[wanted], kind="stable")]
        inner = np.vstack([inner, _spaced(centres[wanted], np.maximum(APART, radii[wanted] / 2) * sizes[wanted])])
    for _ in range(SMOOTHINGS):
        points, cells, _ = mesh.of(inner)
        sums = np.zeros((len(points), 3))
        np.add.at(sums, cells, np.column_stack([points[cells].mean(1), np.ones(len(cells))])[:, None])
        inner = sums[len(mesh.fixed) :, :2] / sums[len(mesh.fixed) :, 2:]
    points, cells, face = mesh.of(inner)
    return (points, *_paired(points, cells, face)) if quads else (points, cells.tolist(), face.tolist())
