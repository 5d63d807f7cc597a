"""The workers' tasks in a finite element simulation. All of them get the first process's mesh."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from rfem.collapse.criteria import Lane, Outcome, Steps
from rfem.collapse.discretisation import Criterion
from rfem.collapse.solver import Kind, Solver
from rfem.limit_state import linearised
from rfem.slides.mechanism import THRESHOLD, Slides
from slopebase.errors import AnalysisError
from slopefield.parallel.job_queue import Task
from slopefield.solving.elements import factor_at_means, mechanism_of, solver_for
from slopefield.solving.first_guesses import first_guesses, from_known
from slopefield.solving.searching import InSection, design_points
from slopefield.store.kept_mesh import Setup
from slopefield.store.rows import Realisation
from slopemodel.file.model import Model
from slopemodel.state import Values
from slopemodel.variability.randomness import Randomness
from slopemodel.variability.variables import failing_below
from slopestats.reliability.design_points import DesignPoint, Scores, Tangent
from slopestats.sampling.importance import Directions, Shift
from slopestats.sampling.subset import Walk


def kind_of(shift: Shift) -> Kind:
    """Of an importance sample."""
    return "rare" if shift else "weighted"


def _in_states(solver: Solver, scores: Scores) -> list[Values]:
    return [solver.randomness.physical(scores, i) for i in range(len(solver.randomness.states))]


def row_of(
    number: int, solver: Solver, outcome: Outcome, threshold: float = THRESHOLD, limit: float = 1.0
) -> Realisation:
    mechanism = mechanism_of(solver, outcome, threshold)
    slides = mechanism.slides() if mechanism else Slides()
    fs = None if outcome.fs is None else round(outcome.fs, 6)
    return Realisation(
        realisation=number,
        fs=fs,
        status=outcome.status,
        iterations=outcome.iterations,
        length_integrated=round(sum(slides.lengths), 6) if mechanism and solver.mesh.slices else None,
        **vars(slides),
        hold_share=round(outcome.strengthened_share, 4),
        model_factor=limit,
        place=mechanism.place() if mechanism and fs is not None and fs < limit else (),
    )


@dataclass(frozen=True)
class Simulation:
    """What decides a run's realisations. `threshold` is the share of the movement from which soil counts as sliding.

    With `pf_only`, one that is seen to stand gets no factor, in its own state or in a survived one. `known` are the
    design points of the same slope under another load, on the same mesh, from which the searches then begin.
    """

    model: Model
    setup: Setup
    criterion: Criterion
    seed: int
    threshold: float = THRESHOLD
    pf_only: bool = False
    known: tuple[DesignPoint, ...] = ()

    @property
    def unsolved(self) -> Any:
        """The solver, which need not have an answer yet."""
        return solver_for(self.model, self.setup, self.criterion)

    @property
    def solver(self) -> Any:
        factor_at_means(solver := self.unsolved)
        _ = solver.survived
        return solver

    @property
    def randomness(self) -> Randomness:
        return self.solver.randomness

    def in_section(self) -> InSection | None:
        """Unless a section cannot stand for the slope: it changes along the crest, or has been measured or loaded."""
        model, solver = self.model, self.solver
        known = model.survived or any(soil.measurements for soil in model.soil.values())
        if not solver.mesh.slices or solver.slope.sections or known or any(layer.boreholes for layer in model.layer):
            return None
        mesh, section = solver.mesh, solver.section
        if self.criterion != "collapse" or not (solver.mean.fs and section.mean.fs):
            return None
        ends = mesh.height / 2 if mesh.ends == "smooth" else mesh.length * max(solver.mean.fs / section.mean.fs - 1, 0)
        return InSection(section.randomness, partial(linearised, section), mesh.length, ends, mesh.height)

    def guesses(self, space: Randomness) -> list[np.ndarray]:
        return from_known(self.known, space, self.seed) if self.known else first_guesses(self.model, space, self.seed)

    def section_points(self) -> list[DesignPoint]:
        """The design points of a 3D slope's section."""
        if not (section := self.in_section()):
            raise AnalysisError("the section of this slope has no factor of safety, so there is no length effect")
        guesses = self.guesses(section.space)
        return design_points(self.model, section.space, lambda noises: dict(section.solve(noises.items())), guesses)

    def linearising(self) -> Task:
        return Linearise(self)

    def shifted(self, directions: Directions) -> Task:
        return SolveShifted(self, directions)

    def row(self, number: int, solver: Solver, outcome: Outcome, limit: float) -> Realisation:
        return row_of(number, solver, outcome, self.threshold, limit)

    def realised(
        self, solver: Solver, lane: Lane, number: int, states: list[Values], kind: Kind = "usual"
    ) -> Steps[Realisation]:
        """In the model's own state, and in each that it has survived. The `states` are used up."""
        values, seen = states[0], []
        limit = round(failing_below(self.model, values).item(), 6)

        def solved(state: Solver, values: Values) -> Steps[Outcome]:
            if self.pf_only and (yield from state.stands_at(lane, values, limit)):
                return Outcome(None, "stands", lane.iterations)
            return (yield from state.solve(lane, values, kind, lean=True))

        row = self.row(number, solver, (yield from solved(solver, values)), limit)
        for i, state in enumerate(solver.survived, 1):
            seen.append((yield from solved(state, states[i])).fs)
        return replace(row, fs_survived=min((round(fs, 6) for fs in seen if fs is not None), default=None))


@dataclass(frozen=True)
class SolveWalks:
    """Solves each walk in a lane of its own, and gives its rows."""

    simulation: Simulation

    def __call__(self, jobs: Iterator[Walk]) -> Iterator[list[Realisation]]:
        solver = self.simulation.solver

        def program(lane: Lane, walk: Walk) -> Steps[list[Realisation]]:
            samples, rows = walk.samples(solver.randomness.size, self.simulation.seed), list[Realisation]()
            for number in walk.numbers:
                states = _in_states(solver, solver.randomness.scores(samples.send(rows[-1].margin if rows else None)))
                rows.append((yield from self.simulation.realised(solver, lane, number, states)))
            return rows

        return solver.run(jobs, program)


@dataclass(frozen=True)
class SolveShifted:
    """A job is a sample's number, its shift, and whether it needs solving. Gives its part along each direction."""

    simulation: Simulation
    directions: Directions

    def __call__(self, jobs: Iterator[tuple[int, Shift, bool]]) -> Iterator[tuple[int, np.ndarray, Realisation | None]]:
        solver, fields = (solver := self.simulation.solver), solver.randomness
        usual = fields.scores(np.zeros(fields.size, np.float32))

        def program(lane: Lane, job: tuple[int, Shift, bool]) -> Steps[tuple[int, np.ndarray, Realisation | None]]:
            number, shift, wanted = job
            scores = fields.scores(self.directions.noise(fields, shift, self.simulation.seed, number))
            along = self.directions.along({name: scores[name] - usual[name] for name in scores})
            if not wanted:
                return number, along, None
            states = _in_states(solver, scores)
            del scores
            row = yield from self.simulation.realised(solver, lane, number, states, kind_of(shift))
            return number, along, replace(row, shift=tuple(map(float, shift)))

        return solver.run(jobs, program)


@dataclass(frozen=True)
class Linearise:
    simulation: Simulation

    def __call__(self, jobs: Iterator[tuple[int, np.ndarray]]) -> Iterator[tuple[int, list[Tangent]]]:
        return linearised(self.simulation.solver, jobs)
