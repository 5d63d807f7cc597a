"""Quick solves of a section, at mean values and for pilot realisations, by which meshes are chosen."""

from collections.abc import Sequence
from dataclasses import dataclass

from rfem.collapse.criteria import Lane, Outcome, Steps
from rfem.collapse.dissipation import Dissipation
from rfem.collapse.solver import Solver
from rfem.collapse.start import Start
from rfem.mesh.quad_mesh import Mesh
from slopemodel.file.model import Model
from slopemodel.slope import Slope
from slopestats.streams import noise

PILOTS, BOLDNESS = 32, 1.5
"""So many realisations, their spread raised by this factor to stand for rarer ones, show where random slides go."""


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


def pilots(solver: Solver) -> list[Dissipation]:
    """The slides of some realisations that no seed of a user's draws."""

    def program(lane: Lane, number: int) -> Steps[tuple[int, Dissipation | None]]:
        values = solver.values(BOLDNESS * noise(solver.randomness.size, 0, number, 0))
        outcome = yield from solver.solve(lane, values)
        return number, solver.dissipation(outcome, values) if outcome.fs else None

    return [slide for _, slide in sorted(solver.run(range(PILOTS), program), key=lambda pair: pair[0]) if slide]


def in_section(slope: Slope) -> Model:
    """The model in plane strain. Soundings at several places along the crest do not all lie in one section.

    One that changes along the crest keeps its length, and a mesh says which of its sections is meant.
    """
    if not (model := slope.model).extrusion:
        return model
    soils = {name: soil.model_copy(update={"measurements": None}) for name, soil in model.soil.items()}
    return model.model_copy(update={"soil": soils} | ({} if slope.sections else {"extrusion": None}))
