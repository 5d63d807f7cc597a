"""`modes`: every distinct failure mode, and the system that they form."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from lem.reliability.mode import Mode
from lem.reliability.modes import ModeFinder
from lem.reliability.system import any_fails, ditlevsen, risk_of
from lem.search.critical import limits_reached
from lem.slicing.profile import SliceModel
from slopefield.command import Folder, Seed, command
from slopefield.declaration import shared
from slopefield.declaration.choices import Bounds, Search, SliceMethod, SurfaceKind
from slopefield.declaration.form import Command, Option, Reopening, Sweeping
from slopefield.result import Result
from slopefield.store.run_directory import stored
from slopemodel.advice import advice
from slopemodel.file.model import Model
from slopemodel.ground.surface import Surface
from slopemodel.uncertainty.streams import stream
from slopemodel.variability.variables import groups_of, require_random

COMMAND = Command(
    purpose="every distinct failure mode, and the system's probability and risk",
    place=50,
    options=[
        *shared.MODEL,
        *shared.SLICES,
        shared.SEARCH,
        shared.SEED,
        Option("--bounds", choices=Bounds, help="pair probabilities (default exact)"),
    ],
    headline=lambda result: {
        "pf": result["system"]["pf"],
        "pf_interval": [result["system"]["lower"], result["system"]["upper"]],
    },
    sweeping=Sweeping(place=3),
    reopening=Reopening(in_section=True),
)


CURVED = 0.1
"""A warning is given if the first- and second-order probabilities differ by more than this share; by judgement."""
SAME_BETA = 0.02
"""FORM has converged where its two forms agree on beta to within this; by judgement."""
NEAR_LIKELIEST = 1
"""A mode whose beta is within this of the least bears on the system's probability; by judgement."""


@dataclass(frozen=True, kw_only=True)
class FailureMode:
    """`alpha` points toward failure in standard normal space. `fs` is at mean values, `beta_polar` a second opinion."""

    beta: float
    pf: float
    pf_sorm: float | None
    beta_polar: float | None
    converged: bool
    method: str
    fs: float | None
    area: float
    risk: float
    alpha: dict[str, float]
    design_point: dict[str, float]
    surface: Surface


@dataclass(frozen=True, kw_only=True)
class System:
    """Over the modes and the `supporting` surfaces between them; `pf_modes` is over the modes alone.

    All are first-order, but for `pf_sorm`, in which each mode has its second-order probability.
    """

    lower: float
    upper: float
    pf: float
    beta: float
    pf_sorm: float
    pf_modes: float
    supporting: int


@dataclass(frozen=True, kw_only=True)
class ModesResult(Result):
    command = "modes"
    modes: tuple[FailureMode, ...]
    correlation: tuple[tuple[float, ...], ...]
    system: System
    risk: float
    method: str
    search: str
    seed: int


def _described(mode: Mode, section: SliceModel, names: list[str]) -> FailureMode:
    second, values = mode.examine()
    beta, surface = mode.beta, mode.sliced.surface
    factor = float(mode.sliced.factors(mode.method, section.properties({}))[0])
    return FailureMode(
        beta=beta,
        pf=float(ndtr(-beta)),
        pf_sorm=mode.second_order(),
        beta_polar=second.beta if second else None,
        converged=mode.design.converged and second is not None and abs(second.beta - beta) < SAME_BETA,
        method=mode.method,
        fs=factor if factor >= 0 else None,
        area=surface.area,
        risk=risk_of(beta, surface.area),
        alpha=dict(zip(names, (mode.design.alpha + 0.0).tolist(), strict=True)),
        design_point=dict(zip(names, values, strict=True)),
        surface=surface,
    )


def _warnings(found: list[Mode], described: tuple[FailureMode, ...], method: str) -> Iterator[str]:
    for number, (mode, row) in enumerate(zip(found, described, strict=True), 1):
        yield from (f"mode {number}: {note}" for note in limits_reached(mode.trial))
        if row.method != method:
            yield f"mode {number} is by Bishop's method, since {method} has no admissible solution there"
        if mode.share < 1:
            yield f"mode {number} did not converge: FORM stalls on it, so its beta is from counting failures around it"
        elif not row.converged:
            yield f"mode {number} did not converge: FORM's two forms do not agree on its beta; check it with `sample`"
    if any((mode.share < 1 or mode.method != method) and mode.beta < found[0].beta + NEAR_LIKELIEST for mode in found):
        yield (
            f"{method} loses its root near the likeliest failures, as it does where slices are in tension, so pf can "
            "be several times too low; add a [crack], or use `sample`"
        )


@command
def modes(
    model: Model,
    *,
    search: Search = "slips",
    method: SliceMethod = "spencer",
    surface: SurfaceKind = "noncircular",
    bounds: Bounds = "exact",
    seed: Seed = 1,
    out: Folder = None,
) -> ModesResult:
    """The local minima of beta over slip surfaces, their correlations, and the system's probability."""
    section = SliceModel(model)
    require_random(groups := groups_of(model, section.geometry))
    finder = ModeFinder(section, groups, method, surface)
    found, supporting = finder.find(search, stream(seed))
    names = [variable.name for group in groups for variable in group.variables]
    described = tuple(_described(mode, section, names) for mode in found)

    notes = advice(model, section.geometry, "slices", "variables")
    notes += _warnings(found, described, method)
    betas, count = np.array([mode.beta for mode in found + supporting]), len(found)
    matrix = finder.correlations(found + supporting)
    pf, alone = any_fails(betas, matrix), any_fails(betas[:count], matrix[:count, :count])
    beta = min(-float(ndtri(pf)), float(betas.min())) if pf < 1 else float(betas.min())
    second_order = [mode.second_order() for mode in found + supporting]
    corrected = np.array([-ndtri(p) if p and p < 1 else first for p, first in zip(second_order, betas, strict=True)])
    pf_sorm = any_fails(corrected, matrix)
    if any(group.covariance for group in groups):
        notes.append(
            "with random fields each mode sees only the average along its surface, so pf tends to be low; "
            "check it with `sample`"
        )
    elif abs(pf - pf_sorm) > CURVED * pf_sorm:
        notes.append(
            f"the limit states are curved, so the first-order pf of {pf:.3g} is rough; system.pf_sorm, "
            f"{pf_sorm:.3g}, is as a rule nearer to what `sample` gives"
        )
    lower, upper = ditlevsen(betas, matrix, bounds == "exact")
    result = ModesResult(
        modes=described,
        correlation=tuple(map(tuple, matrix[:count, :count].tolist())),
        system=System(
            lower=lower, upper=upper, pf=pf, beta=beta, pf_sorm=pf_sorm, pf_modes=alone, supporting=len(supporting)
        ),
        risk=sum(mode.risk for mode in described),
        method=method,
        search=search,
        seed=seed,
        warnings=tuple(notes),
        model=model,
    )
    return stored(result, out, search=search, method=method, surface=surface, bounds=bounds, seed=seed)
