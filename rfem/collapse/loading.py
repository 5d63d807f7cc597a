"""A realisation's strengths at the Gauss points and its nodal load, in the solver's units.

The solver works in effective stress: pore pressure enters once, as part of the load.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from rfem.kernels import transform
from rfem.kernels.operators import ETA, Operators, X, Y, Z
from rfem.mesh.quad_mesh import GROUND
from slopemodel.actions import of_the_day
from slopemodel.file.model import Model
from slopemodel.file.quantity import mean_of
from slopemodel.ground.geometry import elevation
from slopemodel.ground.strips import column_above, strips_of
from slopemodel.loads.kinds import loads_of
from slopemodel.section import realised
from slopemodel.seepage.inputs import random_flow
from slopemodel.state import SoilState, Values, datum_of, soil_state
from slopemodel.strength.law import Point
from slopemodel.strength.properties import WEIGHTS
from slopemodel.stress import Surroundings

COLUMN_SAMPLES = 8
"""Points up each piece of a vertical at which a field of weight is read; by judgement, since weight varies little."""
KEPT_FLOWS = 40
"""More than the realisations that are in the lanes at once, each of which asks for its flow again as it ends."""


@dataclass(frozen=True, eq=False)
class Region:
    """One soil's Gauss points."""

    name: str
    points: np.ndarray
    depth: np.ndarray
    above: list[sp.csr_matrix]
    """The dry and the wet length of each of this soil's points above every Gauss point; only if needed."""
    new: list[sp.csr_matrix]
    """The same above the ground of the state that fixed the yield stress, if any soil is."""


class Water(NamedTuple):
    around: Surroundings
    pond: np.ndarray
    """The nodal load of open water."""


class Loading:
    def __init__(self, model: Model, operators: Operators) -> None:
        self._model, self._operators, self.loads = model, operators, loads_of(model)
        geometry, (x, z), soil = operators.mesh.geometry, operators.points.T, operators.soil
        around, soils = Surroundings(model, geometry, x, z, soil), list(model.soil.values())
        self._mean_water, self._waters = Water(around, self._pond_load(around)), dict[bytes, Water]()
        self._flows, self._actions = random_flow(model), {action.name for action in of_the_day(model)}
        self._stressed = any(law.stress != "none" for index in geometry.present for law in soils[index].laws)
        self.curved = any(soils[index].curved for index in geometry.present)
        """Whether strengths have to follow the stresses that the solver finds."""
        self.rigid = np.array([each.laws[0].rigid for each in soils])[soil]
        """The points of infinite strength. They take no power, so `strengths` gives them none."""
        weighed = self._stressed or around.water.limited or any(each.ru is not None for each in soils)
        old = elevation(around.past.ground, x) if self._stressed and around.past else np.full(len(x), np.inf)
        filled = bool((old < elevation(geometry.ground, x) - 1e-6 * geometry.height).any())
        self.regions: dict[int, Region] = {}
        for index in np.unique(soil).tolist():
            points = np.flatnonzero(soil == index)
            self.regions[index] = Region(
                name=geometry.soils[index],
                points=points,
                depth=np.maximum(datum_of(model, geometry, index) - z[points, None], 0).astype(np.float32),
                above=self._above(index, points, z) if weighed else [],
                new=self._above(index, points, np.maximum(old, z)) if filled else [],
            )
        self.strips = [self._strip_load(*load.span) if load.span else 0 * self._mean_water.pond for load in self.loads]
        heaviest = max(mean_of(model.soil[region.name].unit_weight) for region in self.regions.values())
        self.stress_unit = heaviest * geometry.height + sum(load.mean for load in self.loads if load.span)

    def _above(self, soil: int, own: np.ndarray, levels: np.ndarray) -> list[sp.csr_matrix]:
        """Overburden as a sum over samples of each vertical, which take their weight from the nearest Gauss point."""
        points, strips = self._operators.points, strips_of(self._operators.mesh.geometry)
        point, cell, bottom, top = column_above(strips, points[:, 0], levels)
        ours = strips.soil[cell] == soil
        samples = COLUMN_SAMPLES
        z = (bottom[ours, None] + (top - bottom)[ours, None] * (np.arange(samples) + 0.5) / samples).ravel()
        point, wet, length = (np.repeat(a[ours], samples) for a in (point, strips.wet[cell], (top - bottom) / samples))
        nearest = KDTree(points[own]).query(np.column_stack([points[point, 0], z]))[1]
        return [sp.csr_matrix((length * part, (point, nearest)), shape=(len(points), len(own))) for part in (~wet, wet)]

    def water(self, values: Values) -> Water:
        """Of one realisation, for which random seepage is solved."""
        own = {name: values[name] for name in self._flows if name in values and values[name].shape[-1] == 1}
        if not own:
            return self._mean_water
        if (key := b"".join(each.tobytes() for each in own.values())) not in self._waters:
            places = {index: self._operators.points[region.points] for index, region in self.regions.items()}
            around = self._mean_water.around.with_water(
                realised(self._model, self._operators.mesh.geometry, own, places)
            )
            self._waters = dict(list(self._waters.items())[-KEPT_FLOWS:]) | {
                key: Water(around, self._pond_load(around))
            }
        return self._waters[key]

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

    def _pond_load(self, around: Surroundings) -> np.ndarray:
        (start, span), (t, weight) = self._ground_edges(), np.polynomial.legendre.leggauss(6)
        t = (t + 1) / 2
        pressure = around.water.pond(*(start + span * t))
        return self._edge_load(t, pressure * weight / 2 * np.array([-span[1], span[0]]))

    def _strip_load(self, left: float, right: float) -> np.ndarray:
        start, span = self._ground_edges()
        a, b = (np.clip(x, left, right) for x in (start[0], start[0] + span[0]))
        x = (a + b) / 2 + (b - a) / 2 * np.array([-ETA, ETA])
        t = np.where(a != b, x - start[0], 0) / np.where(a != b, span[0], 1)
        return self._edge_load(t, np.array([0 * x, -np.abs(b - a) / 2 + 0 * x]))

    def varies(self, names: list[str]) -> bool:
        """Whether any of these variables changes the load."""
        return any(name.rpartition(".")[2] in WEIGHTS or name in self._actions or name in self._flows for name in names)

    def states(self, values: Values) -> list[tuple[Region, SoilState]]:
        soils = self._model.soil
        return [(region, soil_state(region.name, soils[region.name], values)) for region in self.regions.values()]

    def _summed(self, states: list[tuple[Region, SoilState]], weight: np.ndarray, new: bool) -> np.ndarray:
        """The weight of all soil above each point, or of the `new` alone."""
        total = np.zeros(weight.shape)
        for region, state in states:
            weights = state.unit_weight, state.saturated_unit_weight
            for lengths, each in zip(region.new if new else region.above, weights, strict=False):
                own = weight[region.points] if self._flows else each  # the lengths part at the mean phreatic line
                total += lengths @ np.broadcast_to(own, (len(region.points), weight.shape[1]))
        return total

    def weights(self, values: Values, above: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """At every point: the unit weight, the weight `above` (if needed and not given) and the pore pressure."""
        states, around = self.states(values), self.water(values).around
        stations = max(
            (each.shape[-1] for name, each in values.items() if name.rpartition(".")[2] in WEIGHTS), default=1
        )
        weight = np.zeros((len(self._operators.points), stations))
        for region, state in states:
            weight[region.points] = np.where(around.wet[region.points], state.saturated_unit_weight, state.unit_weight)
        overburden = self._summed(states, weight, False) if above is None else above
        ratios = [(region.points, state.ru) for region, state in states if self._model.soil[region.name].ru is not None]
        pore = around.pore(values, overburden, ratios)
        return weight, overburden, np.minimum(pore, around.total(values, overburden)) if around.water.limited else pore

    def envelopes(self, values: Values, above: np.ndarray | None = None) -> Callable[[np.ndarray | None], np.ndarray]:
        """A realisation's `strengths` as a function of the normal stress."""
        operators, states, around = self._operators, self.states(values), self.water(values).around
        at = Point(*[np.zeros((len(operators.points), 1))] * len(Point._fields))
        if self._stressed:
            weight, overburden, pore = self.weights(values, above)
            at = around.stresses(values, overburden, pore, self._summed(states, weight, True))
        places = [Point(region.depth, *(each[region.points] for each in at[1:])) for region, _ in states]
        out = np.empty((2, len(operators.points), 2 * operators.mesh.slices or 1), np.float32)
        waiting = [True] * len(states)

        def strengths(normal: np.ndarray | None) -> np.ndarray:
            for i, ((region, state), place) in enumerate(zip(states, places, strict=True)):
                if waiting[i]:
                    place = place if normal is None else place._replace(normal=normal[region.points])
                    out[0, region.points], out[1, region.points] = state.strength(place, around.wet[region.points])
                    waiting[i] = self._model.soil[region.name].curved
            out[:, self.rigid] = 0
            return out.copy() if self.curved else out

        return strengths

    def strengths(
        self, values: Values, normal: np.ndarray | None = None, above: np.ndarray | None = None
    ) -> np.ndarray:
        """Cohesion in the model's units, and tan(phi): (2, Gauss points of the section, stations).

        A curved envelope gives its tangent at the `normal` stress, or until that is known at the vertical one.
        """
        return self.envelopes(values, above)(normal)

    def load(self, values: Values, facing: int) -> np.ndarray:
        """The nodal load (rows, stations), with any earthquake pushing toward `facing`."""
        operators, (weight, _, pore) = self._operators, self.weights(values)
        stations, sizes = weight.shape[1], [load.value(values) for load in self.loads]
        shaking = sum(size * load.outward for size, load in zip(sizes, self.loads, strict=True))
        area = operators.weights.reshape(-1, 1)
        body, pore = operators.value.T @ (area * weight) * operators.mesh.geometry.height, area * pore
        surface = self.water(values).pond + sum(size * strip for size, strip in zip(sizes, self.strips, strict=True))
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
