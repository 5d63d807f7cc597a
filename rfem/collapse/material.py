"""The soil at the Gauss points, in the solver's units: its flow rule, and a realisation's strengths and load."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rfem.collapse.admm import DILATES_BELOW
from rfem.collapse.criteria import Lane, Outcome
from rfem.collapse.dissipation import Dissipation
from rfem.collapse.exclusion import Exclusion
from rfem.collapse.loading import Envelopes, Loading
from rfem.collapse.numerics import Numerics
from rfem.collapse.segments import dilations
from rfem.collapse.tangents import OneTangent, TwoTangents
from rfem.kernels.operators import Operators
from rfem.kernels.return_mapping import DILATANT, ISOCHORIC, VISCOPLASTIC
from rfem.mesh.quad_mesh import Mesh
from slopemodel.file.action import in_stage
from slopemodel.slope import Slope
from slopemodel.state import Values

LEAST_STRENGTH = 1e-4
"""In units of stress. Soil that has lifted off has none at all, and would never come to rest."""
TANGENT_TURNS = 4
"""So many turns bring a curved envelope's tangent to a given circle of stress, as they do in slices."""


class FlowRule(NamedTuple):
    """`law` is that of the return mapping, and `dilation` is tan(psi) by element."""

    law: int
    dilation: np.ndarray
    frictional: bool
    associated: bool
    dilates_below: float
    tangents: int
    """How many of the envelope's each point's stress is kept under."""


def flow_rule(slope: Slope, mesh: Mesh, loading: Loading, viscoplastic: bool, numerics: Numerics) -> FlowRule:
    dilation, frictional = (
        dilations(slope, loading, mesh.soil),
        any(soil.mean_tan_friction for soil in slope.soils),
    )
    law = VISCOPLASTIC if viscoplastic else DILATANT if dilation.any() else ISOCHORIC
    associated = numerics.knows_associated_flow and law == DILATANT and slope.associated
    true_tangents = all(soil.dilation_rule == "none" for soil in slope.soils if soil.curved)
    below, tangents = (
        DILATES_BELOW * (numerics.keeps_limits and frictional),
        associated and loading.curved and true_tangents,
    )
    return FlowRule(law, dilation, frictional, associated, below, 1 + tangents)


def _normal(cohesion: np.ndarray, friction: np.ndarray, centre: np.ndarray, factor: float) -> np.ndarray:
    return np.asarray(np.maximum(-centre - (cohesion - centre * friction) * friction / (factor**2 + friction**2), 0))


@dataclass(frozen=True, eq=False)
class Material:
    """Of one state of the slope. Unless its `load_varies`, a lane keeps the load that it was made with."""

    operators: Operators
    loading: Loading
    exclusion: Exclusion | None
    load_varies: bool
    least_strength: float

    def bar_limits(self, values: Values) -> np.ndarray:
        """In the solver's units, and not yet divided by F."""
        return self.loading.bar_limits(values) / (self.loading.stress_unit * self.operators.mesh.geometry.height)

    def _scaled(self, strengths: np.ndarray) -> np.ndarray:
        strengths[0] /= self.loading.stress_unit
        return strengths

    def normal_stress(
        self, cohesion: np.ndarray, friction: np.ndarray, centre: np.ndarray, factor: float
    ) -> np.ndarray:
        """In the model's units, where Mohr's circles about these centres touch these strengths."""
        return np.asarray(_normal(cohesion, friction, centre, factor) * self.loading.stress_unit)

    def fill(self, lane: Lane, values: Values, facing: int) -> np.ndarray:
        """Put a realisation's strengths and load in a lane. Returns c, in the solver's units, and tan(phi)."""
        envelopes, batch, rigid = self.loading.envelopes(values), lane.batch, self.loading.rigid(values)
        strengths = self._scaled(envelopes(None))
        batch.set_strength(lane.index, strengths, rigid)
        if self.exclusion or self.least_strength:
            floor = self.exclusion.floor(values, facing) if self.exclusion else np.zeros(len(self.operators.points))
            batch.set_floor(lane.index, np.maximum(floor, self.least_strength))
        if batch.multipliers:
            batch.multipliers.face(lane.index, facing)
        if batch.bars:
            batch.bars.set_limits(lane.index, self.bar_limits(values))
        lane.between_rounds = self._following(lane, envelopes, strengths, rigid) if self.loading.curved else None
        if self.load_varies:
            batch.set_load(lane.index, self.loading.load(values, facing))
        return strengths

    def _following(
        self, lane: Lane, envelopes: Envelopes, strengths: np.ndarray, rigid: np.ndarray
    ) -> Callable[[], None]:
        batch, unit = lane.batch, self.loading.stress_unit
        kind = OneTangent if batch.tangents == 1 else TwoTangents
        tangents = kind(lambda normal: self._scaled(envelopes(normal * unit)), strengths)

        def stress() -> np.ndarray:
            return _normal(strengths[0], strengths[1], batch.centres(lane.index), batch.factor[lane.index].item())

        def follow() -> None:
            if (moved := tangents.moved(stress)) is not None:
                batch.set_strength(lane.index, moved, rigid)

        return follow

    def dissipation(self, outcome: Outcome, values: Values) -> Dissipation | None:
        if not outcome.flow:
            return None
        envelopes = self.loading.envelopes(in_stage(values, outcome.stage))
        strengths = self._scaled(envelopes(None))
        for _ in range(TANGENT_TURNS if self.loading.curved else 0):
            normal = self.normal_stress(strengths[0], strengths[1], outcome.flow.centres, outcome.flow.factor)
            strengths = self._scaled(envelopes(normal))
        return Dissipation(self.operators, outcome.flow, strengths)

    def time_step(self, friction: np.ndarray) -> Callable[[float], float]:
        """Cormeau's stable step at a factor, the least over the mesh."""
        shear, lame = self.operators.moduli.T
        tangent, slack = friction.reshape(len(shear), -1).max(1), shear / (shear + lame)  # slack is 1 - 2 nu
        return lambda factor: float(np.min(2 * slack / shear / (slack + tangent**2 / (factor**2 + tangent**2))))
