"""Pore pressure from points: a thin-plate spline through a few, and triangles through many.

With a water table too, the spline is of the excess over hydrostatic pressure, which is 0 on the table. So a few
piezometers are enough, and those that agree with the table change nothing.
"""

import numpy as np
import shapely
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator
from scipy.spatial import KDTree

from slopebase.errors import InputError
from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, elevation

FEW = 400
"""More are another program's mesh, whose jumps a spline would ring around."""
TABLE_POINTS = 40
"""Along the table, but none nearer than their spacing's half to a given point; by judgement."""


class Scattered:
    def __init__(self, model: Model, geometry: Geometry) -> None:
        self._unit_weight, given = model.water.unit_weight, np.unique(np.array(model.water.points), axis=0)
        if len(twice := np.flatnonzero((np.diff(given[:, :2], axis=0) == 0).all(1))) and len(given) <= FEW:
            (x, z, low), high = given[twice[0]], given[twice[0] + 1, 2]
            raise InputError(f"water.points has both {low:g} and {high:g} at x = {x:g}, z = {z:g}; keep one")
        self.few = len(given) <= FEW
        self._table = geometry.water if self.few else None
        if self._table is not None:
            dry = (given[:, 2] <= 0) & (self._hydrostatic(given[:, 0], given[:, 1]) < 0)
            given[dry, 2] = self._hydrostatic(given[dry, 0], given[dry, 1])  # a reading of 0 up there is no excess
            x, spacing = np.linspace(geometry.left, geometry.right, TABLE_POINTS, retstep=True)
            level = elevation(self._table, x)
            z = np.minimum(level, elevation(geometry.ground, x))
            apart = KDTree(given[:, :2]).query(np.column_stack([x, z]))[0] > min(spacing, geometry.height / 5) / 2
            given = np.vstack([given, np.column_stack([x, z, self._unit_weight * (level - z)])[apart]])
        self._origin, self._scale = given[:, :2].mean(0), geometry.depth
        self._places, self._pressures = (given[:, :2] - self._origin) / self._scale, given[:, 2]
        self._pressures = self._pressures - self._hydrostatic(given[:, 0], given[:, 1])
        if len(given) < 3 or np.linalg.svd(self._places, compute_uv=False)[-1] < 1e-6:
            raise InputError(
                f"water.points, {given[:4].tolist()}, lie on one line and say nothing of the pressure beside it; "
                "give more, or a water.table too"
            )
        self.hull = shapely.convex_hull(shapely.multipoints(given[:, :2]))
        self._between = (RBFInterpolator if self.few else LinearNDInterpolator)(self._places, self._pressures)

    def _hydrostatic(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        return np.zeros(len(x)) if self._table is None else self._unit_weight * (elevation(self._table, x) - z)

    def at(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Beyond the triangles, the head is that of the nearest point."""
        places = (np.column_stack([x, z]) - self._origin) / self._scale
        pressure = np.asarray(self._between(places)) + self._hydrostatic(x, z)
        if (beyond := np.isnan(pressure)).any():
            nearest = KDTree(self._places).query(places[beyond])[1]
            deeper = self._scale * (self._places[nearest, 1] - places[beyond, 1])
            pressure[beyond] = self._pressures[nearest] + self._unit_weight * deeper * (self._pressures[nearest] > 0)
        return pressure
