"""Bounds on the realisations of `rfem`, beside what its mesh reads for each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from fela.problem import Section
from lem.reliability.boundaries import moved
from rfem.collapse.criteria import Lane, Steps
from rfem.collapse.fields import MeshFields
from rfem.collapse.solver import Solver
from rfem.fitting.trials import with_associated_flow
from slopefield.solving.brackets import least_bracket, ways_of
from slopefield.solving.elements import solver_for
from slopefield.store.kept_mesh import Setup
from slopefield.store.rows import Bracketed
from slopemodel.file.model import Model
from slopemodel.section import realised
from slopemodel.slope import Slope
from slopemodel.variability.variables import failing_below
from slopemodel.water.flow_inputs import random_flow
from slopestats.streams import noise


def _slope_in(slope: Slope, fields: MeshFields, drawn: np.ndarray) -> Slope:
    """With one realisation's flow and boundaries."""
    model, geometry, values = (
        slope.model,
        slope.geometry,
        {name: each[0] for name, each in fields.values(drawn[None]).items()},
    )
    if random_flow(model):
        geometry = realised(
            model, geometry, values, {soil: grid.section_centres for soil, grid in fields.grids.items()}
        )
    return Slope(*moved(model, geometry, values, fields.boundaries)) if slope.boundaries else Slope(model, geometry)


@dataclass(frozen=True)
class Audit:
    """A worker's task. Its jobs are the numbers of realisations."""

    model: Model
    setup: Setup
    seed: int
    gap: float

    def _by_elements(self, solver: Solver, drawn: np.ndarray) -> float | None:
        def program(lane: Lane, _: int) -> Steps[float | None]:
            return (yield from solver.solve(lane, solver.values(drawn))).fs

        return next(iter(solver.run([0], program)))

    def __call__(self, jobs: Iterator[int]) -> Iterator[Bracketed]:
        """In an event, of its first moment."""
        solver = solver_for(with_associated_flow(self.model), self.setup, "collapse")
        fields, mesh, sections = solver.randomness, solver.mesh, list(ways_of(self.model, solver))
        elements = KDTree(mesh.centres)

        def realisation(section: Section, drawn: np.ndarray) -> Section:
            return replace(
                section,
                slope=_slope_in(section.slope, fields, drawn),
                fields=partial(fields.averaged, fields.normals(drawn[None])),
                most_area=lambda points: mesh.areas[elements.query(points)[1]],
            )

        for number in jobs:
            factor = self._by_elements(solver, drawn := noise(fields.size, self.seed, number))
            found = least_bracket([realisation(each, drawn) for each in sections], self.gap, factor or 1.0)
            yield Bracketed(
                realisation=number,
                lower=round(found.lower, 6),
                upper=round(found.upper, 6) if np.isfinite(found.upper) else None,
                fs=factor and round(factor, 6),
                model_factor=round(failing_below(self.model, solver.values(drawn)).item(), 6),
                triangles=len(found.mesh),
            )
