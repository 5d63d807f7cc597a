"""Quick solves of a section, at mean values and for pilot realisations, by which meshes are chosen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rfem.collapse.criteria import Lane, Outcome, Steps
from rfem.collapse.dissipation import Dissipation
from rfem.collapse.fields import cell_of
from rfem.collapse.solver import Solver
from rfem.collapse.start import Start
from rfem.mesh.quad_mesh import Mesh
from slopemodel.file.model import Model
from slopemodel.slope import Slope
from slopestats.streams import pilot_noise

PILOTS = 32
"""So many exaggerated realisations show where random slides go."""


def with_associated_flow(model: Model) -> Model:
    soils = {
        name: soil.model_copy(update={"dilation_angle": "associated" if soil.mean_tan_friction else 0.0})
        for name, soil in model.soil.items()
        if soil.dilation_rule == "none"
    }
    return model.model_copy(update={"soil": model.soil | soils})


@dataclass(frozen=True, eq=False)
class Solved:
    """A mesh of the section, solved at mean values: roughly, unless it has its `solver`."""

    mesh: Mesh
    outcome: Outcome
    slide: Dissipation | None
    guesses: tuple[Start, ...]
    solver: Solver | None = None

    @property
    def fs(self) -> float | None:
        return self.outcome.found


def solved(model: Model, mesh: Mesh, guesses: Sequence[Start] = (), rough: bool = True) -> Solved:
    solver = Solver(model, mesh, guesses=guesses, rough=rough)
    starts = tuple(start.as_guess() for start in solver.starts)
    return Solved(mesh, solver.mean, solver.dissipation(solver.mean, {}), starts, None if rough else solver)


def _pilots(solver: Solver) -> list[tuple[float | None, Dissipation | None]]:
    def program(lane: Lane, number: int) -> Steps[tuple[int, float | None, Dissipation | None]]:
        values = solver.values(pilot_noise(solver.randomness.size, number))
        outcome = yield from solver.solve(lane, values)
        return number, outcome.found, solver.dissipation(outcome, values) if outcome.fs else None

    return [each[1:] for each in sorted(solver.run(range(PILOTS), program), key=lambda each: each[0])]


def pilots(solver: Solver) -> list[Dissipation]:
    """The slides of some exaggerated realisations."""
    return [slide for _, slide in _pilots(solver) if slide]


def error_in_weakest(model: Model, given: Mesh, fitted: Mesh, correction: float) -> float | None:
    """How much higher one mesh of a section reads than a fitted one, in the same fields and with associated flow.

    The weakest quarter are chosen by both, since the coarser may miss the very slides that fail.
    """
    assert fitted.focus
    whole = (
        given.geometry.left,
        given.geometry.base[:, 1].min(),
        given.geometry.right,
        given.geometry.ground[:, 1].max(),
    )
    same = replace(
        fitted, geometry=given.geometry, at=given.at, focus=replace(fitted.focus, cell=cell_of(given), window=whole)
    )
    solvers = (Solver(with_associated_flow(model), mesh, rough=True) for mesh in (given, same))
    factors = np.array([[factor for factor, _ in _pilots(solver)] for solver in solvers], float)
    ratios = (factors[0] / (correction * factors[1]))[np.argsort(factors.sum(0))[: PILOTS // 4]]
    return float(np.nanmean(ratios) - 1) if np.isfinite(ratios).any() else None


def in_section(slope: Slope) -> Model:
    """The model in plane strain. Soundings at several places along the crest do not all lie in one section.

    One that changes along the crest keeps its length, and a mesh says which of its sections is meant.
    """
    if not (model := slope.model).extrusion:
        return model
    soils = {name: soil.model_copy(update={"measurements": None}) for name, soil in model.soil.items()}
    return model.model_copy(update={"soil": soils} | ({} if slope.sections else {"extrusion": None}))
