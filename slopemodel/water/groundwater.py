"""The water in and on a section."""

from collections.abc import Callable

import numpy as np

from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.water import field, fill, heads, table
from slopemodel.water.retention import feels_suction, follows_water, mean_saturation
from slopemodel.water.source import Source

SOURCES: list[Callable[[Model, Geometry], Source | None]] = [
    table.source,
    field.source,
    heads.source,
]
"""Where two speak of one point, the later holds."""
_DOWN = (np.arange(6) + 0.5) / 6


class Groundwater:
    """`phreatic` is the line below which soil is saturated, and up to which open water stands; None if it is dry."""

    def __init__(self, model: Model, geometry: Geometry) -> None:
        self.unit_weight, self.phreatic = model.water.unit_weight, geometry.water
        self._table = table.source(model, geometry)
        self._sources = [source for make in SOURCES if (source := make(model, geometry))]
        self.lines = [line for source in self._sources for line in source.lines]
        self.hydrostatic = len(self._sources) == bool(self._table)
        """Whether the table is the only source."""
        self.measured = bool(model.water.points)
        self.limited = not (self.hydrostatic or self.measured)
        """Whether pressure lifts the ground off, and stops at its weight, as a worked-out one must. One that is
        `measured` is there: near a toe it may pass the weight of its column, which is less than the true stress."""
        self._heads = next((source for source in self._sources if isinstance(source, heads.Heads)), None)
        self._lines = heads.actions(model) if self._heads else []
        self.consolidating = fill.actions(model)
        self.offsets = [*self._lines, *self.consolidating]
        """What moves the pressure in proportion to itself: the offsets of lines, and degrees of consolidation."""
        self._model, self._geometry, self._flow = model, geometry, geometry.pressures
        self.unsaturated = bool(self._sources) and feels_suction(model)
        """Whether a strength or a weight depends on the suction."""
        self.by_saturation = np.array([self.unsaturated and follows_water(soil) for soil in model.soil.values()])
        """By soil, whether its weight does."""

    def signed(self, x: np.ndarray, z: np.ndarray, soil: np.ndarray) -> np.ndarray:
        """The pore pressure at points in these soils, with suction left in; before any ru, `offsets` or load."""
        pressure = np.zeros(np.shape(x))
        for source in self._sources:
            own = source.pressure(x, z, soil)
            pressure = np.where(np.isnan(own), pressure, own)
        return pressure + self._under_fill(x, z, soil).sum(1) if self.consolidating else pressure

    def _under_fill(self, x: np.ndarray, z: np.ndarray, soil: np.ndarray) -> np.ndarray:
        return fill.weights_on(self._model, self._geometry, x, z, soil)

    def by_offsets(self, x: np.ndarray, z: np.ndarray, soil: np.ndarray) -> np.ndarray:
        """(points, `offsets`): what a unit of each adds to that."""
        found = -self._under_fill(x, z, soil) if self.consolidating else np.empty((len(x), 0))
        if not (self._heads and self._lines):
            return found
        lines = [int(offset.owner.rpartition(".")[2]) for offset in self._lines]
        return np.column_stack([self.unit_weight * self._heads.shares(x, z, soil)[:, lines], found])

    def saturation(self, x: np.ndarray, z: np.ndarray, soil: np.ndarray) -> np.ndarray:
        """The effective one, where it is `unsaturated`."""
        if own := getattr(self._flow, "saturation", None):
            return np.asarray(own(x, z))
        return mean_saturation(self._model, self.signed(x, z, soil) / self.unit_weight, soil)

    def wetness(self, x: np.ndarray, z: np.ndarray, soil: np.ndarray, wet: np.ndarray) -> np.ndarray:
        """How far the weight has gone from unit_weight to saturated_unit_weight, at points that are `wet` or not."""
        if not self.by_saturation.any():
            return wet
        return np.where(self.by_saturation[soil], self.saturation(x, z, soil), wet)

    def mean_wetness(
        self, x: np.ndarray, bottom: np.ndarray, top: np.ndarray, soil: np.ndarray, wet: np.ndarray
    ) -> np.ndarray:
        """The same over pieces of verticals. They are read more closely toward the top, where it changes most."""
        if not self.by_saturation.any():
            return wet
        z = top[:, None] + (bottom - top)[:, None] * _DOWN**2
        each = self.wetness(
            *(np.broadcast_to(own, z.shape).ravel() for own in (x[:, None], z, soil[:, None], wet[:, None]))
        )
        return np.asarray(each.reshape(z.shape) @ _DOWN / _DOWN.sum())

    def saturated(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        return np.zeros(np.shape(x), bool) if self.phreatic is None else elevation(self.phreatic, x) > z

    def pond(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The table's pressure, which on points of the ground is that of open water."""
        return np.maximum(self._table.pressure(x, z), 0) if self._table else np.zeros(np.shape(x))
