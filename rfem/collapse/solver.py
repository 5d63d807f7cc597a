"""The driver of strength reduction: each realisation goes from the answer at mean values to its own."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeVar, cast

import numpy as np

from rfem.collapse import criteria
from rfem.collapse.admm import HIGHEST_FACTOR, Batch
from rfem.collapse.criteria import Lane, Outcome, Steps
from rfem.collapse.discretisation import COLLAPSE_MODULI, Criterion, Discretisation, operators_of
from rfem.collapse.dissipation import Dissipation
from rfem.collapse.exclusion import Exclusion
from rfem.collapse.fields import MeshFields
from rfem.collapse.material import LEAST_STRENGTH, Material, flow_rule
from rfem.collapse.numerics import NUMERICS, Numerics
from rfem.collapse.pilot import FITTED_PACE, PACE, Pilot
from rfem.collapse.segments import loading_of
from rfem.collapse.start import Start
from rfem.collapse.surficial import Plane, planes_of
from rfem.kernels.return_mapping import ISOCHORIC
from rfem.mesh.quad_mesh import Mesh
from slopebase.errors import NoFlow
from slopemodel.directions import separate_directions
from slopemodel.file.action import in_stage
from slopemodel.file.model import Model
from slopemodel.file.reading import survived_states
from slopemodel.loads.kinds import is_shaken
from slopemodel.slope import Slope
from slopemodel.state import Values
from slopemodel.variability.variables import model_factor_moments, variables_in
from slopemodel.water.flow_inputs import stages

Kind = Literal["usual", "weighted", "rare", "probe"]
"""Of a realisation: drawn from the model; an importance sample, unmoved or moved; or a step of a search."""
Job = TypeVar("Job")
Result = TypeVar("Result")

SLACK = 3.0
"""On a fitted mesh, friction leaves F flickering by some tenths of a per cent for as long as it is iterated."""
SHORT_DRIVE = 0.4
"""A rare failure in 3D is a short slide, and is driven with this share of the usual power. On the base case that took
two fifths fewer iterations than all of it, and 0.15 no fewer. With associated flow so slow a drive reads F 1 % low."""
SMOOTH = criteria.MARGIN / 4
"""A bracket at mean values on a fitted mesh is so narrow, so that F takes no steps as its inputs change."""
CERTAIN, CERTAIN_SDS = 0.1, 2.0
"""Importance sampling reports no mean factor. It needs F only roughly where that is this share below the model factor,
and so many of its sd."""


def certain_below(model: Model) -> float:
    limit, spread = model_factor_moments(model)
    return limit - max(CERTAIN * limit, CERTAIN_SDS * spread)


class Excluded(NamedTuple):
    """By Gauss point: the `floor` under its strength, which is infinite in rigid soil, and whether its velocity is
    `constrained`. `depth` is that floors reach to."""

    floor: np.ndarray
    constrained: np.ndarray
    depth: float


class Solver:
    """Factors the mesh's stiffness once, then solves any number of realisations in its lanes.

    A `rough` solver knows its answer at mean values to about 1 %, which is enough to fit and judge a mesh.
    `guesses` are another solver's starts. Every factor that it finds is multiplied by `correction`.
    """

    def __init__(
        self,
        model: Model,
        mesh: Mesh,
        criterion: Criterion = "collapse",
        *,
        width: int | None = None,
        numerics: int = NUMERICS,
        guesses: Iterable[Start] = (),
        rough: bool = False,
        correction: float = 1.0,
    ) -> None:
        self.mesh, self.criterion, self._rough, slope = mesh, criterion, rough, Slope(model, mesh.geometry)
        self.correction, self._numerics = correction, Numerics(numerics)
        self._guesses = {guess.case: guess for guess in guesses}
        self.operators = operators_of(slope, mesh, criterion, self._numerics)
        self._take_on(slope)
        self.operators.constraints = self.exclusion.constraints if self.exclusion else None
        self._flow = flow = flow_rule(slope, mesh, self.loading, criterion != "collapse", self._numerics)
        load, own_loads = self.loading.load(self.means, self.facings[0]), self.material.load_varies
        self.discretisation = Discretisation(self.operators, flow, load, own_loads, self._numerics, width)
        self._allow_for_friction(bool(mesh.focus))
        stressed = any(law.stress != "none" for i in slope.geometry.present for law in slope.soils[i].laws)
        self._pace = FITTED_PACE if mesh.focus or (stressed and self._numerics.knows_associated_flow) else PACE
        # On the textbook mesh in 3D, soil with friction and no dilation is driven at a fitted mesh's pace: a quarter
        # fewer iterations, and the same errors. Clay, dilation or a wall so driven stops lower.
        slower = self.discretisation.has_solo and mesh.mapped and flow.frictional and flow.law == ISOCHORIC
        self._drive, self._certain = FITTED_PACE / self._pace if slower else 1.0, certain_below(model) / correction
        self._certain *= self._numerics.knows_associated_flow

    def _allow_for_friction(self, fitted: bool) -> None:
        flickers = fitted and self._flow.frictional
        redistributes = flickers and not self._flow.associated and self._numerics.knows_associated_flow
        self._slack = SLACK if flickers else 1.0
        self._soonest_denial = criteria.REDISTRIBUTED if redistributes else criteria.SOONEST_FAILING

    def corrected(self, correction: float) -> "Solver":
        """The same with another correction, and no new solve."""
        other, ratio = copy.copy(self), correction / self.correction
        other.correction, other._certain = ratio, self._certain / ratio
        other.starts = [replace(each, outcome=each.outcome and other._corrected(each.outcome)) for each in self.starts]
        other.correction = correction
        return other

    def _exclusion(self) -> Exclusion | None:
        if not self.model.search.limits:
            return None
        return Exclusion(self.slope, self.mesh, self.operators.points, self.facings, self._planes)

    def _planes(self) -> list[Plane]:
        if self.mesh.slices or self.slope.sections or self.criterion != "collapse":
            return planes_of(self.slope, self.mesh, COLLAPSE_MODULI)
        return [Plane(self.operators, self.loading)]

    def excluded(self, facing: int) -> Excluded | None:
        """What keeps the solve at mean values to `[search]`."""
        if not (zones := self.exclusion):
            return None
        floor, rows = zones.floor(self.means, facing), zones.constraints
        points = rows.points[rows.facings != -facing] if rows else []
        return Excluded(floor, np.isin(np.arange(len(floor)), points), zones.layer_depth)

    @property
    def batch(self) -> Batch:
        return self.discretisation.lanes()[0].batch

    def _take_on(self, slope: Slope) -> None:
        """All that may differ between the states of one slope."""
        self.slope, self.model, self.loading = slope, slope.model, loading_of(slope, self.operators)
        model, numerics, variables = slope.model, self._numerics, variables_in(slope.groups)
        self.means: Values = {
            each.name: np.array([[each.marginal.mean]])
            for each in variables
            if not numerics.keeps_limits and each.marginal.truncated
        }
        self.facings = separate_directions(model, slope.geometry, limited=numerics.keeps_limits)
        self.exclusion = self._exclusion()
        load_varies = (
            (len(self.facings) > 1 and is_shaken(model))
            or bool(model.survived or stages(model) > 1)
            or self.loading.varies([variable.target for variable in variables])
        )
        least = LEAST_STRENGTH * (self._numerics.knows_associated_flow and self.criterion == "collapse")
        self.material = Material(self.operators, self.loading, self.exclusion, load_varies, least)

    def _in_state(self, model: Model) -> "Solver":
        other, slope = copy.copy(self), Slope.of(model, self.mesh.at)
        for cached in ("starts", "section"):
            vars(other).pop(cached, None)
        other.operators = copy.copy(self.operators)
        other.mesh = other.operators.mesh = replace(self.mesh, geometry=slope.geometry)
        other._take_on(slope)
        other.material = replace(other.material, load_varies=True)
        return other

    @cached_property
    def survived(self) -> list["Solver"]:
        """A solver for each state that the slope has survived. They share this one's stiffness and lanes."""
        solvers = list(map(self._in_state, survived_states(self.model)))
        for solver in solvers:
            _ = solver.starts  # that takes every lane, so it cannot wait until some are at work
        return solvers

    @cached_property
    def randomness(self) -> MeshFields:
        """Made on first use, since a solve at mean values needs no fields."""
        return MeshFields(self.slope, self.operators)

    def values(self, noise: np.ndarray) -> Values:
        return self.randomness.at_points(noise)

    def run(
        self, jobs: Iterable[Job], program: Callable[[Lane, Job], Steps[Result]], alone: bool = False
    ) -> Iterator[Result]:
        """Give each job a lane as one comes free, and yield the programs' results as they end."""
        _ = self.starts
        return self._run(iter(jobs), program, alone)

    def _run(self, jobs: Iterator[Job], program: Callable[[Lane, Job], Steps[Result]], alone: bool) -> Iterator[Result]:
        running, lanes = dict[Lane, Steps[Result]](), self.discretisation.lanes(alone)
        while True:
            for lane in lanes:
                while True:
                    if lane not in running:
                        if (job := next(jobs, None)) is None:
                            lane.stage(1.0)  # an idle lane at a low factor would keep the others on the slower law
                            break
                        running[lane] = program(lane, job)
                    try:
                        next(running[lane])
                        break
                    except StopIteration as end:
                        del running[lane]
                        yield end.value
            if not running:
                return
            lanes[0].batch.iterate()

    def solve(self, lane: Lane, values: Values, kind: Kind = "usual", lean: bool = False) -> Steps[Outcome]:
        """One realisation, started from the answer at mean values.

        A `lean` solve empties `values` once the lane has them, and gives a mechanism without its stresses. On a long
        slope those are a tenth of the memory.
        """
        lane.iterations, lane.slack, found = 0, SLACK if kind == "probe" else self._slack, []
        lane.soonest_denial = self._soonest_denial
        lane.width, lane.lean, lane.rough_below = criteria.MARGIN, lean, self._certain if kind != "usual" else 0.0
        for start in self.starts:
            try:
                steps = self._from(start, lane, self._fill(lane, in_stage(values, start.stage), start.facing), kind)
            except NoFlow:
                return Outcome(None, "unconverged", 0, facing=self.starts[0].facing)
            if lean and start is self.starts[-1]:
                cast(dict, values).clear()
            found.append(start.marked(self._corrected((yield from steps))))
        return replace(_worst(found), iterations=lane.iterations)

    def _corrected(self, outcome: Outcome) -> Outcome:
        return replace(outcome, fs=outcome.found * self.correction) if outcome.found else outcome

    def stands_at(self, lane: Lane, values: Values, factor: float) -> Steps[bool]:
        """Whether one trial each way shows a realisation to stand at a factor. If not, it may stand all the same."""
        lane.iterations = 0
        for start in self.starts:
            trial = factor * math.exp(criteria.MARGIN) * self._allowance(start)
            if start.state is None or self.loading.curved or trial > start.factor:
                return False
            try:
                self._fill(lane, in_stage(values, start.stage), start.facing)
            except NoFlow:
                return False
            lane.batch.restart(lane.index, start.state)
            if not (yield from criteria.clearly_stands(lane, trial)):
                return False
        return True

    def _allowance(self, start: Start) -> float:
        """The most by which the factor that is solved for may pass the one that counts."""
        return 1 / self.correction

    def _from(self, start: Start, lane: Lane, strengths: np.ndarray, kind: Kind) -> Steps[Outcome]:
        """Of a lane that has been filled with these strengths, which are kept only if they are needed."""
        drive = (
            SHORT_DRIVE if kind in ("rare", "probe") and self.mesh.slices and not self._flow.associated else self._drive
        )
        time_step = None if start.state else self.material.time_step(strengths[1])

        def attempt() -> Steps[Outcome]:
            if time_step:
                return criteria.iteration_limit(lane, start.factor, time_step)
            lane.batch.rate[lane.index] = drive * start.rate
            collapse = criteria.collapse_roughly if kind == "probe" else criteria.collapse
            return collapse(lane, start.driven(drive), start.factor)

        return self._solving(lane, start.facing, strengths, attempt)

    def _solving(
        self, lane: Lane, facing: int, strengths: np.ndarray, attempt: Callable[[], Steps[Outcome]], mean: bool = False
    ) -> Steps[Outcome]:
        """One attempt is all that it takes, except in `rfem.released`."""
        return attempt()

    @property
    def mean(self) -> Outcome:
        """The outcome at mean values."""
        return _worst([start.outcome for start in self.starts if start.outcome])

    def dissipation(self, outcome: Outcome, values: Values) -> Dissipation | None:
        return self.material.dissipation(outcome, values)

    def _fill(self, lane: Lane, values: Values, facing: int) -> np.ndarray:
        return self.material.fill(lane, values, facing)

    @cached_property
    def starts(self) -> list[Start]:
        cases = [(facing, stage) for stage in range(stages(self.model)) for facing in self.facings]
        starts = sorted(self._run(iter(cases), self._pilot, True), key=lambda start: cases.index(start.case))
        return [start for start in starts if start.outcome and start.outcome.fs != HIGHEST_FACTOR] or starts[:1]

    def _pilot(self, lane: Lane, case: tuple[int, int]) -> Steps[Start]:
        """Solve at mean values."""
        lane.iterations, lane.slack, lane.lean, lane.soonest_denial = 0, self._slack, False, self._soonest_denial
        exact = self.mesh.focus and not (self._rough or self.mesh.slices) and self._numerics.knows_associated_flow
        lane.rough_below, lane.width = 0.0, SMOOTH if exact else criteria.MARGIN
        lane.slack = lane.slack if self._rough or self.mesh.slices or self._flow.associated else 1.0
        facing, stage = case
        start = self._guesses.get(case, Start(facing, stage=stage))
        strengths = self._fill(lane, in_stage(self.means, stage), facing)
        pilot, plane = Pilot(lane, start, self._rough, bool(self.mesh.focus), self._pace), None
        if self.mesh.slices and self.mesh.focus and self.criterion == "collapse":
            plane = next((each for each in self.section.starts if each.case == case), None)
        if plane and self.mesh.at is not None and not (plane.outcome and plane.outcome.found):
            plane = None  # its neighbours may hold up a section that cannot stand alone

        def attempt() -> Steps[Outcome]:
            if self.criterion == "collapse":
                return (
                    yield from pilot.from_section(plane, self.section.operators.rows) if plane else pilot.from_elastic()
                )
            outcome = yield from criteria.iteration_limit(lane, 1.0, self.material.time_step(strengths[1]))
            pilot.start = replace(pilot.start, factor=outcome.fs or 1.0)
            return outcome

        outcome = yield from self._solving(lane, facing, strengths, attempt, mean=True)
        return replace(pilot.start, outcome=start.marked(self._corrected(outcome)))

    @cached_property
    def section(self) -> "Solver":
        """Of the same mesh in plane strain."""
        return Solver(self.model, self.mesh.section, numerics=self._numerics.number, correction=self.correction)


def _worst(outcomes: list[Outcome]) -> Outcome:
    return min(outcomes, key=lambda outcome: -1.0 if outcome.fs is None else outcome.fs)
