"""The solver as it was up to numerics 3, which knew no cosine rule and held forbidden slides one by one."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from rfem.collapse.admm import LOWEST_FACTOR, Flow
from rfem.collapse.criteria import Lane, Outcome, Steps
from rfem.collapse.discretisation import COLLAPSE_MODULI, Criterion
from rfem.collapse.dissipation import Dissipation
from rfem.collapse.solver import Excluded, Solver
from rfem.collapse.start import Start
from rfem.mesh.quad_mesh import Mesh
from rfem.released.strengthening import Limits, Strengthening
from slopemodel.file.model import Model
from slopemodel.slope import Slope
from slopemodel.state import Values

LAST_NUMERICS = 3
MOST_RESTARTS = 24
"""A realisation that shows more forbidden slides than this has no answer."""
STRENGTHENED_SHARE = 0.05
"""Strengthened soil may give a realisation this much of its F, besides twice what it gives at mean values."""


class _Forbidden(Exception):
    """The lane's mechanism lies outside the search's limits."""


def as_released(model: Model) -> Model:
    """Without what finite elements then passed over, and with no dilation unless it is given."""
    soils = {
        name: soil.model_copy(
            update={"dilation_rule": "none"}
            | ({} if "dilation_angle" in soil.model_fields_set else {"dilation_angle": 0.0})
        )
        for name, soil in model.soil.items()
    }
    return model.model_copy(update={"soil": soils, "search": model.search.model_copy(update={"tangent": None})})


def _own_factor(slide: Dissipation) -> float:
    """The F at which the soil's own strength, with no floor, would take the same power on this mechanism."""
    total = float(slide.power.sum())

    def surplus(factor: float) -> float:
        return float(np.vdot(slide.shear, slide.radius(factor))) - total

    if surplus(slide.factor) >= -1e-6 * total:
        return slide.factor
    return LOWEST_FACTOR if surplus(LOWEST_FACTOR) <= 0 else brentq(surplus, LOWEST_FACTOR, slide.factor, rtol=1e-6)


class ReleasedSolver(Solver):
    """`stored` is the run's strengthening, by facing."""

    def __init__(
        self, model: Model, mesh: Mesh, criterion: Criterion, numerics: int, stored: dict[int, Strengthening]
    ) -> None:
        self._stored = stored
        super().__init__(as_released(model), mesh, criterion, numerics=numerics)

    def _take_on(self, slope: Slope) -> None:
        super()._take_on(slope := replace(slope, model=as_released(slope.model)))
        self._limits, self._added = Limits(slope, self.mesh, self.operators.points, COLLAPSE_MODULI), dict(self._stored)

    def _exclusion(self) -> None:
        return None

    @cached_property
    def section(self) -> Solver:
        return ReleasedSolver(self.model, self.mesh.section, "collapse", self._numerics.number, self._stored)

    def _fill(self, lane: Lane, values: Values, facing: int) -> np.ndarray:
        if added := self._added.get(facing):
            lane.batch.set_floor(lane.index, added.floor)
        return super()._fill(lane, values, facing)

    def _allowance(self, start: Start) -> float:
        added = self._added.get(start.facing)
        if added and start.outcome and np.isfinite(added.floor[added.floor > 0]).any():
            return math.exp(STRENGTHENED_SHARE + 2 * start.outcome.strengthened_share)
        return 1.0

    def _solving(
        self, lane: Lane, facing: int, strengths: np.ndarray, attempt: Callable[[], Steps[Outcome]], mean: bool = False
    ) -> Steps[Outcome]:
        """Strengthen the soil of each forbidden slide that shows, and solve again. Its share is taken off F."""
        if not (added := self._added.get(facing)):
            del strengths
            return (yield from attempt())
        seen: dict[Flow, Dissipation] = {}

        def watch(flow: Flow) -> None:
            assert added
            seen.clear()
            seen[flow] = Dissipation(self.operators, flow, strengths, added.floor)
            if forbidden := next(filter(self._limits.forbids, seen[flow].extents), None):
                raise _Forbidden(forbidden)

        try:
            lane.watch = watch
            for _ in range(MOST_RESTARTS):
                lane.batch.set_floor(lane.index, added.floor)
                try:
                    outcome = yield from attempt()
                except _Forbidden as slide:
                    added = self._limits.against(slide.args[0], added, facing)
                    self._added |= {facing: added} if mean else {}
                    continue
                if outcome.fs and outcome.flow:
                    kept = _own_factor(seen[outcome.flow]) / outcome.flow.factor
                    outcome = replace(outcome, fs=outcome.fs * kept, strengthened_share=1 - kept)
                return outcome
        finally:
            lane.watch = None
        return Outcome(None, "unconverged", lane.iterations)

    def excluded(self, facing: int) -> Excluded | None:
        added = self._added.get(facing)
        return Excluded(added.floor, np.zeros(len(added.floor), bool), float(added.depth.max())) if added else None
