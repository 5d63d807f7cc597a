"""A realisation's strengths at the Gauss points and its nodal load, in the solver's units.

The solver works in effective stress: pore pressure enters once, as part of the load.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from rfem.kernels import transform
from rfem.kernels.operators import ETA, Operators, X, Y, Z
from rfem.mesh.quad_mesh import GROUND
from slopemodel.file.model import Model
from slopemodel.file.quantity import mean_of
from slopemodel.file.soil import WEIGHTS
from slopemodel.ground.strips import column_above, strips_of
from slopemodel.variability.variables import SoilState, Values, cohesion_datum, load_state, soil_state


@dataclass(frozen=True, eq=False)
class _Region:
    """One soil's Gauss points."""

    name: str
    points: np.ndarray
    depth: np.ndarray
    above: list[sp.csr_matrix]
    """The dry and the wet length of each of this soil's points above every Gauss point; only with ru."""


class Loading:
    def __init__(self, model: Model, operators: Operators) -> None:
        self._model, self._operators = model, operators
        mesh, (x, z) = operators.mesh, operators.points.T
        geometry = mesh.geometry
        soil = np.repeat(mesh.soil, 4)
        self._table_pressure = model.water.unit_weight * geometry.water_depth(x, z)[:, None]
        self._regions: dict[int, _Region] = {}
        for index in np.unique(soil).tolist():
            points = np.flatnonzero(soil == index)
            depth = np.maximum(cohesion_datum(model, geometry, index) - z[points, None], 0).astype(np.float32)
            self._regions[index] = _Region(geometry.soils[index], points, depth, self._above(index, points))
        self._pond = self._pond_load()
        self._strips = [self._strip_load(strip.start, strip.to) for strip in model.surcharge]
        heaviest = max(mean_of(model.soil[region.name].unit_weight) for region in self._regions.values())
        self.stress_unit = heaviest * geometry.height + sum(mean_of(strip.pressure) for strip in model.surcharge)

    def _above(self, soil: int, own: np.ndarray) -> list[sp.csr_matrix]:
        """Overburden as a sum over samples of each vertical, which take their weight from the nearest Gauss point."""
        if all(soil.ru is None for soil in self._model.soil.values()):
            return []
        points, strips = self._operators.points, strips_of(self._operators.mesh.geometry)
        point, cell, bottom, top = column_above(strips, *points.T)
        ours = strips.soil[cell] == soil
        samples = 8
        z = (bottom[ours, None] + (top - bottom)[ours, None] * (np.arange(samples) + 0.5) / samples).ravel()
        point, wet, length = (np.repeat(a[ours], samples) for a in (point, strips.wet[cell], (top - bottom) / samples))
        nearest = KDTree(points[own]).query(np.column_stack([points[point, 0], z]))[1]
        return [sp.csr_matrix((length * part, (point, nearest)), shape=(len(points), len(own))) for part in (~wet, wet)]

    def _edge_load(self, t: np.ndarray, force: np.ndarray) -> np.ndarray:
        """Nodal forces (2, shapes) from forces (2, ground edges, samples) at fractions `t` along each edge."""
        mesh = self._operators.mesh
        start, end, middle, _ = mesh.boundary[GROUND].T
        shapes = [(start, (1 - t) * (1 - 2 * t)), (end, t * (2 * t - 1)), (middle, 4 * t * (1 - t))]
        shapes += [(len(mesh.nodes) + start, 1 - t), (len(mesh.nodes) + end, t)] * bool(mesh.slices)
        total = np.zeros((2, self._operators.value.shape[1]))
        for shape, value in shapes:
            np.add.at(total.T, shape, (force * value).sum(-1).T)
        return total / mesh.geometry.height

    def _ground_edges(self) -> tuple[np.ndarray, np.ndarray]:
        mesh = self._operators.mesh
        start, end = (mesh.points[mesh.boundary[GROUND][:, i]].T[:, :, None] for i in range(2))
        return start, end - start

    def _pond_load(self) -> np.ndarray:
        (start, span), (t, weight) = self._ground_edges(), np.polynomial.legendre.leggauss(6)
        t = (t + 1) / 2
        pressure = self._model.water.unit_weight * self._operators.mesh.geometry.water_depth(*(start + span * t))
        return self._edge_load(t, pressure * weight / 2 * np.array([-span[1], span[0]]))

    def _strip_load(self, left: float, right: float) -> np.ndarray:
        start, span = self._ground_edges()
        a, b = (np.clip(x, left, right) for x in (start[0], start[0] + span[0]))
        x = (a + b) / 2 + (b - a) / 2 * np.array([-ETA, ETA])
        t = np.where(a != b, x - start[0], 0) / np.where(a != b, span[0], 1)
        return self._edge_load(t, np.array([0 * x, -np.abs(b - a) / 2 + 0 * x]))

    def varies(self, names: list[str]) -> bool:
        """Whether any of these variables changes the load."""
        return any(name.rpartition(".")[2] in (*WEIGHTS, "pressure", "horizontal") for name in names)

    def _states(self, values: Values) -> list[tuple[_Region, SoilState]]:
        soils = self._model.soil
        return [(region, soil_state(region.name, soils[region.name], values)) for region in self._regions.values()]

    def strengths(self, values: Values) -> np.ndarray:
        """Cohesion in the model's units, and tan(phi): (2, Gauss points of the section, stations)."""
        out = np.empty((2, len(self._operators.points), 2 * self._operators.mesh.slices or 1), np.float32)
        for region, state in self._states(values):
            out[0, region.points] = state.cohesion + state.gradient.astype(np.float32) * region.depth
            out[1, region.points] = state.tan_friction
        return out

    def load(self, values: Values, facing: int) -> np.ndarray:
        """The nodal load (rows, stations), with the earthquake pushing toward `facing`."""
        operators, states = self._operators, self._states(values)
        stations = max((value.shape[-1] for name, value in values.items() if self.varies([name])), default=1)
        weight, overburden = np.zeros((2, len(operators.points), stations))
        pore = np.repeat(self._table_pressure, stations, axis=1)
        for region, state in states:
            wet = self._table_pressure[region.points] > 0
            weight[region.points] = np.where(wet, state.saturated_unit_weight, state.unit_weight)
            for lengths, each in zip(region.above, (state.unit_weight, state.saturated_unit_weight), strict=False):
                overburden += lengths @ np.broadcast_to(each, (len(region.points), stations))
        for region, state in states:
            if self._model.soil[region.name].ru is not None:
                pore[region.points] = state.ru * overburden[region.points]

        *pressures, seismic = (value.item() for value in load_state(self._model, values))
        area = operators.weights.reshape(-1, 1)
        body, pore = operators.value.T @ (area * weight) * operators.mesh.geometry.height, area * pore
        surface = self._pond + sum(pressure * strip for pressure, strip in zip(pressures, self._strips, strict=True))
        force = np.zeros((3, *body.shape))
        force[X] = facing * seismic * body + operators.dx.T @ pore + surface[X, :, None]
        force[Z] = -body + operators.dz.T @ pore + surface[Z, :, None]
        force[Y] = operators.value.T @ pore
        rows = np.zeros((operators.row_count, stations))
        rows[: len(operators.unknowns)] = force.reshape(-1, stations)[operators.unknowns] / self.stress_unit
        return (self._along(rows) if operators.mesh.slices else rows).astype(np.float32)

    def _along(self, rows: np.ndarray) -> np.ndarray:
        """Integrate loads per unit length over the slices. The y rows hold pressure, which acts by its gradient."""
        slices, h, kinds = self._operators.mesh.slices, self._operators.thickness, self._operators.kinds
        pairs = np.broadcast_to(rows, (len(rows), 2 * slices)).reshape(-1, slices, 2)
        near, far = (1 + ETA) * h / 4, (1 - ETA) * h / 4
        shares = np.zeros((6, 2, 2))  # by kind of row: to this station or the next, from each Gauss plane
        shares[[transform.PLANE_COSINE, transform.PLANE_HELD]] = [[near, far], [far, near]]
        shares[transform.PLANE_SINE] = [[-0.5, -0.5], [0.5, 0.5]]
        shares[transform.MIDDLE_COSINE, 0], shares[transform.MIDDLE_SINE, 0] = h / 3, [2 * ETA, -2 * ETA]
        parts = pairs @ shares[kinds].transpose(0, 2, 1)
        out = np.zeros((len(rows), slices + 1))
        out[:, :-1] = parts[..., 0]
        out[:, 1:] += parts[..., 1]
        return out
