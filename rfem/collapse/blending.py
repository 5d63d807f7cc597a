"""The soils of one section on a mesh that does not follow all its boundaries.

Each Gauss point stands for a quarter of its element, and holds the soils in that cell by their shares, so that F is
continuous in a boundary's level. Weights mix by those shares. Strengths mix as their inverses do: a slide that runs
along a boundary keeps to the weaker side, and a plain mean would read high for it.
"""

import numpy as np
import scipy.sparse as sp

from rfem.kernels.operators import Operators
from rfem.mesh.along import absent_in, anchors
from slopemodel.ground.drawn import OUTSIDE
from slopemodel.ground.geometry import elevation
from slopemodel.slope import Slope
from slopemodel.state import Values

TRACE = 1e-6
"""A smaller share is rounding."""


def cells_of(operators: Operators) -> np.ndarray:
    """(Gauss points, 4 corners, x and z)."""
    corners = operators.mesh.points[operators.mesh.quads]
    quarters = [corners, (corners + np.roll(corners, -1, 1)) / 2, 0 * corners + corners.mean(1, keepdims=True)]
    quarters.append((corners + np.roll(corners, 1, 1)) / 2)
    nearest = operators.functions[:, :, 0, :4].argmax(-1)
    return np.take_along_axis(np.stack(quarters, 2), nearest[:, :, None, None], 1).reshape(-1, 4, 2)


def points_of_soils(operators: Operators) -> dict[int, np.ndarray]:
    """By soil, the Gauss points at which it may lie."""
    geometry, soil = operators.mesh.geometry, operators.soil
    if not geometry.elsewhere:
        return {index: np.flatnonzero(soil == index) for index in np.unique(soil).tolist()}
    cells, found = cells_of(operators), {}
    for index in geometry.present:
        low, high = np.reshape(geometry.box_of(index), (2, 2))
        found[index] = np.flatnonzero(((cells.max(1) > low) & (cells.min(1) < high)).all(1) | (soil == index))
    return {index: points for index, points in found.items() if len(points)}


class Blend:
    """An *entry* is one soil at one Gauss point. `points` and `soil` are by entry, in order of soil."""

    def __init__(self, slope: Slope, operators: Operators) -> None:
        mesh, names, self._random = operators.mesh, slope.geometry.soils, slope.boundaries
        self.absent, places, bottoms = absent_in(mesh, slope.geometry), anchors(mesh), slope.bottoms
        self._soils = np.eye(len(names), dtype=np.float32)[[names.index(layer.soil) for layer in slope.model.layers]]
        self._top, self._height = self._against(bottoms, operators, places)
        zoned = np.repeat(np.maximum(slope.zone_at(*places.T), OUTSIDE), 4)
        layered = (zoned == OUTSIDE) & ~np.repeat(self.absent, 4)
        reach = np.array([self._random[i].limits[1] if i in self._random else 0.0 for i in range(len(bottoms))])
        every = np.arange(len(zoned))
        most, least = (self._above(every, sign * reach[None, :, None]) for sign in (-1, 1))
        possible = (most[:, 1:] - least[:, :-1] > TRACE)[..., 0] @ self._soils > 0
        possible = np.where(layered[:, None], possible, (zoned[:, None] == np.arange(len(names))))
        possible[np.repeat(self.absent, 4)] = False
        self.soil, self.points = np.nonzero(possible.T)
        self._shared = np.flatnonzero(possible.sum(1) > 1)
        self._parts = np.flatnonzero(np.isin(self.points, self._shared))
        self._rows = np.searchsorted(self._shared, self.points[self._parts])
        entries = np.arange(len(self.points))
        self.gather = sp.csr_matrix(
            (np.ones(len(entries), np.float32), (self.points, entries)), (len(every), len(entries))
        )
        """From entries to their sums at each point."""
        self._at_means: np.ndarray | None = None
        self._at_means = self.shares({})
        self._column = _Column(slope, operators.points) if self._random else None

    def _against(
        self, bottoms: list[np.ndarray], operators: Operators, places: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """(points, boundaries, 1): how far each cell reaches above a boundary, and its height across that."""
        cells, (top, height) = cells_of(operators), np.zeros((2, len(operators.points), len(bottoms), 1), np.float32)
        followed = operators.mesh.geometry.elsewhere.bottoms if operators.mesh.geometry.elsewhere else bottoms
        for i, line in enumerate(bottoms):
            a, b, c, d = (cells[..., 1] - elevation(line, cells[..., 0])).T
            across = np.maximum(np.hypot(a + b - c - d, a + d - b - c) / 2, 1e-9 * operators.mesh.height)
            reach = (a + b + c + d) / 4 + across / 2
            if any(np.array_equal(line, each) for each in followed):  # then no cell is cut, whatever was smoothed away
                above = np.repeat(places[:, 1] > elevation(line, places[:, 0]), 4)
                reach = np.where(above, np.maximum(reach, across), np.minimum(reach, 0))
            top[:, i, 0], height[:, i, 0] = reach, across
        return top, height

    def _above(self, points: np.ndarray, rises: np.ndarray) -> np.ndarray:
        """The share of each cell above the ground, each boundary and the base. A layer ends where its bottom would
        pass its top, so that boundaries never cross."""
        shares = np.maximum.accumulate(np.clip((self._top[points] - rises) / self._height[points], 0, 1), axis=1)
        return np.pad(shares, ((0, 0), (1, 1), (0, 0)), constant_values=((0, 0), (0, 1), (0, 0)))

    def _rises(self, values: Values) -> np.ndarray | None:
        """(points, boundaries, stations)."""
        if not (given := {i: values[each.name] for i, each in self._random.items() if each.name in values}):
            return None
        rises = np.zeros((*self._top.shape[:2], max(each.shape[-1] for each in given.values())), np.float32)
        for i, rise in given.items():
            rises[:, i] = rise
        return rises

    def shares(self, values: Values) -> np.ndarray:
        """(entries, stations), in one realisation."""
        if (rises := self._rises(values)) is None and self._at_means is not None:
            return self._at_means
        above = self._above(self._shared, np.zeros((1, 1, 1), np.float32) if rises is None else rises[self._shared])
        shares = np.ones((len(self.points), above.shape[-1]), np.float32)
        shares[self._parts] = (self._soils.T @ np.diff(above, axis=1))[self._rows, self.soil[self._parts]]
        return shares

    def added_weight(self, values: Values) -> np.ndarray | float:
        """What the boundaries of one realisation add to the weight above each point."""
        rises = self._rises(values)
        return 0.0 if rises is None or not self._column else self._column.added(rises)


class _Column:
    """The verticals through some points. A boundary that rises puts the lower layer's mean weight for the upper's."""

    def __init__(self, slope: Slope, points: np.ndarray) -> None:
        model, geometry, (x, z) = slope.model, slope.geometry, points.T
        levels, ground = np.column_stack([elevation(line, x) for line in slope.bottoms]), elevation(geometry.ground, x)
        self._levels, self._ends = levels[..., None], (z[:, None, None], np.maximum(ground, z)[:, None, None])
        soils = [model.soil[layer.soil] for layer in model.layers]
        dry, wet = (
            np.diff([soil.mean(key(soil)) for soil in soils])
            for key in (lambda _: "unit_weight", lambda s: s.saturated_key)
        )
        under = levels < (-np.inf if geometry.water is None else elevation(geometry.water, x)[:, None])
        seen = np.column_stack([slope.zone_at(x, level) == OUTSIDE for level in np.minimum.accumulate(levels, 1).T])
        self._gain = (np.where(under, wet, dry) * seen)[..., None]

    def _within(self, levels: np.ndarray) -> np.ndarray:
        return np.asarray(np.clip(np.minimum.accumulate(levels, axis=1), *self._ends))

    def added(self, rises: np.ndarray) -> np.ndarray:
        return np.asarray((self._gain * (self._within(self._levels + rises) - self._within(self._levels))).sum(1))
