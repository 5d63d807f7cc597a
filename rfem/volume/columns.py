"""A mesh of upright columns between the base and the ground. Each Gauss point takes the soil that it lies in."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any, cast

import numpy as np
from scipy import ndimage
from skfem import MeshQuad

from rfem.collapse.admm import DILATES_BELOW, LOCAL_LENGTH
from rfem.collapse.discretisation import stiffness_of
from rfem.collapse.loading import Envelopes
from rfem.collapse.material import FlowRule
from rfem.kernels.return_mapping import DILATANT, ISOCHORIC
from rfem.volume.batch import require_memory
from rfem.volume.body import Body, VolumeLoading
from rfem.volume.fields import BoxFields
from rfem.volume.hexahedra import GAUSS, Hexahedra, shapes_at
from rfem.volume.operators import VolumeOperators
from rfem.volume.swept import end_rollers, placed, shapes_on, side_rollers
from slopemodel.file.action import Action
from slopemodel.file.model import Model
from slopemodel.file.soil import ASSOCIATED
from slopemodel.land import Land, land_of
from slopemodel.state import SoilState, Values, soil_state
from slopemodel.strength.law import Point
from slopemodel.strength.properties import WEIGHTS
from slopemodel.variability.variables import groups_of
from slopemodel.water.retention import follows_water

_SAMPLES, _SHARES = np.polynomial.legendre.leggauss(6)
ON_GROUND = np.array([np.repeat((_SAMPLES + 1) / 2, 2), np.ones(12), np.tile(GAUSS[2, :2], 6)])
"""Where the pressure on an element's top is read, in the unit cube."""
PROBES, MISSED = 100, 0.25
"""Each column is probed at so many levels for its soils, of which the mesh may pass by this share."""


@dataclass(frozen=True, eq=False)
class Lines:
    """The columns' edges in `x` and `y`, and the shares of their height at which they are cut, from the base `up`."""

    x: np.ndarray
    y: np.ndarray
    up: np.ndarray

    @property
    def count(self) -> int:
        return (len(self.x) - 1) * (len(self.y) - 1) * (len(self.up) - 1)


def _section(lines: Lines) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes as x and share of the height; the quadrilaterals, column by column; and their neighbours."""
    corners = np.stack(np.meshgrid(lines.x, lines.up, indexing="ij"), -1)
    number = np.arange(corners.size // 2).reshape(corners.shape[:2])
    quads = np.stack([number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]], -1).reshape(-1, 4)
    mesh = MeshQuad(np.ascontiguousarray(corners.reshape(-1, 2).T), np.ascontiguousarray(quads.T))
    nodes = np.vstack([mesh.p.T, mesh.p.T[mesh.facets].mean(0)])
    return nodes, np.hstack([quads, number.size + mesh.t2f.T]), mesh.f2t.T[mesh.f2t[1] >= 0]


def within(land: Land, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Which columns between these edges hold ground: those of its largest piece."""
    parts = ndimage.label(land.holds(*np.meshgrid((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2, indexing="ij")))[0]
    return np.asarray(parts == 1 + np.bincount(parts.ravel(), minlength=2)[1:].argmax())


class Columns(Body):
    """`places` are x, y and z of the Gauss points, and `tops` the ground over them."""

    def __init__(self, model: Model, lines: Lines) -> None:
        require_memory(lines.count)
        self.model, self.lines, self.land = model, lines, (land := land_of(model))
        self.has_crest, (nodes, quads, pairs), layers = not model.terrain, _section(lines), len(lines.up) - 1
        corners, inside = len(lines.x) * len(lines.up), within(land, lines.x, lines.y)
        local = []
        for (x, share), y in ((nodes.T, lines.y), (nodes[:corners].T, (lines.y[1:] + lines.y[:-1]) / 2)):
            x, y = np.meshgrid(x, y, indexing="ij")
            base, ground = land.levels(x, y)
            base = np.minimum(base, ground - 1e-3 * np.mean(ground - base))
            local.append(np.stack([x, y, base + share[:, None] * (ground - base)], -1))
        surface, top = local[0][nodes[:, 1] == 1][..., 2], np.arange(layers - 1, len(quads), layers)
        height = float(max(np.ptp(surface), 0.05 * np.ptp(local[0][..., 2])))
        rest = np.repeat(inside, layers, axis=0), np.column_stack([quads[top, 2:4], top]), pairs, height
        planes, middles = (placed(land.path, *np.moveaxis(each, -1, 0)) for each in local)
        mesh = Hexahedra(quads, planes, middles, np.r_[land.path.origin, 0], *rest, closed=land.path.closed)
        self._local = Hexahedra(quads, local[0], local[1], np.zeros(3), *rest)
        self.places = self._local.points
        over = np.repeat(mesh.element[top], layers, axis=0)[mesh.kept]
        self.tops = self.in_cube(np.array([GAUSS[0], np.ones(8), GAUSS[2]]), over)[..., 2]
        self.column = land.column(self.places.reshape(-1, 3), self.tops.ravel())
        self.present = np.unique(self.column.soil).tolist()
        self.at_side, rollers = self._sides(mesh, nodes, inside)
        freedom = mesh.freedom(shapes_on(mesh, np.flatnonzero(nodes[:, 1] == 0)), rollers)
        self.flow, moduli = self._flow()
        self.operators = VolumeOperators(mesh, moduli, freedom, False)
        widths = np.ptp(lines.y), np.ptp(lines.x) if model.terrain else 0.0
        self.share = math.prod(min(1.0, LOCAL_LENGTH * height / each) for each in widths if each)

    def in_cube(self, points: np.ndarray, elements: np.ndarray) -> np.ndarray:
        """x, y and z of some points of the unit cube, in each of these elements."""
        return np.asarray(shapes_at(points)[0] @ self._local.amounts[self._local.cells[elements]] * self._local.height)

    def _sides(self, mesh: Hexahedra, nodes: np.ndarray, inside: np.ndarray) -> tuple[np.ndarray, list]:
        """The elements beside rollers, and those rollers."""
        layers, lines, path = len(self.lines.up) - 1, self.lines, self.land.path
        if self.model.extrusion:
            rollers = side_rollers(mesh, np.flatnonzero(np.isin(nodes[:, 0], lines.x[[0, -1]])), path, lines.y)
            beside = np.isin(np.nonzero(mesh.kept)[0] // layers, (0, len(inside) - 1))
            return beside, rollers + end_rollers(mesh, self.model.extrusion.ends)
        padded, rollers, beside = np.pad(inside, 1), [], np.zeros(len(mesh.cells), bool)
        across, along = placed(path, np.array([1.0, 0]), np.array([0.0, 1]), np.zeros(1))
        for neighbour, face, normal in (
            (padded[:-2, 1:-1], [0, 3, 7, 8, 11, 15, 16, 19], across),
            (padded[2:, 1:-1], [1, 2, 5, 9, 10, 13, 17, 18], across),
            (padded[1:-1, :-2], range(8), along),
            (padded[1:-1, 2:], range(8, 16), along),
        ):
            beside |= (bare := np.repeat(~neighbour, layers, axis=0)[mesh.kept])
            rollers.append((mesh.cells[bare][:, face], normal))
        return beside, rollers

    def _flow(self) -> tuple[FlowRule, np.ndarray]:
        """An element dilates as the least of its frictional soils does. And each one's moduli."""
        soils, own = list(self.model.soil.values()), self.column.soil.reshape(-1, 8)
        present = [soils[index] for index in self.present]
        dilation = np.array([each.tan_flow if each.mean_tan_friction else np.inf for each in soils])[own].min(1)
        dilation, frictional = np.nan_to_num(dilation, posinf=0), any(each.mean_tan_friction for each in present)
        full = all(each.tan_flow >= min(each.mean_tan_friction - 1e-9, ASSOCIATED) for each in present)
        law = DILATANT if dilation.any() else ISOCHORIC
        associated, curved = full and law == DILATANT, [each for each in present if each.curved]
        two = associated and bool(curved) and all(each.dilation_rule == "none" for each in curved)
        moduli = np.array([stiffness_of(each, "collapse", 1.0, full) for each in soils])[own].mean(1)
        return FlowRule(law, dilation, frictional, associated, DILATES_BELOW * frictional, 1 + two), moduli

    def thin_layers(self) -> Iterator[str]:
        """Soils that lie under much of the ground, and that the Gauss points there often pass by."""
        (elements, _), mesh, names = self._local.surface, self._local, list(self.model.soil)
        (x, y, _), top = self.places[elements, 0].T, self.tops[elements, 0]
        base, shares = self.land.levels(x, y)[0], (np.arange(PROBES) + 0.5) / PROBES
        z = base[:, None] + (top - base)[:, None] * shares
        there = self.land.column(np.column_stack([x.repeat(PROBES), y.repeat(PROBES), z.ravel()]), top.repeat(PROBES))
        quad, at = (each[elements, None] for each in np.nonzero(mesh.kept))
        stacks = mesh.element[quad - np.arange(len(self.lines.up) - 1), at]
        met = self.column.soil.reshape(-1, 8)[stacks][..., np.isclose(GAUSS[0], GAUSS[0, 0]) & (GAUSS[2] < 0.5)]
        for index in self.present:
            lies = (there.soil.reshape(z.shape) == index).any(1)
            if (missed := np.mean(~(met[lies] == index).any((1, 2))) if lies.any() else 0) > MISSED:
                yield (
                    f"soil.{names[index]} is too thin for this mesh under {missed:.0%} of its ground. If it is weak, F "
                    "reads high. To do: give a smaller mesh.size, or check a section [smeared-soil]"
                )

    def loading(self, model: Model) -> VolumeLoading:
        return ColumnLoading(self, self.land if model is self.model else land_of(model))

    @cached_property
    def groups(self) -> list[Any]:  # type: ignore[override]
        return groups_of(self.model, cast(Any, SimpleNamespace(present=self.present)))

    def randomness(self) -> BoxFields:
        every, octants = np.arange(len(self.places)), np.indices((2, 2, 2)).reshape(3, 1, 8)
        parts = (np.round(GAUSS)[:, :, None] + (octants + 0.5) / 2).reshape(3, -1) / 2
        return BoxFields(self.land, self.in_cube(parts, every).reshape(-1, 8, 3), self.column.soil)


class ColumnLoading(VolumeLoading):
    """Water, loads and the stress that sets a strength are those at mean values."""

    def __init__(self, body: Columns, land: Land) -> None:
        self.operators, mesh = body.operators, body.operators.mesh
        own = land is body.land
        self._column = body.column if own else land.column(body.places.reshape(-1, 3), body.tops.ravel())
        self._soils = list(land.model.soil.items())
        self._points = {index: np.flatnonzero(body.column.soil == index) for index in body.present}
        self.curved = any(self._soils[index][1].curved for index in body.present)
        self._rigid = np.array([soil.laws[0].rigid for _, soil in self._soils])[body.column.soil, None]
        self._shakes = [Action("seismic", key, getattr(land.model.seismic, key)) for key in ("horizontal", "vertical")]
        elements, (values, slopes) = mesh.surface[0], shapes_at(ON_GROUND)
        pond, out, down = land.pressures(*np.moveaxis(body.in_cube(ON_GROUND, elements), -1, 0))[..., None]
        across, _, along = np.moveaxis(slopes.swapaxes(1, 2) @ mesh.amounts[mesh.cells[elements]][:, None], 2, 0)
        normal = np.cross(across, along) * np.repeat(_SHARES / 4, 2)[:, None]
        loads = out * self.operators.outward[elements, :1] - down * [0, 0, 1]
        self._on_ground = self.operators.gathered(values.T @ (loads * normal[..., 2:] - pond * normal), elements)
        heaviest = max(self._soils[index][1].mean("unit_weight") for index in body.present)
        self.stress_unit = heaviest * mesh.height + float(down.max())
        if self._shakes[0].mean:
            self.facings = (1, -1)

    def _states(self, values: Values) -> list[tuple[np.ndarray, SoilState, Any]]:
        soils = self._soils
        return [
            (points, soil_state(soils[index][0], soils[index][1], values), soils[index][1])
            for index, points in self._points.items()
        ]

    def weights(self, values: Values, above: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        column, weight = self._column, np.empty(self._rigid.shape)
        for points, state, soil in self._states(values):
            by_saturation = follows_water(soil) and column.at.suction.any()
            weight[points] = state.weight((column.at.saturation if by_saturation else column.wet)[points, None])
        return weight, 0 * weight, column.pore[:, None]

    def on_ground(self, values: Values) -> np.ndarray:
        return self._on_ground

    def envelopes(self, values: Values, above: np.ndarray | None = None) -> Envelopes:
        states, column = self._states(values), self._column
        places = [Point(*(each[points, None] for each in column.at)) for points, _, _ in states]

        def strengths(normal: np.ndarray | None) -> np.ndarray:
            out = np.empty((2, *self._rigid.shape), np.float32)
            for (points, state, _), at in zip(states, places, strict=True):
                at = at if normal is None else at._replace(normal=normal[points])
                out[0, points], out[1, points] = state.strength(at, column.wet[points, None])
            return np.where(self._rigid, np.float32(0), out)

        return strengths

    def rigid(self, values: Values) -> np.ndarray:
        return self._rigid

    def soils(self, values: Values) -> np.ndarray:
        return self._column.soil[:, None]

    def bearing(self, by_above: np.ndarray) -> Callable[[Values], Any]:
        return lambda _: 0.0

    def varies(self, names: list[str]) -> bool:
        return any(name.rpartition(".")[2] in WEIGHTS or name.startswith("seismic.") for name in names)

    def shaking(self, values: Values) -> tuple[float, float]:
        return self._shakes[0].value(values), 1 + self._shakes[1].value(values)
