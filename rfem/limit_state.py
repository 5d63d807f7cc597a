"""The limit state of finite elements: each realisation's factor at collapse, and its gradient."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from rfem.collapse.blending import points_of_soils
from rfem.collapse.criteria import Lane, Outcome, Steps
from rfem.collapse.gradient import Gradients
from rfem.collapse.solver import Kind, Solver
from rfem.volume.solver import VolumeGradients, VolumeSolver
from slopemodel.state import Values
from slopemodel.variability.limit_state import SlopeLimitState, varying
from slopemodel.variability.variables import BOUNDARY_STEP, boundaries_of, failing_below
from slopestats.reliability.design_points import Scores, Tangent


def _by_boundary(
    solver: Solver, lane: Lane, values_of: Callable[[Scores], Values], scores: Scores, name: str
) -> Steps[float]:
    """The change of ln F for each sd by which a whole boundary rises."""
    factors = []
    for step in (-BOUNDARY_STEP, BOUNDARY_STEP):
        factors.append((yield from solver.solve(lane, values_of(scores | {name: scores[name] + step}), "probe")).fs)
    return math.log(factors[1] / factors[0]) / (2 * BOUNDARY_STEP) if factors[0] and factors[1] else 0.0


def linearised(
    solver: Solver, jobs: Iterator[tuple[int, np.ndarray]], kind: Kind = "probe"
) -> Iterator[tuple[int, list[Tangent]]]:
    """A job is a number and some noise. Gives the tangent of the margin there, in each state of the slope."""
    fields, gradients_of = solver.randomness, VolumeGradients if isinstance(solver, VolumeSolver) else Gradients
    states = [(each, gradients_of(each, fields, i)) for i, each in enumerate([solver, *solver.survived])]

    boundaries = [each.name for each in boundaries_of(solver.model).values()]

    def program(lane: Lane, job: tuple[int, np.ndarray]) -> Steps[tuple[int, list[Tangent]]]:
        scores, tangents = fields.scores(job[1]), []
        for i, (state, gradients) in enumerate(states):
            values = fields.physical(scores, i)
            outcome = yield from state.solve(lane, values, kind)
            margin = math.log(outcome.fs / failing_below(state.model, values).item()) if outcome.fs else -math.inf
            gradient = gradients.of_margin(outcome, scores)
            for name in boundaries if gradient else ():
                assert gradient
                gradient[name] *= yield from _by_boundary(state, lane, partial(fields.physical, state=i), scores, name)
            tangents.append(Tangent(margin, gradient))
        return job[0], tangents

    return solver.run(jobs, program, alone=True)


class ElementLimitState(SlopeLimitState):
    """Its `points` are the Gauss points: in 3D, all those along the crest of each one in the section in turn."""

    def __init__(self, solver: Solver) -> None:
        super().__init__(solver.model, solver.randomness)
        mesh, self._solver, self.points = solver.mesh, solver, solver.operators.coordinates
        self._others = cache(lambda names: Solver(varying(self.model, names), mesh, correction=solver.correction))
        self._of_soils = points_of_soils(solver.operators)

    def _points_of(self, soil: int | None, layer: int | None) -> np.ndarray:
        every = self._solver.operators.numbers
        return every if soil is None else every[self._of_soils.get(soil, [])]

    def _factors(self, rows: np.ndarray) -> np.ndarray:
        solver, factors = self._solver, np.empty(len(rows))

        def program(lane: Lane, i: int) -> Steps[tuple[int, Outcome]]:
            return i, (yield from solver.solve(lane, solver.values(np.asarray(rows[i], np.float32)), lean=True))

        for i, outcome in solver.run(range(len(rows)), program):
            factors[i] = math.nan if outcome.fs is None else outcome.fs
        return factors

    def _tangents(self, rows: np.ndarray) -> list[Tangent]:
        found = dict(linearised(self._solver, enumerate(np.asarray(rows, np.float32)), "usual"))
        return [found[i][0] for i in range(len(rows))]

    def collapse(self, fields: Mapping[str, Any]) -> tuple[Solver, Values, Outcome]:
        """With a user's fields: the solver that suits them, their values in it, and what came of them."""
        values = self._values(fields)
        with self._solving():
            solver = self._others(names) if (names := self._unforeseen(values)) else self._solver
            (outcome,) = solver.run([values], solver.solve) if values else [solver.mean]
        return solver, values, outcome
