"""The limit state of a slice method: each realisation's least factor, or that on a given surface."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from lem.reliability.sampling import SliceSampler, cell_of
from lem.slicing.section.profile import SliceModel
from lem.slicing.sliced import Sliced
from slopemodel.file.model import Model
from slopemodel.ground.bottoms import mean_bottoms
from slopemodel.ground.geometry import elevation
from slopemodel.section import geometry_of
from slopemodel.variability.limit_state import SlopeLimitState, varying
from slopemodel.variability.randomness import grid_over
from slopemodel.variability.variables import boundaries_of
from slopestats.reliability.design_points import Tangent


class SliceLimitState(SlopeLimitState):
    """Its `points` are the middles of the cells of each soil's grid in turn, as far as they hold any of that soil."""

    def __init__(self, model: Model, method: str, surface: str, given: Callable[[SliceModel], Sliced] | None) -> None:
        self._sampler = SliceSampler(model, method, surface, given=given)
        super().__init__(model, self._sampler.randomness)
        self._thorough = cache(
            lambda names: SliceSampler(varying(model, names), method, surface, given=given, thorough=True)
        )
        geometry, self._cells, points = geometry_of(model), dict[int, np.ndarray](), [np.empty((0, 2))]
        borrowing, grids = (
            {},
            {soil: grid_over(geometry.box_of(soil), cell_of(model, geometry)) for soil in geometry.present},
        )
        self.cells: dict[int, np.ndarray] = {}
        """By soil, the shapes of the cells whose middles are its points."""
        for soil, grid in grids.items():
            middles = np.stack(np.meshgrid(grid.centres(0), grid.centres(2), indexing="ij"), -1).reshape(-1, 2)
            half = np.array(grid.step[::2]) / 2
            boxes = shapely.box(*(middles - half).T, *(middles + half).T)
            used = shapely.intersects(boxes, shapely.union_all(shapely.get_parts(geometry.shape_of(soil))))
            used |= bool(boundaries_of(model))
            nearest = KDTree(middles[used]).query(middles)[1]
            self._cells[soil], self.cells[soil] = sum(map(len, points)) + nearest[:, None], boxes[used]
            borrowing[soil] = ~used
            points.append(middles[used])
        self._bottoms: dict[int | None, np.ndarray] = {}
        for layer in boundaries_of(model):
            grid_along = self._randomness.boundaries.get(layer)
            x = grid_along.centres(0) if grid_along else np.array([geometry.left + geometry.right]) / 2
            self._bottoms[layer] = sum(map(len, points)) + np.arange(len(x))[:, None]
            points.append(np.column_stack([x, elevation(mean_bottoms(model)[layer], x)]))
        self.points = np.vstack(points)
        for soil, own in borrowing.items():
            self._cells[soil][own] -= len(self.points)

    def _points_of(self, soil: int | None, layer: int | None) -> np.ndarray:
        return self._bottoms[layer] if soil is None else self._cells.get(soil, np.empty((0, 1), int))

    def _factors(self, rows: np.ndarray) -> np.ndarray:
        return self._sampler.factors(rows)[0]

    def _tangents(self, rows: np.ndarray) -> list[Tangent]:
        return [self._sampler.tangent(row, 0) for row in rows]

    def critical(self, fields: Mapping[str, Any]) -> tuple[float, Sliced] | None:
        """The least factor with a user's fields, and its surface.

        They may be unlike those that the quick search has learnt from, so the search of `fs` is made too.
        """
        values = self._values(fields)
        with self._solving():
            samplers = [self._thorough(names := self._unforeseen(values)), *([] if names else [self._sampler])]
            found = (each.critical({name: value[None] for name, value in values.items()}) for each in samplers)
            return min(filter(None, found), key=lambda pair: pair[0], default=None)
