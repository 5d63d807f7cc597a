"""`modes`: every distinct failure mode, and the system that they form."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from lem.reliability.estimate import mode_beta, second_order_beta, system_of_fields, system_of_variables
from lem.reliability.mode import Mode
from lem.reliability.modes import ModeFinder, mode_on
from lem.reliability.sampling import SliceSampler
from lem.search.critical import limits_reached, shut_out_by_crack
from lem.search.searcher import is_circular
from lem.slicing.section.profile import SliceModel
from slopebase.errors import InputError
from slopefield.command import Circle, Folder, Polyline, Seed, TwoCircles, command
from slopefield.declaration import shared
from slopefield.declaration.choices import Bounds, Search, SliceMethod, SurfaceKind
from slopefield.declaration.form import Command, Option, Reopening, Sweeping
from slopefield.result import InSection
from slopefield.solving.given import given_of
from slopefield.solving.sections import by_index, taken
from slopefield.store.run_directory import stored
from slopemodel.advice import advice, mean_flow, missing_doubts
from slopemodel.file.model import Model
from slopemodel.ground.surface import Surface
from slopemodel.variability.variables import groups_of, require_random
from slopestats.reliability.system import any_fails, ditlevsen, index_of, risk_of
from slopestats.streams import stream

COMMAND = Command(
    purpose="every distinct failure mode, and the system's probability and risk",
    place=50,
    options=[
        *shared.MODEL,
        *shared.SLICES,
        *shared.GIVEN,
        shared.AT,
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


WIDE = 2.0
"""Bounds that differ by more than this ratio earn a warning; by judgement."""
SAME_BETA = 0.02
"""FORM has converged where its two forms agree on beta to within this; by judgement."""
NEAR_LIKELIEST = 1
"""A mode whose beta is within this of the least bears on the system's probability; by judgement."""


@dataclass(frozen=True, kw_only=True)
class FailureMode:
    """`beta`, `pf` and `risk` are the best estimates, and those in `_form` first-order.

    `alpha` points toward failure in standard normal space. `fs` is at mean values, and `beta_polar` a second opinion
    on `beta_form`.
    """

    beta: float
    pf: float
    beta_form: float
    pf_form: float
    pf_sorm: float | None
    beta_polar: float | None
    converged: bool
    method: str
    fs: float | None
    area: float
    risk: float
    risk_form: float
    alpha: dict[str, float]
    design_point: dict[str, float]
    surface: Surface


@dataclass(frozen=True, kw_only=True)
class System:
    """`pf`, `beta` and the bounds are the best estimates, over every surface.

    Those in `_form` are first-order and `pf_sorm` second-order, over the modes and the `supporting` surfaces between
    them. `pf_modes` is over the modes alone, each with its best estimate.
    """

    lower: float
    upper: float
    pf: float
    beta: float
    lower_form: float
    upper_form: float
    pf_form: float
    beta_form: float
    pf_sorm: float
    pf_modes: float
    supporting: int


@dataclass(frozen=True, kw_only=True)
class ModesResult(InSection):
    command = "modes"
    modes: tuple[FailureMode, ...]
    correlation: tuple[tuple[float, ...], ...]
    system: System
    risk: float
    risk_form: float
    method: str
    search: str
    seed: int


def _described(mode: Mode, section: SliceModel, names: list[str]) -> FailureMode:
    second, values = mode.examine()
    beta, surface = mode_beta(mode), mode.sliced.surface
    factor = float(mode.sliced.factors(mode.method, section.properties({}))[0])
    return FailureMode(
        beta=beta,
        pf=float(ndtr(-beta)),
        beta_form=mode.beta,
        pf_form=float(ndtr(-mode.beta)),
        pf_sorm=mode.second_order,
        beta_polar=second.beta if second else None,
        converged=mode.design.converged and second is not None and abs(second.beta - mode.beta) < SAME_BETA,
        method=mode.method,
        fs=factor if factor >= 0 else None,
        area=surface.area,
        risk=risk_of(beta, surface.area),
        risk_form=risk_of(mode.beta, surface.area),
        alpha=dict(zip(names, (mode.design.alpha + 0.0).tolist(), strict=True)),
        design_point=dict(zip(names, values, strict=True)),
        surface=surface,
    )


def _unconditioned(model: Model) -> Model:
    """Without what the modes themselves cannot know."""
    soils = {name: soil.model_copy(update={"measurements": None}) for name, soil in model.soil.items()}
    return model.model_copy(update={"survived": (), "soil": soils})


def _limits(found: list[Mode]) -> Iterator[str]:
    return (f"mode {number}: {note}" for number, mode in enumerate(found, 1) for note in limits_reached(mode.trial))


def _warnings(found: list[Mode], described: tuple[FailureMode, ...], method: str) -> Iterator[str]:
    for number, (mode, row) in enumerate(zip(found, described, strict=True), 1):
        if row.method != method:
            yield f"mode {number} is by Bishop's method, since {method} has no admissible solution there"
        if mode.share < 1:
            yield f"mode {number} did not converge: FORM stalls on it, so its beta is from counting failures around it"
        elif not row.converged:
            yield f"mode {number} did not converge: FORM's two forms do not agree on its beta; check it with `sample`"
    least = min(mode.beta for mode in found)
    if any((mode.share < 1 or mode.method != method) and mode.beta < least + NEAR_LIKELIEST for mode in found):
        yield (
            f"{method} loses its root near the likeliest failures, as it does where slices are in tension, so pf can "
            "be several times too low; add a [crack], or use `sample`"
        )


def _first_order(result: ModesResult) -> ModesResult:
    """With each mode as FORM gives it. The system stays the best estimate."""
    rows = tuple(replace(row, beta=row.beta_form, pf=row.pf_form, risk=row.risk_form) for row in result.modes)
    note = (
        f'slices.mode_beta = "form", so each mode has FORM\'s index: {rows[0].beta:.2f} for the first, whose best '
        f"estimate is {result.modes[0].beta:.2f}. The system's probability is the best estimate"
    )
    return replace(result, modes=rows, risk=result.risk_form, warnings=(*result.warnings, note))


@command
def modes(
    model: Model,
    *,
    search: Search = "slips",
    method: SliceMethod = "spencer",
    surface: SurfaceKind = "noncircular",
    circle: Circle = None,
    polyline: Polyline = None,
    two_circles: TwoCircles = None,
    bounds: Bounds = "exact",
    seed: Seed = 1,
    at: float | None = None,
    out: Folder = None,
) -> ModesResult:
    """The local minima of beta over slip surfaces, their correlations, and the system's probability.

    A given surface is the only mode.
    """
    whole, given = model, given_of(method, circle, polyline, two_circles)
    model, place, notes = taken(model, at, by_index(method, surface, given))
    section = SliceModel(model)
    require_random(groups := groups_of(model, section.geometry))
    if all(group.layer is not None for group in groups):
        raise InputError(
            "only the boundaries of layers are random, and a mode's design point cannot move them; use `sample`"
        )
    finder = ModeFinder(section, groups, method, surface)
    if given:
        found, supporting = [mode_on(section, given(section), groups, method)], list[Mode]()
    else:
        found, supporting = finder.find(search, stream(seed))
    names = [variable.name for group in groups for variable in group.variables]
    pairs = sorted(((mode, _described(mode, section, names)) for mode in found), key=lambda pair: pair[1].beta)
    found, described = [mode for mode, _ in pairs], tuple(row for _, row in pairs)

    notes += advice(model, section.geometry, "slices", "variables") + list(mean_flow(model, False))
    notes += (
        given.remarks(found[0].sliced, model, method)
        if given
        else [*_limits(found), *shut_out_by_crack(section, method, surface)]
    )
    notes += _warnings(found, described, method)
    every, count, exact = found + supporting, len(found), bounds == "exact"
    matrix = finder.correlations(every)
    if moving := [group.variables[0].name for group in groups if group.layer is not None]:
        notes.append(f"each mode has {', '.join(moving)} at its mean level; only the system's pf allows for its spread")
    if moving or any(group.covariance for group in groups):
        sampler = SliceSampler(_unconditioned(model), method, surface, given=given, mean_flow=True)
        best = system_of_fields(every, sampler, bool(given) or is_circular(method, surface), seed)
        notes.append(
            "with random fields each mode sees only the average along its surface, so its pf and the risk tend to be "
            "low; the system's pf is from a short sample of the fields, which `sample` makes at length"
        )
    else:
        best = system_of_variables(every, matrix, exact, searching=not given)
    pf = max(best.pf, described[0].pf)  # a sample can fall short of the likeliest mode, but the system cannot
    lower, upper = min(best.lower, pf), max(best.upper, pf)
    if upper > WIDE * lower:
        notes.append(f"pf is rough, with bounds of {lower:.3g} to {upper:.3g}; `sample` narrows them")
    notes += missing_doubts(model, pf)
    betas = np.array([mode.beta for mode in every])
    pf_form, (lower_form, upper_form) = any_fails(betas, matrix), ditlevsen(betas, matrix, exact)
    pf_form = min(max(pf_form, lower_form), upper_form)  # the bounds can be closer than the integral's own error
    result = ModesResult(
        modes=described,
        correlation=tuple(map(tuple, matrix[:count, :count].tolist())),
        system=System(
            lower=lower,
            upper=upper,
            pf=pf,
            beta=index_of(pf, described[0].beta),
            lower_form=lower_form,
            upper_form=upper_form,
            pf_form=pf_form,
            beta_form=index_of(pf_form, float(betas.min())),
            pf_sorm=any_fails(np.array([second_order_beta(mode) for mode in every]), matrix),
            pf_modes=min(any_fails(np.array([row.beta for row in described]), matrix[:count, :count]), pf),
            supporting=len(supporting),
        ),
        risk=sum(mode.risk for mode in described),
        risk_form=sum(mode.risk_form for mode in described),
        method=method,
        search=search,
        seed=seed,
        warnings=tuple(notes),
        model=whole,
        at=place,
    )
    return stored(
        _first_order(result) if model.slices.mode_beta == "form" else result,
        out,
        search=search,
        method=method,
        surface=surface,
        bounds=bounds,
        seed=seed,
        at=at,
        **(given.options if given else {}),
    )
