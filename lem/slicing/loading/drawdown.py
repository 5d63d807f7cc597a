"""Rapid drawdown in the three stages of Duncan, Wright and Wong (1990).

1. The drained solution before the drawdown gives each base's consolidation stresses, sigma'fc and tau_fc.
2. Those fix the undrained strength, between the Kc = 1 envelope d + sigma'fc tan(psi) and the drained one.
   The slope is solved with it, and with the water down.
3. A base whose drained strength is then the lower takes that, and the slope is solved again.

A soil with no friction stays saturated, and keeps the strength that it had before. If the slope is less safe before
the drawdown, as a dam's other face is, that factor counts.
"""

import math

import numpy as np

from lem.slicing.equilibrium.methods import JANBU, JANBU_CORRECTED, NO_DRIVE
from lem.slicing.loading.bases import is_wet
from lem.slicing.loading.forces import base_normal, solve
from lem.slicing.loading.strength import mean_on_base
from lem.slicing.section.profile import (
    AS_BEFORE,
    BEFORE,
    CELL_SOIL,
    CELL_WET,
    DRAWDOWN_ANGLE,
    DRAWDOWN_COHESION,
    LAW,
    LAW_BELOW,
    NOW,
    OF_DRAWDOWN,
    UNDRAINS,
    Profile,
)
from lem.slicing.section.work import (
    ADHESION,
    BASE_CELL,
    DRAINED_ADHESION,
    DRAINED_TAN,
    LENGTH,
    SHEAR_GAIN,
    SPREAD,
    TAN,
    UNDRAINED,
    WATER_DOWN,
    Work,
)
from slopebase.compiled import helper, lean_kernel
from slopemodel.strength import drawdown

AT_REST = 1e6
"""The factor of a slide that nothing drives, whose bases carry no shear."""
undrained_strength = helper(drawdown.undrained_strength)


@lean_kernel
def _stage(
    profile: Profile, work: Work, count: int, method: int, soil: np.ndarray, loads: np.ndarray, when: int
) -> float:
    for i in range(count):
        for k in range(work.waters.shape[2]):
            work.slices[i, WATER_DOWN + k] = work.waters[when, i, k]
        if when == BEFORE:
            work.bases[i, UNDRAINED] = -1.0
    return solve(profile, work, count, method, soil, loads, when)


@helper
def _mobilised(work: Work, method: int, factor: float) -> float:
    """Janbu's correction is not in the forces."""
    return factor / work.facts[SHEAR_GAIN] if method == JANBU_CORRECTED else factor


@helper
def _consolidate(profile: Profile, work: Work, count: int, method: int, soil: np.ndarray, factor: float) -> None:
    for i in range(count):
        row, force, base = work.slices[i], work.forces[i], work.bases[i]
        cell = profile.cells[int(base[BASE_CELL])]
        grid = profile.soils[int(cell[CELL_SOIL])]
        base[DRAINED_ADHESION], base[DRAINED_TAN] = force[ADHESION], force[TAN]
        if grid[LAW] != grid[LAW_BELOW] and not is_wet(cell[CELL_WET], BEFORE):
            continue
        if grid[UNDRAINS] == AS_BEFORE:
            base[UNDRAINED] = force[ADHESION]
        elif grid[UNDRAINS] == OF_DRAWDOWN:
            cohesion = force[ADHESION] / row[LENGTH] - base[SPREAD] * force[TAN]
            normal = max(base_normal(work, i, method, factor) / row[LENGTH] + base[SPREAD], 0.0)
            angle = math.radians(mean_on_base(row, grid, soil, DRAWDOWN_ANGLE))
            isotropic = mean_on_base(row, grid, soil, DRAWDOWN_COHESION) + normal * math.tan(angle)
            shear = (cohesion + normal * force[TAN]) / factor
            base[UNDRAINED] = row[LENGTH] * undrained_strength(normal, shear, cohesion, force[TAN], isotropic)


@lean_kernel
def three_stages(profile: Profile, work: Work, count: int, method: int, soil: np.ndarray, loads: np.ndarray) -> float:
    """The factor, or a negative reason why there is none. `work` is left with the stage that gives it."""
    before = _stage(profile, work, count, method, soil, loads, BEFORE)
    if before <= 0 and before != NO_DRIVE:
        return before
    if before > 0:
        _consolidate(profile, work, count, method, soil, _mobilised(work, method, before))
    else:
        _consolidate(profile, work, count, min(method, JANBU), soil, AT_REST)
    factor, drained = _stage(profile, work, count, method, soil, loads, NOW), False
    for i in range(count if factor > 0 else 0):
        base = work.bases[i]
        normal = base_normal(work, i, method, _mobilised(work, method, factor))
        if max(base[DRAINED_ADHESION] + max(normal, 0.0) * base[DRAINED_TAN], 0.0) < base[UNDRAINED]:
            base[UNDRAINED], drained = -1.0, True
    if drained:
        factor = _stage(profile, work, count, method, soil, loads, NOW)
    if before > 0 and (factor == NO_DRIVE or before < factor):
        return _stage(profile, work, count, method, soil, loads, BEFORE)
    return factor
