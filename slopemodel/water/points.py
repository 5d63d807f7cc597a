"""Pore pressure from points: a thin-plate spline through a few, and triangles through many.

A water table that is given too adds its own points to a spline, so that a few piezometers are enough.
"""

import numpy as np
import shapely
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator
from scipy.spatial import KDTree

from slopemodel.errors import InputError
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
        if self.few and geometry.water is not None:
            x, spacing = np.linspace(geometry.left, geometry.right, TABLE_POINTS, retstep=True)
            level = elevation(geometry.water, x)
            z = np.minimum(level, elevation(geometry.ground, x))
            apart = KDTree(given[:, :2]).query(np.column_stack([x, z]))[0] > min(spacing, geometry.height / 5) / 2
            given = np.vstack([given, np.column_stack([x, z, self._unit_weight * (level - z)])[apart]])
        self._origin, self._scale = given[:, :2].mean(0), geometry.depth
        self._places, self._pressures = (given[:, :2] - self._origin) / self._scale, given[:, 2]
        if len(given) < 3 or np.linalg.svd(self._places, compute_uv=False)[-1] < 1e-6:
            raise InputError(
                f"water.points, {given[:4].tolist()}, lie on one line and say nothing of the pressure beside it; "
                "give more, or a water.table too"
            )
        self.hull = shapely.convex_hull(shapely.multipoints(given[:, :2]))
        self._between = (RBFInterpolator if self.few else LinearNDInterpolator)(self._places, self._pressures)

    def at(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Beyond the triangles, the head is that of the nearest point."""
        places = (np.column_stack([x, z]) - self._origin) / self._scale
        pressure = np.asarray(self._between(places))
        if (beyond := np.isnan(pressure)).any():
            nearest = KDTree(self._places).query(places[beyond])[1]
            deeper = self._scale * (self._places[nearest, 1] - places[beyond, 1])
            pressure[beyond] = self._pressures[nearest] + self._unit_weight * deeper * (self._pressures[nearest] > 0)
        return pressure
