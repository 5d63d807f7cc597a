"""From a mechanism on a `Body` to its slides: their sizes, their places on the map, and the ground that they take."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from rfem.slides.mechanism import THRESHOLD, Slides, two_means
from rfem.volume.body import Body
from rfem.volume.hexahedra import VALUES, Hexahedra

MAP_CELLS = 150
"""Along the longer side of a map."""


@dataclass(frozen=True)
class Slide:
    """Its middle on the map, the `bearing` of its movement, and its `length` across that or along the crest."""

    east: float
    north: float
    bearing: float
    depth: float
    length: float
    volume: float


@dataclass(frozen=True)
class PlanMap:
    """Square cells, from the north-west, with None off the ground. `east` and `north` are its least."""

    east: float
    north: float
    cell: float
    rows: list[list[float | None]]


def mapped(mesh: Hexahedra, values: np.ndarray) -> PlanMap:
    """From a value for each face of the mesh's `surface`."""
    corners = mesh.surface[1][..., :2] + mesh.origin[:2]
    cell = float(f"{np.ptp(corners, axis=(0, 1)).max() / MAP_CELLS:.2g}")
    low, high = np.floor(corners.min((0, 1)) / cell + 1e-6) * cell, corners.max((0, 1))
    east, north = (np.arange(a + cell / 2, b, cell) for a, b in zip(low, high, strict=True))
    places = shapely.points(np.stack(np.meshgrid(east, north[::-1]), -1).reshape(-1, 2))
    place, face = shapely.STRtree(shapely.polygons(corners)).query(places, "intersects")
    found = np.full(len(places), np.nan)
    np.fmax.at(found, place, values[face])
    rows = [
        [None if math.isnan(v) else float(f"{v:.4g}") for v in row] for row in found.reshape(len(north), -1).tolist()
    ]
    return PlanMap(round(float(low[0]), 6), round(float(low[1]), 6), cell, rows)


def as_runs(marked: np.ndarray) -> tuple[float, ...]:
    """Where each run of marked faces starts and ends."""
    return tuple(map(float, np.flatnonzero(np.diff(np.r_[False, marked, False]))))


def from_runs(runs: tuple[float, ...], count: int) -> np.ndarray:
    return np.asarray(np.searchsorted(runs, np.arange(count), "right") % 2 == 1)


class VolumeMechanism:
    """Soil slides as for a `Mechanism`."""

    def __init__(self, body: Body, rows: np.ndarray, share: float = THRESHOLD) -> None:
        self.body, self.mesh, self.rows, self._share = body, body.operators.mesh, rows, share
        self.shapes = rows[:-1].reshape(-1, 3)
        self._mean = VALUES.mean(0) @ self.shapes[self.mesh.cells]
        size = np.linalg.norm(self._mean, axis=1)
        self.movement = size / max(size.max(), 1e-300)

    @cached_property
    def slip(self) -> float:
        mesh = self.mesh
        elements = mesh.element[mesh.pairs, np.nonzero(mesh.kept)[1][self.movement.argmax()]]
        pairs = self.movement[elements := elements[(elements >= 0).all(1)]]
        contours = np.ptp(pairs, axis=1) * np.sqrt(mesh.volumes[elements].min(1))
        if not (self.body.fitted and contours.any()):
            return 1.0
        return min(float(contours @ pairs.sum(1) / contours.sum()), 1.0)

    def labels(self, threshold: float | None = None) -> np.ndarray:
        """Each element's slide, numbered from 1 by falling volume, with 0 for soil at rest."""
        moving = self.movement > (self._share * self.slip if threshold is None else threshold)
        pairs = self.mesh.neighbours[moving[self.mesh.neighbours].all(1)]
        graph = sp.coo_matrix((np.ones(len(pairs)), pairs.T), shape=(len(moving),) * 2)
        part = np.unique(connected_components(graph, directed=False)[1][moving], return_inverse=True)[1]
        labels = np.zeros(len(moving), int)
        labels[moving] = 1 + np.argsort(np.argsort(-np.bincount(part, self.mesh.volumes[moving]), kind="stable"))[part]
        return labels

    def _slide(self, own: np.ndarray) -> Slide:
        mesh, volumes = self.mesh, self.mesh.volumes[own]
        points, way = mesh.points[own], (volumes @ self._mean[own])[:2]
        if self.body.has_crest:
            at, along = np.nonzero(mesh.kept)[1][own], np.linalg.norm(mesh.jacobians[own, :, 2, :2], axis=-1).mean(1)
            length = mesh.height * np.sum(
                np.bincount(at, volumes * along) / np.maximum(np.bincount(at, volumes), 1e-300)
            )
        else:
            across = points[..., :2] @ (way[::-1] * [1, -1] / (np.linalg.norm(way) or 1.0))
            length = np.ptp(across.mean(1)[:, None] + np.sqrt(3) * (across - across.mean(1)[:, None]))
        centres, faces = points.mean(1), mesh.surface[1].mean(1)
        over = faces[KDTree(faces[:, :2]).query(centres[:, :2])[1], 2]
        depth = (over - centres[:, 2] + volumes ** (1 / 3) / 4).max()
        east, north, _ = mesh.origin + volumes @ centres / volumes.sum()
        values = east, north, math.degrees(math.atan2(*way)) % 360, depth, length, volumes.sum()
        return Slide(*(round(float(value), 4) for value in values))

    def each(self, threshold: float | None = None) -> list[Slide]:
        labels = self.labels(threshold)
        return [self._slide(labels == number) for number in range(1, labels.max() + 1)]

    def slides(self) -> Slides:
        own, clustered = self.each(), self.each(two_means(np.minimum(self.movement, self.slip), self.mesh.volumes))
        return Slides(
            lengths=tuple(sorted((each.length for each in own), reverse=True)),
            lengths_kmeans=tuple(sorted((each.length for each in clustered), reverse=True)),
            volumes=tuple(each.volume for each in own),
            volumes_kmeans=tuple(each.volume for each in clustered),
            reaches_side=bool(self.movement[self.body.at_side].max(initial=0) > self._share * self.slip / 2),
        )

    @property
    def footprint(self) -> np.ndarray:
        """Which faces of the ground slide."""
        return np.asarray(self.labels()[self.mesh.surface[0]] > 0)
