"""A mesh made ready to solve: its operators, the factor of its stiffness, and lanes to iterate in."""

from functools import cached_property
from typing import Literal

import numpy as np

from rfem.collapse.admm import Batch
from rfem.collapse.criteria import Lane
from rfem.collapse.exclusion import on_forbidden_lines
from rfem.collapse.material import FlowRule
from rfem.collapse.numerics import Numerics
from rfem.collapse.piles import facings_of
from rfem.collapse.solo import Solo
from rfem.kernels.bars import bars_of
from rfem.kernels.elastic import ElasticSolver
from rfem.kernels.operators import Operators
from rfem.kernels.return_mapping import VISCOPLASTIC
from rfem.mesh.memory import lanes_for
from rfem.mesh.quad_mesh import Mesh
from slopemodel.file.quantity import mean_of
from slopemodel.file.soil import Soil
from slopemodel.plates import FACING, plate_width
from slopemodel.slope import Slope
from slopemodel.supports.support import supports_of

Criterion = Literal["collapse", "iteration-limit"]
POISSONS_RATIO = 0.47
"""Of the collapse solver's own elasticity, which only conditions the iteration. A high value damps it well."""
DILATANT_RATIO, CURVED_RATIO = 0.42, 0.3
"""The same where flow is associated, and swells the soil; and where the dilation also changes with the stress. A high
value then turns each small error in the flow into a large one in the stress. Any lower, F stops further
below its limit."""
WALL = 1e4
"""The relative stiffness of the rigid elements on a forbidden line. A softer row of them would go on bending for
thousands of iterations, while its stresses grew, and F would seem to have converged."""


def _moduli(young: float, nu: float) -> tuple[float, float]:
    return young / (2 + 2 * nu), young * nu / (1 + nu) / (1 - 2 * nu)


COLLAPSE_MODULI = _moduli(1.0, POISSONS_RATIO)


def stiffness_of(soil: Soil, criterion: Criterion, stiffest: float, associated: bool) -> tuple[float, float]:
    """G and Lame's lambda."""
    if criterion == "iteration-limit":
        return _moduli(mean_of(soil.youngs_modulus) / stiffest, mean_of(soil.poissons_ratio))
    if associated and soil.mean_tan_friction:
        return _moduli(1.0, CURVED_RATIO if soil.curved else DILATANT_RATIO)
    return COLLAPSE_MODULI


def operators_of(slope: Slope, mesh: Mesh, criterion: Criterion, numerics: Numerics) -> Operators:
    stiffest = max(mean_of(soil.youngs_modulus) for soil in slope.soils)
    associated = numerics.knows_associated_flow and slope.associated
    moduli = np.array([stiffness_of(soil, criterion, stiffest, associated) for soil in slope.soils])[mesh.soil]
    if mesh.focus and criterion == "collapse":
        moduli *= mesh.focus.stiffness[:, None]
    if criterion == "collapse":
        moduli[on_forbidden_lines(slope.model.search, mesh)] = WALL * np.array(COLLAPSE_MODULI)
    supports, facing = supports_of(slope.model), FACING * mesh.geometry.height
    plates = [plate_width(slope.model, mesh.geometry, each) if numerics.has_plates else facing for each in supports]
    return Operators(mesh, moduli, bars_of(mesh, supports, plates, facings_of(slope)))


class Discretisation:
    """The stiffness is factored once, for every realisation and every state of the slope.

    Without `own_loads`, every lane has this `load`.
    """

    def __init__(
        self,
        operators: Operators,
        flow: FlowRule,
        load: np.ndarray,
        own_loads: bool,
        numerics: Numerics,
        width: int | None = None,
    ) -> None:
        mesh, lags = operators.mesh, numerics.lags and flow.law != VISCOPLASTIC
        self._flow, self._load, self._own_loads = flow, load, own_loads
        self.width, self.has_solo = width or lanes_for(len(mesh.quads), mesh.slices), lags and bool(mesh.slices)
        self._elastic = ElasticSolver(operators, lags, numerics.lags, modified=lags and numerics.knows_associated_flow)

    def _new_lanes(self, kind: type[Batch], count: int) -> list[Lane]:
        flow = self._flow
        batch = kind(self._elastic, flow.dilation, flow.law, count, flow.dilates_below, self._own_loads, flow.tangents)
        batch.set_load(slice(None), self._load)
        return [Lane(batch, i, flow.associated) for i in range(count)]

    @cached_property
    def _batched(self) -> list[Lane]:
        return self._new_lanes(Batch, self.width)

    def lanes(self, alone: bool = False) -> list[Lane]:
        """Those of the batch, made on first use; or a new one that is quicker `alone`, and rounds otherwise."""
        return self._new_lanes(Solo, 1) if alone and self.has_solo else self._batched
