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
from slopemodel.ground.strips import column_above, strips_of
from slopemodel.loads.kinds import loads_of
from slopemodel.state import SoilState, Values, datum_of, magnitudes, soil_state
from slopemodel.strength.properties import WEIGHTS
from slopemodel.stress import on_ground
from slopemodel.water.groundwater import Groundwater
from slopemodel.water.ratio import with_ratio

COLUMN_SAMPLES = 8
"""Points up each piece of a vertical at which a field of weight is read; by judgement, since weight varies little."""


@dataclass(frozen=True, eq=False)
class Region:
    """One soil's Gauss points."""

    name: str
    points: np.ndarray
    depth: np.ndarray
    above: list[sp.csr_matrix]
    """The dry and the wet length of each of this soil's points above every Gauss point; only if needed."""


class Loading:
    def __init__(self, model: Model, operators: Operators) -> None:
        self._model, self._operators = model, operators
        mesh, (x, z) = operators.mesh, operators.points.T
        geometry = mesh.geometry
        soil, self._water, self.loads = operators.soil, Groundwater(model, geometry), loads_of(model)
        self._pressure, self._wet = self._water.pressure(x, z, soil)[:, None], self._water.saturated(x, z)[:, None]
        self._laws = {model.soil[geometry.soils[index]].law.stress for index in geometry.present}
        self.curved = "normal" in self._laws
        """Whether strengths have to follow the stresses that the solver finds."""
        self.regions: dict[int, Region] = {}
        for index in np.unique(soil).tolist():
            points = np.flatnonzero(soil == index)
            depth = np.maximum(datum_of(model, geometry, index) - z[points, None], 0).astype(np.float32)
            self.regions[index] = Region(geometry.soils[index], points, depth, self._above(index, points))
        self.pond = self._pond_load()
        self.strips = [self._strip_load(*load.span) if load.span else 0 * self.pond for load in self.loads]
        heaviest = max(mean_of(model.soil[region.name].unit_weight) for region in self.regions.values())
        self.stress_unit = heaviest * geometry.height + sum(load.mean for load in self.loads if load.span)

    def _above(self, soil: int, own: np.ndarray) -> list[sp.csr_matrix]:
        """Overburden as a sum over samples of each vertical, which take their weight from the nearest Gauss point."""
        if all(soil.ru is None for soil in self._model.soil.values()) and self._laws == {"none"}:
            return []
        points, strips = self._operators.points, strips_of(self._operators.mesh.geometry)
        point, cell, bottom, top = column_above(strips, *points.T)
        ours = strips.soil[cell] == soil
        samples = COLUMN_SAMPLES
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
        pressure = self._water.pond(*(start + span * t))
        return self._edge_load(t, pressure * weight / 2 * np.array([-span[1], span[0]]))

    def _strip_load(self, left: float, right: float) -> np.ndarray:
        start, span = self._ground_edges()
        a, b = (np.clip(x, left, right) for x in (start[0], start[0] + span[0]))
        x = (a + b) / 2 + (b - a) / 2 * np.array([-ETA, ETA])
        t = np.where(a != b, x - start[0], 0) / np.where(a != b, span[0], 1)
        return self._edge_load(t, np.array([0 * x, -np.abs(b - a) / 2 + 0 * x]))

    def varies(self, names: list[str]) -> bool:
        """Whether any of these variables changes the load."""
        return any(
            name.rpartition(".")[2] in WEIGHTS or any(name == load.name for load in self.loads) for name in names
        )

    def states(self, values: Values) -> list[tuple[Region, SoilState]]:
        soils = self._model.soil
        return [(region, soil_state(region.name, soils[region.name], values)) for region in self.regions.values()]

    def weights(self, values: Values, above: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """At every point: the unit weight, the weight `above` (if needed and not given) and the pore pressure."""
        states = self.states(values)
        stations = max((value.shape[-1] for name, value in values.items() if self.varies([name])), default=1)
        weight, overburden = np.zeros((2, len(self._operators.points), stations))
        pore = np.repeat(self._pressure, stations, axis=1)
        for region, state in states:
            weight[region.points] = np.where(self._wet[region.points], state.saturated_unit_weight, state.unit_weight)
            each_weight = (state.unit_weight, state.saturated_unit_weight) if above is None else ()
            for lengths, each in zip(region.above, each_weight, strict=False):
                overburden += lengths @ np.broadcast_to(each, (len(region.points), stations))
        overburden = overburden if above is None else above
        for region, state in states:
            by_ratio = self._model.soil[region.name].ru is not None
            pore[region.points] = with_ratio(pore[region.points], by_ratio, state.ru, overburden[region.points])
        return weight, overburden, pore

    def strengths(
        self, values: Values, normal: np.ndarray | None = None, above: np.ndarray | None = None
    ) -> np.ndarray:
        """Cohesion in the model's units, and tan(phi): (2, Gauss points of the section, stations).

        A curved envelope gives its tangent at the `normal` stress, or until that is known at the vertical one.
        """
        operators, vertical = self._operators, None
        if self._laws != {"none"}:
            _, overburden, pore = self.weights(values, above)
            loads = on_ground(self._water, self.loads, operators.mesh.geometry, operators.points[:, 0], values)
            vertical = np.maximum(overburden + loads[:, None] - pore, 0)
        out = np.empty((2, len(operators.points), 2 * operators.mesh.slices or 1), np.float32)
        for region, state in self.states(values):
            stresses = (None if each is None else each[region.points] for each in (vertical, normal))
            out[0, region.points], out[1, region.points] = state.strength(region.depth, *stresses)
        return out

    def load(self, values: Values, facing: int) -> np.ndarray:
        """The nodal load (rows, stations), with any earthquake pushing toward `facing`."""
        operators, (weight, _, pore) = self._operators, self.weights(values)
        stations, sizes = weight.shape[1], [size.item() for size in magnitudes(self.loads, values)]
        shaking = sum(size * load.outward for size, load in zip(sizes, self.loads, strict=True))
        area = operators.weights.reshape(-1, 1)
        body, pore = operators.value.T @ (area * weight) * operators.mesh.geometry.height, area * pore
        surface = self.pond + sum(size * strip for size, strip in zip(sizes, self.strips, strict=True))
        force = np.zeros((3, *body.shape))
        force[X] = facing * shaking * body + operators.dx.T @ pore + surface[X, :, None]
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
