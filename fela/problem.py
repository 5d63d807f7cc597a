"""A section on a mesh, as the programmes of both bounds."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
import shapely

from fela import equilibrium
from fela.checks import SLACK, STRONGEST
from fela.equilibrium import Balance
from fela.meshing import SNAP, FirstMesh, first_mesh
from fela.programme import Programme
from fela.refining import no_larger
from fela.soil import Fields, Lines, Soil
from fela.supports import Chain, Forces
from fela.triangles import ENDS, Triangles
from slopemodel.ground.geometry import Box
from slopemodel.slope import Slope

LIFTED = 1e-3
"""In units of stress, the cohesion of soil that the water lifts. With none it is a liquid, and flows off at any F."""


class Zones(NamedTuple):
    """The limits of `[search]`, by triangle.

    Each of `rows` is a zone, and the terms in u, du/dx and du/dz whose sum may not be positive there. The `surficial`
    layer must stand by itself, and gets the cohesion that this takes where it is `strengthened`.
    """

    rigid: np.ndarray
    rows: Sequence[tuple[np.ndarray, tuple[float, float, float]]]
    surficial: np.ndarray
    strengthened: np.ndarray


@dataclass(frozen=True, eq=False)
class Section:
    """What is to be bracketed. An earthquake pushes toward `facing`, and all outside `box` is at rest.

    The first mesh follows `lines` too, and has no triangle of more than `most_area` at its centre.
    """

    slope: Slope
    facing: int = 1
    fields: Fields = lambda points: {}
    zones: Callable[[Triangles], Zones] | None = None
    box: Box | None = None
    lines: Sequence[np.ndarray] = ()
    most_area: Callable[[np.ndarray], np.ndarray] | None = None

    @cached_property
    def first(self) -> FirstMesh:
        first = first_mesh(self.slope, self.box, self.lines)
        return first._replace(triangles=no_larger(first.triangles, self.most_area)) if self.most_area else first

    @cached_property
    def unit(self) -> float:
        """Of stress."""
        heaviest = max(soil.mean("unit_weight") for soil in self.slope.model.placed.values())
        loads = sum(load.mean * max(load.pressures) for load in self.slope.loads if load.span)
        return float(heaviest * self.slope.geometry.height + loads)

    def boundary(self, mesh: Triangles) -> tuple[np.ndarray, np.ndarray]:
        """By edge: whether it is on the ground, and whether on rollers. The rest of the boundary is fixed."""
        geometry, (free, rolling) = self.slope.geometry, np.zeros((2, len(mesh.edges)), bool)
        ends, near = mesh.points[mesh.edges[mesh.outer]], 3 * SNAP * geometry.height
        rolling[mesh.outer] = (np.abs(ends[..., :1] - [geometry.left, geometry.right]) < near).all(1).any(1)
        middles = shapely.points(ends.mean(1))
        ground, base = (
            shapely.distance(shapely.LineString(line), middles) for line in (geometry.ground, geometry.base)
        )
        free[mesh.outer] = ground < np.minimum(base, near + self.first.thinned)
        return free & ~rolling, rolling


class Problem:
    """`expected` is by triangle the effective normal stress, near which curved envelopes are followed most closely."""

    def __init__(self, section: Section, mesh: Triangles, expected: np.ndarray | None = None) -> None:
        self.section, self.mesh = section, mesh
        self.free, self._rolling = section.boundary(mesh)
        exposed, exact = np.isin(mesh.cells, mesh.edges[self.free]), not (section.zones or section.first.thinned)
        self.soil = Soil(section.slope, mesh, section.fields, exposed, exact)
        vertical = self.soil.vertical.mean(1) + SLACK * section.unit
        self._expected = vertical / 2 if expected is None else np.maximum(expected, vertical / 8)
        self.zones = section.zones(mesh) if section.zones else None
        self.rigid = self.soil.rigid | self.zones.rigid if self.zones else self.soil.rigid

    def surficial_cohesion(self, factor: float) -> np.ndarray | float:
        """What the surficial layer needs to stand on rigid ground, so that no slide lies wholly within it."""
        if not (self.zones and (layer := self.zones.surficial).any()):
            return 0.0
        alone, added = Problem(self.section, self.mesh.only(layer), self._expected[layer]), np.zeros(len(layer))
        added[layer] = alone.programme(True)[0].least_cohesion(factor, alone.mesh.areas)
        return np.asarray(added * self.zones.strengthened)

    def _loads(self) -> tuple[np.ndarray, np.ndarray]:
        """By axis: the force on each triangle's volume, and the traction at each end of each edge."""
        mesh, values, push = self.mesh, self.soil.values, np.array([0.0, -1.0])
        free = self.free[mesh.edge_of]
        normal, points = (mesh.normals / mesh.lengths[..., None])[free], np.sort(mesh.cells[:, ENDS][free])
        on_sides, x = -self.soil.pond[points] * normal.T[..., None], mesh.points[points, 0]
        for load in self.section.slope.loads:
            if not load.span:
                push += load.value(values) * np.array([self.section.facing * load.outward, -load.downward])
                continue
            # on whole edges, since traction can jump only at a fan
            run = np.ptp(x, axis=1) * (load.span[0] < x.mean(1)) * (x.mean(1) < load.span[1])
            covered = run * np.ptp(np.clip(x, *load.span), axis=1).sum() / (run.sum() or 1.0) / mesh.lengths[free]
            pressure = load.value(values) * covered[:, None] * np.interp(x, load.span, load.pressures)
            on_sides += np.multiply.outer(np.multiply(load.parts(values), [1, -1]), pressure)
        traction = np.zeros((2, len(mesh.edges), 2))
        traction[:, mesh.edge_of[free]] = on_sides
        return np.outer(push, self.soil.weight), traction.reshape(2, -1)

    def _forces(self, balance: Balance, lower: bool, fixed: np.ndarray) -> Iterator[Forces]:
        """Those of the supports, and the multipliers of the exclusion zones; all as stresses."""
        section, mesh, height = self.section, self.mesh, self.section.slope.geometry.height
        held = np.column_stack(
            [np.isin(np.arange(len(mesh.points)), mesh.edges[each]) for each in (fixed | self._rolling, fixed)]
        )
        for support, pressed in section.slope.supports.values():
            chain = Chain(mesh, support, section.slope, SNAP * height, section.first.thinned)
            for columns, limit, passive in chain.forces(balance, lower, held, self.soil.values, pressed):
                yield Forces(columns * height, np.minimum(limit / (section.unit * height), STRONGEST), passive)
        for zone, (by_u, by_x, by_z) in self.zones.rows if self.zones else ():
            if by_u:
                columns = balance.body[:, zone] * (by_u / height)
            else:
                columns = (by_x * balance.by_x + by_z * balance.by_z)[:, np.repeat(zone, 3)]
            count = columns.shape[1]
            yield Forces(
                sp.vstack([columns, sp.csr_matrix(columns.shape)]), np.full(count, STRONGEST), np.full(count, False)
            )

    def _lines(self, lower: bool, added: np.ndarray | float) -> Lines:
        lines, unit, rigid = self.soil.lines(lower, self._expected), self.section.unit, np.repeat(self.rigid, 3)
        added = np.repeat(np.broadcast_to(added, len(self.mesh)) + LIFTED * self.soil.lifted, 3) + SLACK / 2
        return Lines(
            np.where(rigid[:, None], STRONGEST, lines.intercept / unit + added[:, None]),
            lines.friction * ~rigid[:, None],
            np.where(rigid, 0.0, lines.scale / unit + added),
            lines.curved & ~rigid,
        )

    def programme(self, lower: bool, added: np.ndarray | float = 0.0) -> tuple[Programme, sp.csr_matrix]:
        """With some cohesion `added`, in units of stress. The matrix turns its multipliers into velocities."""
        mesh, fixed = self.mesh, self.mesh.outer & ~self.free & ~self._rolling
        balance = equilibrium.static(mesh) if lower else equilibrium.kinematic(mesh)
        matrix, (body, traction) = equilibrium.of_stresses(balance), self._loads()
        load = (balance.body @ body.T + balance.traction @ traction.T).T.ravel() / self.section.unit
        kept = np.ones((2, len(load) // 2), bool)
        for axis, held in enumerate((fixed | self._rolling, fixed)):
            kept[axis, equilibrium.rows_on(mesh, np.flatnonzero(held), lower)] = False
        rows = sp.diags(1 / abs(matrix).max(1).toarray().ravel(), format="csr")[kept.ravel()]
        parts = [
            Forces(sp.csr_matrix((len(load), 0)), np.empty(0), np.empty(0, bool)),
            *self._forces(balance, lower, fixed),
        ]
        columns, limits, passive = zip(*parts, strict=True)
        forces = Forces(rows @ sp.hstack(columns, format="csr"), np.concatenate(limits), np.concatenate(passive))
        return Programme(rows @ matrix, rows @ load, self._lines(lower, added), forces), rows.T.tocsr()
