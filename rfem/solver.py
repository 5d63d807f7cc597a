"""Strength reduction for the realisations of one model."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Literal, TypeVar

import numpy as np

from rfem import criteria
from rfem.batch import Batch, State
from rfem.criteria import Lane, Outcome, Steps
from rfem.fields import MeshFields
from rfem.loading import Loading
from rfem.memory import lanes_for
from rfem.mesh import Mesh
from rfem.operators import Operators
from rfem.plasticity import DILATANT, ISOCHORIC, VISCOPLASTIC
from slopemodel.model import Model
from slopemodel.quantity import mean_of
from slopemodel.soil import Soil
from slopemodel.variables import Values, groups_of

Criterion = Literal["collapse", "iteration-limit"]
Job = TypeVar("Job")
Result = TypeVar("Result")

POISSONS_RATIO = 0.47
"""Of the collapse solver's own elasticity, which only conditions the iteration. A high value damps it well."""
FIRST_RATE, HIGHEST_RATE, PACE = 0.08, 0.15, 1.5
"""The target power, as a share of the elastic work, is set so that flow at mean values has this pace."""


def _material(soil: Soil, criterion: Criterion, stiffest: float) -> tuple[float, float, float]:
    """G, Lame's lambda and tan(psi). The solver never lets psi pass phi."""
    young, nu = 1.0, POISSONS_RATIO
    if criterion == "iteration-limit":
        young, nu = mean_of(soil.youngs_modulus) / stiffest, mean_of(soil.poissons_ratio)
    dilation = 1e6 if soil.dilation_angle == "associated" else math.tan(math.radians(soil.dilation_angle))
    return young / (2 + 2 * nu), young * nu / (1 + nu) / (1 - 2 * nu), dilation


class Solver:
    """Factors the mesh's stiffness once, then solves any number of realisations in its lanes."""

    def __init__(self, model: Model, mesh: Mesh, criterion: Criterion = "collapse", width: int | None = None) -> None:
        self.mesh, self._model, self._criterion = mesh, model, criterion
        stiffest = max(mean_of(soil.youngs_modulus) for soil in model.soil.values())
        materials = np.array([_material(soil, criterion, stiffest) for soil in model.soil.values()])[mesh.soil]
        self.operators = Operators(mesh, materials[:, :2])
        self.loading = Loading(model, self.operators)
        law = VISCOPLASTIC if criterion == "iteration-limit" else DILATANT if materials[:, 2].any() else ISOCHORIC
        self.batch = Batch(self.operators, materials[:, 2], law, width or lanes_for(len(mesh.quads), mesh.slices))
        self._facings = mesh.geometry.facings[: None if model.seismic.horizontal else 1]
        self._lanes = [Lane(self.batch, i) for i in range(self.batch.width)]
        self.batch.set_load(slice(None), self.loading.load({}, self._facings[0]))
        self._load_varies = len(self._facings) > 1 or self.loading.varies(
            [variable.name for group in groups_of(model, mesh.geometry) for variable in group.variables]
        )

    @cached_property
    def randomness(self) -> MeshFields:
        """Made on first use, since a solve at mean values needs no fields."""
        return MeshFields(self._model, self.operators)

    def values(self, noise: np.ndarray) -> Values:
        return self.randomness.at_points(noise)

    def run(self, jobs: Iterable[Job], program: Callable[[Lane, Job], Steps[Result]]) -> Iterator[Result]:
        """Give each job a lane as one comes free, and yield the programs' results as they end."""
        _ = self.mean
        return self._run(iter(jobs), program)

    def _run(self, jobs: Iterator[Job], program: Callable[[Lane, Job], Steps[Result]]) -> Iterator[Result]:
        running: dict[Lane, Steps[Result]] = {}
        while True:
            for lane in self._lanes:
                while True:
                    if lane not in running:
                        if (job := next(jobs, None)) is None:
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
            self.batch.iterate()

    def solve(self, lane: Lane, values: Values) -> Steps[Outcome]:
        """One realisation, started from the answer at mean values. An earthquake is tried toward each face."""
        lane.iterations = 0
        outcomes = []
        for facing, (guess, start, rate) in zip(self._facings, self._starts, strict=True):
            friction = self._fill(lane, values, facing)
            if start is None:
                outcomes.append((yield from criteria.iteration_limit(lane, guess, self._time_step(friction))))
            else:
                self.batch.rate[lane.index] = rate
                outcomes.append((yield from criteria.collapse(lane, start, guess)))
        return _worst(outcomes)

    @property
    def mean(self) -> Outcome:
        """The outcome at mean values."""
        return _worst([outcome for outcome, *_ in self._pilots])

    @property
    def _starts(self) -> list[tuple[float, State | None, float]]:
        return [pilot[1:] for pilot in self._pilots]

    @cached_property
    def _pilots(self) -> list[tuple[Outcome, float, State | None, float]]:
        return [next(self._run(iter([facing]), self._pilot)) for facing in self._facings]

    def _pilot(self, lane: Lane, facing: int) -> Steps[tuple[Outcome, float, State | None, float]]:
        """Solve at mean values from the elastic state, and find the factor, iterates and rate to start others from."""
        lane.iterations = 0
        friction = self._fill(lane, {}, facing)
        if self._criterion == "iteration-limit":
            outcome = yield from criteria.iteration_limit(lane, 1.0, self._time_step(friction))
            return outcome, outcome.fs or 1.0, None, 0.0
        batch, rate, factor = self.batch, FIRST_RATE, 1.0
        batch.prepare()
        elastic = self._elastic_state(lane)
        highest = FIRST_RATE if batch.long else HIGHEST_RATE  # at mean values all the length slides, and reads slow
        for attempt in range(3):
            batch.rate[lane.index] = rate
            batch.restart(lane.index, elastic, elastic=rate * batch.local_share)
            factor, settled, pace = yield from criteria.steer(lane, factor)
            better = min(rate * float(np.clip(PACE / max(pace, 1e-9), 0.1, 10)), highest)
            if attempt == 2 or not abs(math.log(better / rate)) > 0.5:
                break
            rate = better
        start = batch.state(lane.index)
        outcome = yield from criteria.confirm(lane, factor, settled)
        return outcome, factor, start, rate

    def _elastic_state(self, lane: Lane) -> State:
        slices = self.mesh.slices
        stress = self.operators.plane_stress(self.batch.elastic[:, slices // 2, lane.index])
        stress = np.column_stack([stress[:, : 6 if slices else 4], (stress[:, 0] + stress[:, 1]) / 2])
        stress = np.repeat(stress.reshape(len(self.mesh.quads), 1, 4, -1), 2 if slices else 1, axis=2)
        return State(stress, np.zeros(1), np.zeros(1))

    def _fill(self, lane: Lane, values: Values, facing: int) -> np.ndarray:
        """Put a realisation's strengths and load in a lane. Returns tan(phi)."""
        strengths = self.loading.strengths(values)
        strengths[0] /= self.loading.stress_unit
        elements, slices = self.batch.strength.shape[:2]
        ordered = strengths.reshape(2, elements, 4, slices, -1).transpose(1, 3, 2, 4, 0)
        self.batch.strength[..., lane.index] = ordered.reshape(elements, slices, -1, 2)
        if self._load_varies:
            self.batch.set_load(lane.index, self.loading.load(values, facing))
        return np.asarray(strengths[1])

    def _time_step(self, friction: np.ndarray) -> Callable[[float], float]:
        """Cormeau's stable step at a factor, the least over the mesh."""
        shear, lame = self.operators.moduli.T
        tangent, slack = friction.reshape(len(shear), -1).max(1), shear / (shear + lame)  # slack is 1 - 2 nu
        return lambda factor: float(np.min(2 * slack / shear / (slack + tangent**2 / (factor**2 + tangent**2))))


def _worst(outcomes: list[Outcome]) -> Outcome:
    return min(outcomes, key=lambda outcome: -1.0 if outcome.fs is None else outcome.fs)
