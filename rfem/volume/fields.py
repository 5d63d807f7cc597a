"""Random fields at any points: each soil's is made on a box along its bedding, and averaged round each point."""

import math
from types import SimpleNamespace
from typing import Any, cast

import numpy as np
import scipy.sparse as sp

from slopebase.errors import InputError
from slopemodel.file.model import Model
from slopemodel.land import Land
from slopemodel.state import Values
from slopemodel.variability.conditioning import conditioner_for
from slopemodel.variability.randomness import Randomness
from slopemodel.variability.variables import Group
from slopestats.fields.field import GaussianField, Grid
from slopestats.fields.kriging import Conditioner

MOST_CELLS, FINE_SHARE = 400_000, 0.1
"""Of a box. Its cells are as small as this share of the points' own parts of their elements are."""


class BoxFields(Randomness):
    """`samples` are (points, some, 3): x, y and z through each point's part of its element. Scores are one column."""

    def __init__(self, land: Land, samples: np.ndarray, soil: np.ndarray) -> None:
        self._land, self._samples, self._soil = land, samples, soil
        self._by_soil: dict[int, tuple[np.ndarray, sp.csr_matrix]] = {}
        soils = SimpleNamespace(present=np.unique(soil).tolist(), soils=list(land.model.soil))
        super().__init__(land.model, cast(Any, soils), (0.0, 0.0))
        fields = {
            each.name: self._by_soil[group.soil]
            for group in self.groups
            if group.soil in self._by_soil
            for each in group.variables
        }
        self.points_of = {name: points for name, (points, _) in fields.items()}
        self._averaging = {name: averaging for name, (_, averaging) in fields.items()}
        self._shapes = {
            each.name: (-1, self.grids[group.soil].shape[1])
            for group in self.groups
            if group.soil in self.grids
            for each in group.variables
        }

    def _in_bedding(self, soil: int, places: np.ndarray) -> np.ndarray:
        """Down the dip, along the strike, and across the beds. On terrain the strike is from north; else from y."""
        given, path = list(self._land.model.soil.values())[soil].fluctuation, self._land.path
        assert given
        strike, dip = math.radians(given.strike), math.radians(given.dip)
        if self._land.model.terrain:
            strike -= math.atan2(*path.place(np.zeros(1), np.ones(1))[0])
        along, right = (
            np.array([math.sin(strike), math.cos(strike), 0]),
            np.array([math.cos(strike), -math.sin(strike), 0]),
        )
        down = math.cos(dip) * right - [0, 0, math.sin(dip)]
        return np.asarray(places @ np.array([down, along, np.cross(down, along)]).T)

    def _of_soil(
        self, model: Model, geometry: Any, group: Group, cell: Any, length: float, window: Any
    ) -> tuple[GaussianField, Conditioner | None]:
        assert group.soil is not None and group.covariance
        soil, points = group.soil, np.flatnonzero(self._soil == group.soil)
        places = self._in_bedding(soil, self._samples[points])
        low, span = places.min((0, 1)), np.maximum(np.ptp(places, axis=(0, 1)), 1e-6)
        size = np.quantile(2 * np.ptp(places, axis=1), FINE_SHARE, axis=0)
        size = np.maximum(size, np.minimum(np.array(group.covariance.theta) / 8, span))
        size *= max(np.prod(span / size + 1) / MOST_CELLS, 1) ** (1 / 3)
        shape = np.ceil(span / size).astype(int)
        self.grids[soil] = grid = Grid(tuple(low.tolist()), tuple((span / shape).tolist()), tuple(shape.tolist()))
        x, y, z = (grid.index(axis, places[..., axis]) for axis in range(3))
        cells, count = ((x * shape[2] + z) * shape[1] + y).ravel(), places.shape[1]
        rows = np.full(len(cells), 1 / count, np.float32), cells, np.arange(0, len(cells) + 1, count)
        self._by_soil[soil] = points, sp.csr_matrix(rows, shape=(len(points), shape.prod()))
        field, name = GaussianField(group.covariance, grid), geometry.soils[soil]

        def placed(points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            if np.isnan(points).any():
                raise InputError(f"soil.{name}.measurements needs a column y, to place each reading in plan")
            (x, y), z, land = self._land.located(points[:, :2]).T, points[:, 2], self._land
            base, top = land.levels(x, y)
            column, near = land.column(np.column_stack([x, y, z]), top), 1e-3 * (top - base)
            inside = (column.soil == soil) & (base - near <= z) & (z <= top + near) & land.holds(x, y)
            return self._in_bedding(soil, np.column_stack([x, y, z])), inside, column.at.depth

        conditioner, notes = conditioner_for(model, geometry, group, field, group.mixing, placed)
        self.warnings += notes
        return field, conditioner

    def scores(self, noise: np.ndarray) -> dict[str, np.ndarray]:
        cells = super().scores(noise)
        return cells | {name: each @ cells[name].reshape(-1, 1) for name, each in self._averaging.items()}

    def pulled_back(self, gradient: dict[str, np.ndarray]) -> np.ndarray:
        cells = {name: (each.T @ gradient[name]).reshape(self._shapes[name]) for name, each in self._averaging.items()}
        return super().pulled_back(gradient | cells)

    def at_points(self, noise: np.ndarray) -> Values:
        return self.physical(self.scores(noise))
