"""What the finite element analyses share: the solver of a model, and the task of solving realisations."""

from collections.abc import Iterator
from dataclasses import dataclass

from rfem.criteria import Lane, Outcome, Steps
from rfem.mesh import Mesh
from rfem.meshing import mesh_of, mesh_warnings
from rfem.slides import Mechanism, Slides
from rfem.solver import Criterion, Solver
from slopefield.parallel.board import kept
from slopefield.realisations import Realisation
from slopemodel.advice import Spread, advice
from slopemodel.errors import AnalysisError
from slopemodel.geometry import geometry_of
from slopemodel.model import Model
from slopemodel.uncertainty.subset import Walk

SIDE_WARNING = "reaches the side of the model, which may hold it back; widen the section"


@dataclass(frozen=True)
class MeshFacts:
    elements: int
    section_elements: int
    slices: int
    size: float


def facts_of(mesh: Mesh) -> MeshFacts:
    return MeshFacts(len(mesh.quads) * (mesh.slices or 1), len(mesh.quads), mesh.slices, mesh.size)


def meshed(model: Model, criterion: Criterion, spread: Spread) -> tuple[Mesh, list[str]]:
    """The mesh, and the warnings that it and the model give cause for."""
    geometry = geometry_of(model)
    mesh = mesh_of(model, geometry)
    notes = advice(model, geometry, criterion, spread, solid=bool(mesh.slices))
    return mesh, notes + mesh_warnings(model, mesh, fields=spread != "means")


def solver_for(model: Model, mesh: Mesh, criterion: Criterion) -> Solver:
    return kept((model.model_dump_json(), criterion), lambda: Solver(model, mesh, criterion))


def factor_at_means(solver: Solver) -> float:
    outcome = solver.mean
    if outcome.status == "cannot-fail":
        raise AnalysisError(
            f"this slope cannot fail: it still stands with its strength divided by {outcome.fs:g}. "
            "Check the units of its strengths and weights"
        )
    if outcome.status == "cannot-stand":
        raise AnalysisError(
            "this slope cannot stand: it fails even with 50 times its strength. Look for soil with no strength, "
            "a steep face with no cohesion, or pore pressure above the weight of the soil"
        )
    if outcome.fs is None:
        raise AnalysisError(f"the solver did not converge at mean values, after {outcome.iterations} iterations")
    return outcome.fs


def mechanism_of(solver: Solver, outcome: Outcome) -> Mechanism | None:
    return None if outcome.mechanism is None else Mechanism(solver.operators, outcome.mechanism)


def row_of(number: int, solver: Solver, outcome: Outcome) -> Realisation:
    mechanism = mechanism_of(solver, outcome)
    slides = mechanism.slides() if mechanism else Slides()
    fs = None if outcome.fs is None else round(outcome.fs, 6)
    length = round(sum(slides.lengths), 6) if mechanism and solver.mesh.slices else None
    sizes = slides.lengths, slides.volumes, slides.volumes_kmeans
    return Realisation(number, fs, outcome.status, outcome.iterations, length, *sizes, slides.reaches_side)


@dataclass(frozen=True)
class SolveWalks:
    """Solves each walk in a lane of its own, and gives its rows. All workers get the director's mesh."""

    model: Model
    mesh: Mesh
    criterion: Criterion
    seed: int

    def __call__(self, jobs: Iterator[Walk]) -> Iterator[list[Realisation]]:
        solver = solver_for(self.model, self.mesh, self.criterion)
        factor_at_means(solver)

        def program(lane: Lane, walk: Walk) -> Steps[list[Realisation]]:
            samples, rows = walk.samples(solver.randomness.size, self.seed), list[Realisation]()
            for number in walk.numbers:
                values = solver.values(samples.send(rows[-1].fs if rows else None))
                rows.append(row_of(number, solver, (yield from solver.solve(lane, values))))
            return rows

        return solver.run(jobs, program)
