"""Pore pressure that is known all over the section: from a flow solution, or from points."""

from dataclasses import dataclass

import numpy as np

from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, Pressures


@dataclass(frozen=True)
class Field:
    pressures: Pressures

    @property
    def lines(self) -> list[np.ndarray]:
        return []

    def pressure(self, x: np.ndarray, z: np.ndarray, soil: np.ndarray) -> np.ndarray:
        return self.pressures.at(x, z)


def source(model: Model, geometry: Geometry) -> Field | None:
    return Field(geometry.pressures) if geometry.pressures else None
