"""Maps of element size: from the faces of a section, or from where its mechanisms dissipate power.

An element of size h in a shear band adds an error in proportion to h and to the power that it takes. For a given
number of elements the sum is least where h goes as the density of power to the -1/3.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from rfem.mesh.faces import Face
from rfem.mesh.quad_mesh import BASE, Mesh
from slopemodel.ground.geometry import Geometry, elevation

GROWTH = 0.3
"""How fast sizes grow with distance. Netgen's own grading, on cells of twice the size, comes to about this."""
FACE_ROWS, FACE_COLUMNS = 6, 24
"""The first mesh has so many elements up each face, but no more than so many along it."""
BAND = 1 / 12
"""The width of a shear band over its length, for a slip surface that has none."""
CONTRAST = 5
"""A slide runs along a boundary if it takes so many times more power on one side than on the other; by judgement."""
SLIPPING, SLIP_CONTRAST = 0.3, 2
"""Or if an element there slips by this share of what is usual in the slide, and so many times more than the other."""
SLACK = 1.2
"""A size that is asked for is met by one so many times as large."""
STEP = 2 ** (1 / 3)
"""Sizes are whole powers of this, so that rounding seldom changes a mesh."""


@dataclass(frozen=True, eq=False)
class Sizes:
    """The size wanted at each of `points`. `thin` has rows of x, z, length and soil: edges that want a thin row.

    `slides` are the least and greatest x of the slides, and their typical size.
    """

    points: np.ndarray
    sizes: np.ndarray
    thin: np.ndarray = field(default_factory=lambda: np.empty((0, 4)))
    slides: tuple[float, float, float] = (0.0, 0.0, math.inf)

    def over(self, points: np.ndarray) -> np.ndarray:
        """The size by which lines may be smoothed: the soil in a slide needs few elements, but its true weight."""
        left, right, size = self.slides
        return np.asarray(size + GROWTH * np.abs(points[:, 0] - np.clip(points[:, 0], left, right)))

    def at(self, points: np.ndarray) -> np.ndarray:
        parts = np.array_split(points, 1 + len(points) * len(self.points) // 2_000_000)
        return np.concatenate([(self.sizes + GROWTH * cdist(part, self.points)).min(1) for part in parts])

    def within(self, other: "Sizes") -> "Sizes":
        """These, cut down to the other's; the same object if none is larger by much."""
        if not (finer := SLACK * other.sizes < self.at(other.points)).any():
            return self
        x, (left, right, size) = other.points[finer, 0], self.slides
        points, sizes = np.vstack([self.points, other.points[finer]]), np.r_[self.sizes, other.sizes[finer]]
        return Sizes(points, sizes, self.thin, (min(left, x.min()), max(right, x.max()), size))


def along_line(line: np.ndarray, size: float) -> Sizes:
    """Elements of this size along a slip surface, but no fewer than `FACE_COLUMNS` / 2 and no more than twice that."""
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))]
    count = int(np.clip(along[-1] / max(size, 1e-9), FACE_COLUMNS / 2, 2 * FACE_COLUMNS))
    points = np.column_stack([np.interp(np.linspace(0, along[-1], count + 1), along, axis) for axis in line.T])
    return Sizes(points, np.full(count + 1, along[-1] / count))


def at_faces(geometry: Geometry, faces: list[Face], min_depth: float) -> Sizes:
    """No slide that counts is shallower than `min_depth`, so three elements over that are enough."""
    points, sizes = [], []
    for face in faces:
        length = math.dist(*face.ends)
        size = max(face.height / FACE_ROWS, length / FACE_COLUMNS, min_depth / 3)
        line = np.linspace(face.ends[0], face.ends[1], 2 + int(length / size + 1e-6))
        if face.ends[1, 0] - face.ends[0, 0] > size:
            line[1:-1, 1] = elevation(geometry.ground, line[1:-1, 0])
        points += [line, face.ends]
        sizes += [np.full(len(line), size), np.full(2, max(face.height / FACE_ROWS, min_depth / 3))]
    return Sizes(np.vstack(points), np.concatenate(sizes))


def demand_of(mesh: Mesh, shares: np.ndarray) -> np.ndarray:
    """By element, 1 / h^3 for a mechanism with these shares of power. Large and small slides get as many elements."""
    density = shares / mesh.areas
    return np.asarray(density * np.sqrt(shares @ density))


def demand_along(mesh: Mesh, line: np.ndarray) -> np.ndarray:
    """The same for a slip surface."""
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))]
    points = np.column_stack([np.interp(np.linspace(0, along[-1], 200), along, axis) for axis in line.T])
    width = BAND * along[-1]
    near = KDTree(points).query(mesh.centres)[0] < np.maximum(width / 2, 0.7 * np.sqrt(mesh.areas))
    return np.asarray(near * (width * along[-1]) ** -1.5)


def _sheared_edges(mesh: Mesh, demand: np.ndarray, least: float, slips: np.ndarray) -> np.ndarray:
    """The edges of the base, and between soils, on one side of which a slide runs.

    It shows by its power; or, under a layer that is lifted and slides on soil with no strength, by its slip.
    """
    facets, (first, second) = mesh.scaled.facets.T, mesh.scaled.f2t
    between, found = (second >= 0) & (mesh.soil[first] != mesh.soil[second]), []
    for measure, notable, contrast in ((demand, least, CONTRAST), (slips, SLIPPING, SLIP_CONTRAST)):
        weak, strong = np.where(measure[first] > measure[second], [first, second], [second, first])
        own = between & (measure[weak] > contrast * measure[strong])
        ends = mesh.points[np.vstack([facets[own], mesh.boundary[BASE][:, :2]])]
        element = np.r_[weak[own], mesh.boundary[BASE][:, 3]]
        rows = np.column_stack([ends.mean(1), np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1), mesh.soil[element]])
        found.append(rows[measure[element] > notable])
    return np.vstack(found)


def _rounded(sizes: Any, height: float) -> Any:
    return height * STEP ** np.round(np.log(sizes / height) / math.log(STEP))


class Demand:
    """Where a mesh's slides want elements, by element; no size is to be under `finest`.

    `slips` are how far each element is sheared, with 1 for what is usual in the slide.
    """

    def __init__(self, mesh: Mesh, demand: np.ndarray, finest: np.ndarray, slips: np.ndarray) -> None:
        self._mesh, self._demand, self._finest, self._slips = mesh, demand, finest, slips
        self._relative = (demand + 1e-15 * demand.max()) ** (-1 / 3)
        self._steps = GROWTH * np.linalg.norm(np.subtract(*mesh.centres[mesh.neighbours.T]), axis=1)

    def _wanted(self, scale: float) -> np.ndarray:
        return np.asarray(np.maximum(scale * self._relative, self._finest))

    def _graded(self, scale: float) -> np.ndarray:
        """The wanted sizes, cut down to what growth from their neighbours allows."""
        count, (first, second) = len(self._demand), self._mesh.neighbours.T
        links = np.r_[first, second, np.full(count, count)], np.r_[second, first, :count]
        graph = sp.csr_matrix((np.r_[self._steps, self._steps, self._wanted(scale)], links), shape=(count + 1,) * 2)
        return np.asarray(dijkstra(graph, indices=count)[:count])

    def sizes(self, elements: float) -> tuple[Sizes, float]:
        """The map that gives about so many elements, and its typical size along the slides."""
        mesh, low, high = self._mesh, 1e-3, 10.0
        for _ in range(9):
            scale = math.sqrt(low * high)
            low, high = (scale, high) if mesh.areas @ self._graded(scale) ** -2.0 > elements else (low, scale)
        wanted, graded, height = self._wanted(high), self._graded(high), mesh.geometry.height
        power = mesh.areas * self._demand ** (2 / 3)
        typical = math.exp(np.average(np.log(graded), weights=power**1.5))
        binding = wanted < 1.001 * graded
        rounded = _rounded(wanted[binding], height)
        inner = (mesh.points[mesh.quads[binding]] + mesh.centres[binding, None]) / 2
        thin = _sheared_edges(mesh, self._demand, (high / (1.5 * typical)) ** 3, self._slips)
        x = mesh.centres[wanted < max(2 * typical, 1.001 * wanted.min()), 0]
        return Sizes(
            inner.reshape(-1, 2), np.repeat(rounded, 4), thin, (x.min(), x.max(), _rounded(typical, height))
        ), typical
