"""A floor under the strength of the soil near the ground, so that no slide lies wholly within it.

The floor is the shear stress that this layer carries when it stands elastically on the rest. By the lower-bound theorem
it then stands at any F and with any strength, and soil that is strong enough already is not changed.
"""

from functools import cached_property

import numpy as np
from scipy.sparse.linalg import SuperLU, splu

from rfem.collapse.dissipation import principal_range
from rfem.collapse.loading import NO_STIFFNESS, Loading
from rfem.collapse.segments import loading_of
from rfem.kernels.operators import Operators
from rfem.mesh.along import laid
from rfem.mesh.quad_mesh import Mesh
from slopemodel.actions import of_the_day
from slopemodel.file.action import STAGE
from slopemodel.ground.geometry import elevation
from slopemodel.slope import Slope
from slopemodel.state import Values

SURPLUS = 1.1
"""The floor over the stress in equilibrium. With none to spare, the layer would creep for ever."""
MOST_PLANES = 6
"""The most sections that a floor is worked out in."""


class Plane:
    """One section, elastic. `depth` is each point's, and infinite where there is no soil."""

    def __init__(self, operators: Operators, loading: Loading) -> None:
        self.operators, self.loading, self.stiffness = operators, loading, operators.of_soil().tocsr()
        x, z = operators.points.T
        self.depth = np.where(operators.filled[:, 0], elevation(operators.mesh.geometry_in(0).ground, x) - z, np.inf)

    def rows_in(self, part: np.ndarray) -> np.ndarray:
        """The unknowns of the elements with these points, when all other soil is fixed."""
        operators = self.operators
        free = np.arange(operators.row_count) < len(operators.unknowns)
        fixed = ~part.reshape(-1, 4).any(1) & operators.mesh.filled[:, 0]
        free[operators.rows[:, operators.shapes[fixed]]] = False
        return np.flatnonzero(free)

    def radii(self, rows: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        """Of Mohr's circles, when these unknowns move by so much."""
        movement = np.zeros(self.operators.row_count)
        movement[rows] = amounts
        return principal_range(list(self.operators.plane_stress(movement).T)) / 2


def planes_of(slope: Slope, mesh: Mesh, moduli: tuple[float, float]) -> list[Plane]:
    """A floor is the same all along the crest, so it must hold in every section."""
    meshes = [mesh.section]
    if slope.sections:
        places = [mesh.at, *(each.y for each in slope.sections.spread(MOST_PLANES))]
        meshes = [laid(slope, mesh.section, y) for y in dict.fromkeys(places)]
    stiffnesses = (np.tile(moduli, (len(each.quads), 1)) * np.where(each.filled, 1, NO_STIFFNESS) for each in meshes)
    return [Plane(each, loading_of(slope, each)) for each in map(Operators, meshes, stiffnesses)]


class SurficialLayer:
    """The soil within `depth` of the ground."""

    def __init__(self, slope: Slope, planes: list[Plane], depth: float) -> None:
        self._planes, self._depth = planes, depth
        self._loads = {each.name for each in of_the_day(slope.model)} | {STAGE}
        self._usual: dict[int, np.ndarray] = {}
        self.depths = np.min([plane.depth for plane in self._planes], axis=0)
        """Of each point, in the section where it is least."""

    @cached_property
    def _factored(self) -> list[tuple[Plane, np.ndarray, SuperLU]]:
        found = ((plane, plane.rows_in(plane.depth < self._depth)) for plane in self._planes)
        return [(plane, rows, splu(plane.stiffness[rows][:, rows].tocsc())) for plane, rows in found if len(rows)]

    def floor(self, values: Values, facing: int) -> np.ndarray:
        """By point, under a realisation's loads and water levels."""
        loads = {name: value for name, value in values.items() if name in self._loads}
        if not loads and facing in self._usual:
            return self._usual[facing]
        floor = np.zeros(len(self.depths))
        for plane, rows, factors in self._factored:
            radii = plane.radii(rows, factors.solve(plane.loading.load(loads, facing)[rows, 0].astype(float)))
            floor = np.maximum(floor, SURPLUS * radii * (plane.depth < self._depth))
        return floor if loads else self._usual.setdefault(facing, floor)
