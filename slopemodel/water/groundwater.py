"""The water in and on a section."""

from collections.abc import Callable

import numpy as np

from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.water import table
from slopemodel.water.source import Source

SOURCES: list[Callable[[Model, Geometry], Source | None]] = [
    table.source,
]
"""Where two speak of one point, the later holds."""


class Groundwater:
    """`phreatic` is the line below which soil is saturated, and up to which open water stands; None if it is dry."""

    def __init__(self, model: Model, geometry: Geometry) -> None:
        self.unit_weight, self.phreatic = model.water.unit_weight, geometry.water
        self._table = table.source(model, geometry)
        self._sources = [source for make in SOURCES if (source := make(model, geometry))]
        self.lines = [line for source in self._sources for line in source.lines]

    def pressure(self, x: np.ndarray, z: np.ndarray, soil: np.ndarray) -> np.ndarray:
        """The pore pressure at points in these soils, before any ru. Suction counts as 0."""
        pressure = np.zeros(np.shape(x))
        for source in self._sources:
            own = source.pressure(x, z, soil)
            pressure = np.where(np.isnan(own), pressure, np.maximum(own, 0))
        return pressure

    def saturated(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        return np.zeros(np.shape(x), bool) if self.phreatic is None else elevation(self.phreatic, x) > z

    def pond(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The pressure of open water on points of the ground."""
        return self._table.pressure(x, z) if self._table else np.zeros(np.shape(x))
