"""`modes`: every distinct failure mode, and the system that they form."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from lem.reliability.estimate import (
    mode_beta,
    second_order_beta,
    share_that_stood,
    system_of_fields,
    system_of_variables,
)
from lem.reliability.mode import Mode
from lem.reliability.modes import ModeFinder, mode_on
from lem.reliability.sampling import SliceSampler
from lem.search.critical import limits_reached, shut_out_by_crack
from lem.search.searcher import Backstop, is_circular
from lem.slicing.section.profile import SliceModel
from slopebase.errors import InputError
from slopefield.command import Circle, Folder, Polyline, Seed, TwoCircles, command
from slopefield.declaration import shared
from slopefield.declaration.choices import Bounds, Search, SliceMethod, SurfaceKind
from slopefield.declaration.form import Command, Option, Reopening, Sweeping
from slopefield.result import InSection, plain
from slopefield.solving.given import Given, given_of
from slopefield.solving.sections import by_index, taken
from slopefield.solving.slice_checks import in_fixed_soil, weaker_slides
from slopefield.solving.system import AroundModes, sampled_system
from slopefield.solving.worst_moment import when
from slopefield.store.progress import finished, progress_in, step_in
from slopefield.store.run_directory import Request, RunDirectory, run_directory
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
"""Bounds that differ by more than this ratio, or modes that fall so short, earn a warning; by judgement."""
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
    them. `pf_modes` is over the modes alone, each with its best estimate. With survived states, which have the
    probability `p_survived`, every best estimate is conditional on them, and no other figure.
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
    p_survived: float | None = None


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


def _given_survival(row: FailureMode, share: float, most: float) -> FailureMode:
    """With that `share` of its probability, but at `most` the system's."""
    beta = index_of(pf := min(row.pf * share, most), row.beta)
    return replace(row, beta=beta, pf=pf, risk=risk_of(beta, row.area))


def _loses_root(found: list[Mode], method: str) -> bool:
    """Near the likeliest failures. No fixed surface then says where the slope fails."""
    near = min(mode.beta for mode in found) + NEAR_LIKELIEST
    lost = (mode for mode in found if not mode.design.converged or mode.method != method)
    return Backstop.needed_by(method) and any(mode.design.beta < near for mode in lost)


def _unmeasured(model: Model) -> Model:
    """The modes themselves cannot know the readings."""
    soils = {name: soil.model_copy(update={"measurements": None}) for name, soil in model.soil.items()}
    return model.model_copy(update={"soil": soils})


def _limits(found: list[Mode]) -> Iterator[str]:
    return (f"mode {number}: {note}" for number, mode in enumerate(found, 1) for note in limits_reached(mode.trial))


def _warnings(found: list[Mode], described: tuple[FailureMode, ...], method: str) -> Iterator[str]:
    for number, (mode, row) in enumerate(zip(found, described, strict=True), 1):
        if row.method != method:
            yield (
                f"mode {number} is by Bishop's method, since {method} has no admissible solution there [bishop-instead]"
            )
        if mode.share < 1:
            yield (
                f"mode {number} did not converge: FORM stalls on it, so its beta is from counting failures around it "
                "[doubtful-mode]"
            )
        elif not row.converged:
            yield f"mode {number} did not converge: two searches by FORM do not agree on its beta [doubtful-mode]"
    if _loses_root(found, method):
        yield (
            f"{method} has no solution near the likeliest failures, as happens where slices are in tension, so the "
            "modes' pf and the risk can be several times too low. The system's pf is sampled, as by `sample`. To do: "
            "use the system's pf, or add a [crack] [low-modes: they can be several times too low]"
        )


def _averaged(pf: float, pf_modes: float) -> str:
    """A warning where the modes together fall far short of the system, and else a note."""
    times = f"about {pf / pf_modes:.2g} times too low" if pf_modes else ""
    return (
        "with random fields each mode sees only the average along its surface, so its pf and the risk tend to be low; "
        "the whole slope's pf is from a short sample of the fields, which `sample` makes at length "
        + ("[averaged-modes]" if pf <= WIDE * pf_modes else f"[low-modes: {times}]" if times else "[low-modes]")
    )


def _first_order(result: ModesResult) -> ModesResult:
    """With each mode as FORM gives it. The system stays the best estimate."""
    rows = tuple(replace(row, beta=row.beta_form, pf=row.pf_form, risk=row.risk_form) for row in result.modes)
    note = (
        f'slices.mode_beta = "form", so each mode has FORM\'s index: {rows[0].beta:.2f} for the first, whose best '
        f"estimate is {result.modes[0].beta:.2f}. The system's probability is the best estimate [first-order]"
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

    A given surface is the only mode. The same call again resumes `out`.
    """
    given = given_of(method, circle, polyline, two_circles)
    options: dict[str, Any] = {"search": search, "method": method, "surface": surface, "bounds": bounds, "seed": seed}
    options["at"] = at
    asked = options | (given.options if given else {})
    with run_directory(out, "modes", model, **asked) as directory:
        result = _found(model, given, progress_in(directory), **options)
        directory.begin(Request("modes", model, plain(asked)))  # it may be an earlier release's
        return finished(directory, _first_order(result) if model.slices.mode_beta == "form" else result)


def _found(
    whole: Model,
    given: Given | None,
    progress: RunDirectory,
    *,
    search: str,
    method: str,
    surface: str,
    bounds: str,
    seed: int,
    at: float | None,
) -> ModesResult:
    model, place, notes = taken(whole, at, by_index(method, surface, given))
    section = SliceModel(model)
    require_random(groups := groups_of(model, section.geometry))
    if all(group.layer is not None for group in groups):
        raise InputError(
            "only the boundaries of layers are random, and a mode's design point cannot move them; use `sample`"
        )
    finder = ModeFinder(section, groups, method, surface, step := partial(step_in, progress))
    if given:
        found, supporting = [mode_on(section, given(section), groups, method)], list[Mode]()
    else:
        found, supporting = finder.find(search, stream(seed))
    names = [variable.name for group in groups for variable in group.variables]
    pairs = sorted(((mode, _described(mode, section, names)) for mode in found), key=lambda pair: pair[1].beta)
    found, described = [mode for mode, _ in pairs], tuple(row for _, row in pairs)

    today = model.model_copy(update={"survived": ()})
    notes += advice(today, section.geometry, "slices", "variables") + list(mean_flow(model, False))
    notes += (
        given.remarks(found[0].sliced, model, method)
        if given
        else [*_limits(found), *shut_out_by_crack(section, method, surface)]
    )
    notes += _warnings(found, described, method)
    notes += () if given else weaker_slides(section, method, surface)
    notes += () if given else in_fixed_soil(section, method, surface, [row.fs for row in described if row.fs])
    every, count, exact = found + supporting, len(found), bounds == "exact"
    matrix = finder.correlations(every)
    if moving := [group.variables[0].name for group in groups if group.layer is not None]:
        notes.append(
            f"each mode has {', '.join(moving)} at its mean level; only the system's pf allows for its spread "
            "[low-modes]"
        )
    fields, circular = bool(moving) or any(group.covariance for group in groups), is_circular(method, surface)
    plain_model, p_survived = _unmeasured(model), None
    if model.survived or (_loses_root(found, method) and not fields):
        task = AroundModes(model=plain_model, method=method, surface=surface, seed=seed, given=given, modes=every)
        best, p_survived, remarks = sampled_system(task, (bool(given) or circular) and not moving, progress)
        notes += remarks
    elif fields:
        sampler = SliceSampler(plain_model, method, surface, given=given, mean_flow=True)
        best = system_of_fields(every, sampler, bool(given) or circular, seed, step)
    else:
        best = system_of_variables(every, matrix, exact, searching=not given)
    pf = max(best.pf, described[0].pf)  # a sample can fall short of the likeliest mode, but the system cannot
    if p_survived:
        pf, shares = best.pf, (share_that_stood(mode, plain_model, seed) / p_survived for mode in found)
        described = tuple(_given_survival(*each, pf or best.upper) for each in zip(described, shares, strict=True))
        notes.append(
            "pf, beta and risk are given [[survived]]; the figures by FORM and SORM take no credit for it [first-order]"
        )
    pf_modes = min(any_fails(np.array([row.beta for row in described]), matrix[:count, :count]), pf)
    notes += [_averaged(pf, pf_modes)] * fields
    lower, upper = min(best.lower, pf), max(best.upper, pf)
    if upper > WIDE * lower:
        notes.append(
            f"pf is rough, with bounds of {lower:.3g} to {upper:.3g}. To do: run `sample`, which narrows them "
            "[few-failures]"
        )
    notes += missing_doubts(model, pf)
    betas = np.array([mode.beta for mode in every])
    pf_form, (lower_form, upper_form) = any_fails(betas, matrix), ditlevsen(betas, matrix, exact)
    pf_form = min(max(pf_form, lower_form), upper_form)  # the bounds can be closer than the integral's own error
    return ModesResult(
        modes=described,
        correlation=tuple(map(tuple, matrix[:count, :count].tolist())),
        system=System(
            lower=lower,
            upper=upper,
            pf=pf,
            beta=index_of(pf, min(row.beta for row in described)),
            lower_form=lower_form,
            upper_form=upper_form,
            pf_form=pf_form,
            beta_form=index_of(pf_form, float(betas.min())),
            pf_sorm=any_fails(np.array([second_order_beta(mode) for mode in every]), matrix),
            pf_modes=pf_modes,
            supporting=len(supporting),
            p_survived=p_survived,
        ),
        risk=sum(mode.risk for mode in described),
        risk_form=sum(mode.risk_form for mode in described),
        method=method,
        search=search,
        seed=seed,
        warnings=tuple(dict.fromkeys(notes)),
        model=whole,
        at=place,
        **when(model),
    )
