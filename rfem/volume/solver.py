"""The driver of `collapse.solver`, and its gradients, on a `Body`."""

import copy
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from rfem.collapse import criteria
from rfem.collapse.criteria import Lane, Steps
from rfem.collapse.gradient import Gradients, Velocity
from rfem.collapse.material import LEAST_STRENGTH, Material
from rfem.collapse.numerics import NUMERICS, Numerics
from rfem.collapse.pilot import FITTED_PACE, Pilot
from rfem.collapse.solver import Solver, certain_below
from rfem.collapse.start import Start
from rfem.kernels.lanes import zeros
from rfem.volume.batch import WIDTH, VolumeDiscretisation
from rfem.volume.body import Body
from slopemodel.file.action import in_stage
from slopemodel.file.model import Model
from slopemodel.variability.variables import variables_in
from slopemodel.water.flow_inputs import stages


class VolumeSolver(Solver):
    """Its mesh, operators, loading and discretisation are a body's, which do for those of an extruded slope."""

    mesh: Any
    operators: Any
    loading: Any
    discretisation: Any

    def __init__(
        self, model: Model, body: Body, correction: float = 1.0, guesses: Iterable[Start] = (), rough: bool = False
    ) -> None:
        self.body, self.operators, self.mesh, self._flow = body, body.operators, body.operators.mesh, body.flow
        self.criterion, self._rough, self.correction, self._numerics = "collapse", rough, correction, Numerics(NUMERICS)
        self._guesses, self.means, self.exclusion = {guess.case: guess for guess in guesses}, {}, None
        self._pace, self._drive = FITTED_PACE, 1.0
        self._allow_for_friction(body.fitted)
        self._certain = certain_below(model) / correction
        self._take_state(model)
        load = self.loading.load({}, self.facings[0])
        self.discretisation = VolumeDiscretisation(
            body.operators, body.flow, load, self.material.load_varies, body.share
        )

    def _take_state(self, model: Model) -> None:
        self.model, self.loading = model, self.body.loading(model)
        self.facings = self.loading.facings
        varies = self.loading.varies([variable.target for variable in variables_in(self.body.groups)])
        varies = varies or len(self.facings) * stages(model) > 1 or bool(model.survived)
        self.material = Material(self.operators, self.loading, None, varies, LEAST_STRENGTH)

    def _in_state(self, model: Model) -> "VolumeSolver":
        other = copy.copy(self)
        vars(other).pop("starts", None)
        other._take_state(model)
        other.material = replace(other.material, load_varies=True)
        return other

    @cached_property
    def randomness(self) -> Any:
        return self.body.randomness()

    def _pilot(self, lane: Lane, case: tuple[int, int]) -> Steps[Start]:
        lane.iterations, lane.slack, lane.lean, lane.rough_below, lane.width = 0, self._slack, False, 0, criteria.MARGIN
        lane.soonest_denial = self._soonest_denial
        start = self._guesses.get(case, Start(case[0], stage=case[1]))
        self._fill(lane, in_stage({}, start.stage), start.facing)
        outcome = yield from (pilot := Pilot(lane, start, self._rough, True, self._pace)).from_elastic()
        return replace(pilot.start, outcome=start.marked(self._corrected(outcome)))


class VolumeGradients(Gradients):
    """The missing dilation is spread by the solver's own elasticity."""

    def _dilating(self, missing: np.ndarray) -> Velocity:
        solver: Any = self._solver
        operators, (shear, lame) = solver.operators, solver.operators.moduli.T
        load, moved = (zeros((operators.row_count, 1), WIDTH) for _ in range(2))
        pressure = (shear + lame)[:, None] * operators.by_element(missing)
        load[..., 0] = operators.as_rows(operators.forces(None, pressure))
        solver.discretisation.factor.between(load, moved)()
        return Velocity(operators.by_station(moved[..., 0]), np.sum(operators.strain_rates(moved[..., 0])[:3], axis=0))
