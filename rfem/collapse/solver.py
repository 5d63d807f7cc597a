"""Strength reduction for the realisations of one model."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Literal, NamedTuple, TypeVar, cast

import numpy as np

from rfem.collapse import criteria
from rfem.collapse.admm import DILATES_BELOW, HIGHEST_FACTOR, Batch
from rfem.collapse.criteria import Lane, Outcome, Steps
from rfem.collapse.dissipation import Dissipation
from rfem.collapse.exclusion import Exclusion, on_forbidden_lines
from rfem.collapse.fields import MeshFields
from rfem.collapse.pilot import FITTED_PACE, PACE, Pilot
from rfem.collapse.skin import Plane, planes_of
from rfem.collapse.solo import Solo
from rfem.collapse.start import Start
from rfem.collapse.stretches import dilations, is_associated, loading_of
from rfem.kernels.bars import bars_of
from rfem.kernels.elastic import ElasticSolver
from rfem.kernels.operators import Operators
from rfem.kernels.return_mapping import DILATANT, ISOCHORIC, VISCOPLASTIC
from rfem.mesh.memory import lanes_for
from rfem.mesh.quad_mesh import Mesh
from slopebase.errors import NoFlow
from slopemodel.directions import separate_directions
from slopemodel.file.model import Model
from slopemodel.file.quantity import mean_of
from slopemodel.file.reading import survived_states
from slopemodel.file.soil import Soil
from slopemodel.ground.along import is_along
from slopemodel.loads.kinds import is_shaken
from slopemodel.section import geometry_of
from slopemodel.state import Values
from slopemodel.supports.support import supports_of
from slopemodel.variability.variables import groups_of, model_factor_moments, variables_in

Criterion = Literal["collapse", "iteration-limit"]
Kind = Literal["usual", "weighted", "rare", "probe"]
"""Of a realisation: drawn from the model; an importance sample, unmoved or moved; or a step of a search."""
Job = TypeVar("Job")
Result = TypeVar("Result")

NUMERICS = 4
"""Raise this with any change that alters a seed's realisations, and keep the old way for the runs that were made so.
In numerics 1, `[search]` did not apply to finite elements, no dilation was added at low factors, and mean values
were those before truncation. Up to 2, held ends were met exactly in each iteration, a single solve took a batch, and
the textbook mesh was driven faster. Up to 3, the cosine rule did not apply, and `[search]` was kept by strengthening
soil: see `rfem.released`."""
POISSONS_RATIO = 0.47
"""Of the collapse solver's own elasticity, which only conditions the iteration. A high value damps it well."""
WALL = 1e4
"""The relative stiffness of the rigid elements on a forbidden line. A softer row of them would go on bending for
thousands of iterations, while its stresses grew, and F would seem to have settled."""
SLACK = 3.0
"""On a fitted mesh, friction leaves F flickering by some tenths of a per cent for as long as it is iterated."""
SHORT_DRIVE = 0.4
"""A rare failure in 3D is a short slide, and is driven with this share of the usual power. On the base case that took
two fifths fewer iterations than all of it, and 0.15 no fewer. With associated flow so slow a drive reads F 1 % low."""
MAPPED_DRIVE = FITTED_PACE / PACE
"""On the textbook mesh in 3D, soil with friction and no dilation is driven at a fitted mesh's pace: a quarter fewer
iterations, and the same errors. Clay, dilation or a wall so driven stops lower."""
CERTAIN, CERTAIN_SDS = 0.1, 2.0
"""Importance sampling reports no mean factor. It needs F only roughly where that is this share below the model factor,
and so many of its sd."""
LEAST_STRENGTH = 1e-4
"""With associated flow, in units of stress. Soil that has lifted off has none at all, and would never come to rest."""
FOLLOWING = 0.5
"""Each round, a curved envelope's tangent moves this share of the way to the present stress. All the way, it flickers:
F does not settle, and reads 2 % lower. From 0.2 to 0.5 the factors agree to 1 %."""
TANGENT_TURNS = 4
"""So many turns bring a curved envelope's tangent to a given circle of stress, as they do in slices."""


def _moduli(young: float, nu: float) -> tuple[float, float]:
    return young / (2 + 2 * nu), young * nu / (1 + nu) / (1 - 2 * nu)


COLLAPSE_MODULI = _moduli(1.0, POISSONS_RATIO)


def _stiffness(soil: Soil, criterion: Criterion, stiffest: float) -> tuple[float, float]:
    """G and Lame's lambda."""
    if criterion == "iteration-limit":
        return _moduli(mean_of(soil.youngs_modulus) / stiffest, mean_of(soil.poissons_ratio))
    return COLLAPSE_MODULI


class Excluded(NamedTuple):
    """By Gauss point: the `floor` under its strength, which is infinite in rigid soil, and whether its velocity is
    `constrained`. `skin` is the depth that floors reach to."""

    floor: np.ndarray
    constrained: np.ndarray
    skin: float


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
        self.mesh, self.model, self.criterion, self._rough = mesh, model, criterion, rough
        self.correction = correction
        limit, spread = model_factor_moments(model)
        self._certain = (limit - max(CERTAIN * limit, CERTAIN_SDS * spread)) / correction if numerics > 3 else 0.0
        stiffest = max(mean_of(soil.youngs_modulus) for soil in model.soil.values())
        moduli = np.array([_stiffness(soil, criterion, stiffest) for soil in model.soil.values()])[mesh.soil]
        if mesh.focus and criterion == "collapse":
            moduli *= mesh.focus.stiffness[:, None]
        if criterion == "collapse":
            moduli[on_forbidden_lines(model.search, mesh)] = WALL * np.array(COLLAPSE_MODULI)
        self.operators = Operators(mesh, moduli, bars_of(mesh, supports_of(model)))
        frictional = any(soil.mean_tan_friction for soil in model.soil.values())
        dilates_below = DILATES_BELOW if numerics > 1 and frictional else 0.0
        self.width = width = width or lanes_for(len(mesh.quads), mesh.slices)
        self._slack = SLACK if mesh.focus and frictional else 1.0
        self._guesses, self._numerics = {guess.facing: guess for guess in guesses}, numerics
        self._take_on(model)
        self.operators.constraints = self.exclusion.constraints if self.exclusion else None
        dilation = dilations(model, self.loading, mesh.soil)
        law = VISCOPLASTIC if criterion == "iteration-limit" else DILATANT if dilation.any() else ISOCHORIC
        self._associated = numerics > 3 and law == DILATANT and is_associated(model, mesh.geometry)
        newest = numerics > 2 and criterion == "collapse"
        self._has_solo = newest and bool(mesh.slices)
        self._drive = MAPPED_DRIVE if self._has_solo and mesh.mapped and frictional and law == ISOCHORIC else 1.0
        elastic = ElasticSolver(self.operators, newest, by_matrices=numerics > 2, modified=newest and numerics > 3)
        load, own_loads = self.loading.load(self.means, self.facings[0]), self._load_varies

        def lanes(alone: bool) -> list[Lane]:
            kind, count = (Solo, 1) if alone else (Batch, width)
            batch = kind(elastic, dilation, law, count, dilates_below, own_loads)
            batch.set_load(slice(None), load)
            return [Lane(batch, i, self._associated) for i in range(count)]

        self._new_lanes, self._batched = lanes, cache(partial(lanes, False))

    def _exclusion(self) -> Exclusion | None:
        if not self.model.search.limits:
            return None
        return Exclusion(self.model, self.mesh, self.operators.points, self.facings, self._planes)

    def _planes(self) -> list[Plane]:
        if self.mesh.slices or is_along(self.model) or self.criterion != "collapse":
            return planes_of(self.model, self.mesh, COLLAPSE_MODULI)
        return [Plane(self.operators, self.loading)]

    def excluded(self, facing: int) -> Excluded | None:
        """What keeps the solve at mean values to `[search]`."""
        if not (zones := self.exclusion):
            return None
        floor, rows = zones.floor(self.means, facing), zones.constraints
        points = rows.points[rows.facings != -facing] if rows else []
        return Excluded(floor, np.isin(np.arange(len(floor)), points), zones.skin_depth)

    def lanes(self, alone: bool = False) -> list[Lane]:
        """Those of the batch, made on first use; or a new one that is quicker `alone`, and rounds otherwise."""
        return self._new_lanes(True) if alone and self._has_solo else self._batched()

    @property
    def batch(self) -> Batch:
        return self.lanes()[0].batch

    def _take_on(self, model: Model) -> None:
        """All that may differ between the states of one slope."""
        mesh, numerics = self.mesh, self._numerics
        self.model, self.loading = model, loading_of(model, self.operators)
        variables = variables_in(groups_of(model, mesh.geometry))
        self.means: Values = {
            each.name: np.array([[each.marginal.mean]])
            for each in variables
            if numerics == 1 and each.marginal.truncated
        }
        self.facings = separate_directions(model, mesh.geometry, limited=numerics > 1)
        self.exclusion = self._exclusion()
        self._load_varies = (
            (len(self.facings) > 1 and is_shaken(model))
            or bool(model.survived)
            or self.loading.varies([variable.target for variable in variables])
        )

    def _in_state(self, model: Model) -> "Solver":
        other = copy.copy(self)
        for cached in ("starts", "section"):
            vars(other).pop(cached, None)
        other.operators = copy.copy(self.operators)
        other.mesh = other.operators.mesh = replace(self.mesh, geometry=geometry_of(model, self.mesh.at))
        other._take_on(model)
        other._load_varies = True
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
        return MeshFields(self.model, self.operators)

    def values(self, noise: np.ndarray) -> Values:
        return self.randomness.at_points(noise)

    def run(
        self, jobs: Iterable[Job], program: Callable[[Lane, Job], Steps[Result]], alone: bool = False
    ) -> Iterator[Result]:
        """Give each job a lane as one comes free, and yield the programs' results as they end."""
        _ = self.starts
        return self._run(iter(jobs), program, alone)

    def _run(self, jobs: Iterator[Job], program: Callable[[Lane, Job], Steps[Result]], alone: bool) -> Iterator[Result]:
        running, lanes = dict[Lane, Steps[Result]](), self.lanes(alone)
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
        lane.lean, lane.rough_below = lean, self._certain if kind != "usual" else 0.0
        for start in self.starts:
            try:
                steps = self._from(start, lane, self._fill(lane, values, start.facing), kind)
            except NoFlow:
                return Outcome(None, "unconverged", 0, facing=self.starts[0].facing)
            if lean and start is self.starts[-1]:
                cast(dict, values).clear()
            found.append(replace(self._corrected((yield from steps)), facing=start.facing))
        return replace(_worst(found), iterations=lane.iterations)

    def _corrected(self, outcome: Outcome) -> Outcome:
        found = outcome.fs and outcome.status in ("settled", "bracketed")
        return replace(outcome, fs=outcome.fs * self.correction) if outcome.fs and found else outcome

    def stands_at(self, lane: Lane, values: Values, factor: float) -> Steps[bool]:
        """Whether one trial each way shows a realisation to stand at a factor. If not, it may stand all the same."""
        lane.iterations = 0
        for start in self.starts:
            trial = factor * math.exp(criteria.MARGIN) * self._allowance(start)
            if start.state is None or self.loading.curved or trial > start.factor:
                return False
            try:
                self._fill(lane, values, start.facing)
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
        drive = SHORT_DRIVE if kind in ("rare", "probe") and self.mesh.slices and not self._associated else self._drive
        time_step = None if start.state else self._time_step(strengths[1])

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
        if not outcome.flow:
            return None
        envelopes = self.loading.envelopes(values)
        strengths = self._scaled(envelopes(None))
        for _ in range(TANGENT_TURNS if self.loading.curved else 0):
            normal = self.normal_stress(strengths[0], strengths[1], outcome.flow.centres, outcome.flow.factor)
            strengths = self._scaled(envelopes(normal))
        return Dissipation(self.operators, outcome.flow, strengths)

    @cached_property
    def starts(self) -> list[Start]:
        starts = sorted(
            self._run(iter(self.facings), self._pilot, True), key=lambda start: self.facings.index(start.facing)
        )
        return [start for start in starts if start.outcome and start.outcome.fs != HIGHEST_FACTOR] or starts[:1]

    def _pilot(self, lane: Lane, facing: int) -> Steps[Start]:
        """Solve at mean values."""
        lane.iterations, lane.slack, lane.lean = 0, self._slack, False
        lane.rough_below = 0.0
        lane.slack = lane.slack if self._rough or self.mesh.slices or self._associated else 1.0
        strengths, start = self._fill(lane, self.means, facing), self._guesses.get(facing, Start(facing))
        pilot, plane = Pilot(self.operators, lane, start, self._rough), None
        if self.mesh.slices and self.mesh.focus and self.criterion == "collapse":
            plane = next((each for each in self.section.starts if each.facing == facing), None)
        if (
            plane
            and self.mesh.at is not None
            and not (plane.outcome and plane.outcome.status in ("settled", "bracketed"))
        ):
            plane = None  # its neighbours may hold up a section that cannot stand alone

        def attempt() -> Steps[Outcome]:
            if self.criterion == "collapse":
                return (
                    yield from pilot.from_section(plane, self.section.operators.rows) if plane else pilot.from_elastic()
                )
            outcome = yield from criteria.iteration_limit(lane, 1.0, self._time_step(strengths[1]))
            pilot.start = replace(pilot.start, factor=outcome.fs or 1.0)
            return outcome

        outcome = yield from self._solving(lane, facing, strengths, attempt, mean=True)
        return replace(pilot.start, outcome=replace(self._corrected(outcome), facing=facing))

    @cached_property
    def section(self) -> "Solver":
        """Of the same mesh in plane strain."""
        return Solver(self.model, self.mesh.section, numerics=self._numerics, correction=self.correction)

    def bar_limits(self, values: Values) -> np.ndarray:
        """In the solver's units, and not yet divided by F."""
        return self.loading.bar_limits(values) / (self.loading.stress_unit * self.mesh.geometry.height)

    def _scaled(self, strengths: np.ndarray) -> np.ndarray:
        strengths[0] /= self.loading.stress_unit
        return strengths

    def normal_stress(
        self, cohesion: np.ndarray, friction: np.ndarray, centre: np.ndarray, factor: float
    ) -> np.ndarray:
        """In the model's units, where Mohr's circles about these centres touch these strengths."""
        normal = -centre - (cohesion - centre * friction) * friction / (factor**2 + friction**2)
        return np.asarray(np.maximum(normal, 0) * self.loading.stress_unit)

    def _fill(self, lane: Lane, values: Values, facing: int) -> np.ndarray:
        """Put a realisation's strengths and load in a lane. Returns c, in the solver's units, and tan(phi)."""
        envelopes, batch, rigid = self.loading.envelopes(values), lane.batch, self.loading.rigid(values)
        strengths = self._scaled(envelopes(None))
        batch.set_strength(lane.index, strengths, rigid)
        if self.exclusion or self._associated:
            floor = self.exclusion.floor(values, facing) if self.exclusion else np.zeros(len(self.operators.points))
            batch.set_floor(lane.index, np.maximum(floor, LEAST_STRENGTH * self._associated))
        if batch.multipliers:
            batch.multipliers.face(lane.index, facing)
        if batch.bars:
            batch.bars.set_limits(lane.index, self.bar_limits(values))
        normal: np.ndarray | None = None

        def follow_envelopes() -> None:
            nonlocal normal
            now = self.normal_stress(
                strengths[0], strengths[1], batch.centres(lane.index), batch.factor[lane.index].item()
            )
            normal = now if normal is None else normal + FOLLOWING * (now - normal)
            strengths[:] = self._scaled(envelopes(normal))
            batch.set_strength(lane.index, strengths, rigid)

        lane.between_rounds = follow_envelopes if self.loading.curved else None
        if self._load_varies:
            batch.set_load(lane.index, self.loading.load(values, facing))
        return strengths

    def _time_step(self, friction: np.ndarray) -> Callable[[float], float]:
        """Cormeau's stable step at a factor, the least over the mesh."""
        shear, lame = self.operators.moduli.T
        tangent, slack = friction.reshape(len(shear), -1).max(1), shear / (shear + lame)  # slack is 1 - 2 nu
        return lambda factor: float(np.min(2 * slack / shear / (slack + tangent**2 / (factor**2 + tangent**2))))


def _worst(outcomes: list[Outcome]) -> Outcome:
    return min(outcomes, key=lambda outcome: -1.0 if outcome.fs is None else outcome.fs)
