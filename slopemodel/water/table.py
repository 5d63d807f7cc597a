"""A water table: u = gamma_w times the depth below it, and 0 above."""

from dataclasses import dataclass

import numpy as np

from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, elevation


@dataclass(frozen=True, eq=False)
class Table:
    line: np.ndarray
    unit_weight: float

    @property
    def lines(self) -> list[np.ndarray]:
        return []  # the section is cut along the phreatic line already

    def pressure(self, x: np.ndarray, z: np.ndarray, soil: np.ndarray | None = None) -> np.ndarray:
        return np.asarray(self.unit_weight * (elevation(self.line, x) - z))


def source(model: Model, geometry: Geometry) -> Table | None:
    return None if geometry.water is None else Table(geometry.water, model.water.unit_weight)
