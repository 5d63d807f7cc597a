"""`assess`: from the year's worst load and the scenarios of the subsoil to a verdict for a length of slope."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import InstanceOf

from slopebase.errors import AnalysisError, InputError
from slopefield.command import Count, Cov, Folder, Seed, Workers, command, options_for
from slopefield.declaration import shared
from slopefield.declaration.choices import Assessing, Search, SliceMethod, SliceSampling, Spreads, SurfaceKind
from slopefield.declaration.form import Command, Option
from slopefield.formats.assessed import assessed
from slopefield.formats.assessment import Assessment
from slopefield.result import Result
from slopefield.solving import verdict
from slopefield.solving.chances import SURPRISING
from slopefield.solving.fragility import Curves, Fragility, naming
from slopefield.solving.storms import Storms, Threshold
from slopefield.solving.verdict import Combined
from slopefield.store.run_directory import run_directory
from slopemodel.actions import of_the_day
from slopemodel.file.model import Model
from slopemodel.file.quantity import Random
from slopestats.intervals import reliability_index
from slopestats.length_effect import length_factor

COMMAND = Command(
    purpose="the probability of failure in a year for a length of slope, against its target",
    place=105,
    options=[
        Option("file", metavar="FILE", help="an assessment; or with --load, a model with [flood] or a .stix file"),
        *shared.LOADING,
        shared.OUT,
        Option("--run", choices=Assessing, help="the analysis at each level (default modes)"),
        Option("--load", metavar="LOAD", help="Gumbel's LOCATION,SCALE, a CSV of return levels, or the keys of [load]"),
        Option("--rainfall", metavar="CSV", help="in place of a load: depths of rain by duration and return period"),
        Option("--target", type=float, metavar="PF", help="the probability that is allowed in a year"),
        Option("--target-beta", type=float, metavar="BETA", help="the same as a reliability index"),
        Option("--length", type=float, metavar="L", help="of the slope that the target is for"),
        shared.count("realisations at each level"),
        *shared.SLICES,
        shared.AT,
        Option("--sampler", choices=SliceSampling, help="default importance, to a cov of 0.2"),
        shared.COV,
        shared.SEARCH,
        shared.SEED,
        shared.WORKERS,
    ],
    headline=lambda result: {"pf": result["pf_length"], "pf_interval": result["pf_length_interval"]},
)


USUAL_COV = 0.2
Interval = tuple[float, float]


@dataclass(frozen=True)
class Level:
    """One analysis, whose run directory is `folder` within that of the assessment."""

    value: float
    pf: float
    pf_interval: Interval
    fs: float | None
    folder: str


@dataclass(frozen=True, kw_only=True)
class ScenarioResult:
    """`weight` is after any survived load. `fragility` has rows of [value, beta] for a cross-section, before it.

    `pf_annual` is if this scenario is the true one, and `pf_length_without` the whole answer if it is ruled out.
    Under rainfall, `design_storm` is the hours and the mm of the worst storm at the design load.
    """

    name: str
    weight: float
    share: float
    pf_annual: float
    pf_length_without: float | None
    fragility: tuple[tuple[float, float], ...]
    levels: tuple[Level, ...]
    length_levels: tuple[Level, ...]
    thresholds: tuple[Threshold, ...] = ()
    design_storm: tuple[float, float] | None = None


@dataclass(frozen=True, kw_only=True)
class AssessResult(Result):
    """`pf_annual` is of one cross-section, and `pf_length` of the whole `length` in a year; `length_factor` is their
    ratio. `passes` goes by `pf_length`, and is `decided` if its whole interval agrees, and sampling at the design load
    is `trusted`.

    `design_load` is the likeliest load at failure, once in `design_period` years. The target would just be met with
    every year's load `load_margin` greater, after surviving `proof_load`, or over `longest`. `contributions` are the
    shares of the variance at the design load, in the scenario that has most of the probability.
    """

    command = "assess"
    title: str
    run: str | None
    key: str
    target: float | None
    passes: bool | None
    decided: bool | None
    trusted: bool
    pf_annual: float
    pf_annual_interval: Interval
    beta_annual: float | None
    beta_annual_interval: tuple[float | None, float | None]
    length: float | None
    pf_length: float
    pf_length_interval: Interval
    length_factor: float
    length_factor_interval: Interval
    length_from_fields: bool
    design_load: float
    design_period: float
    survived: float | None
    scenarios: tuple[ScenarioResult, ...]
    load_margin: float | None
    proof_load: float | None
    longest: float | None
    contributions: dict[str, float]
    assessment: dict[str, Any]
    curves: dict[str, Any]


def _options(run: str, given: dict[str, Any], model: Model | None) -> tuple[dict[str, Any], list[str]]:
    """All those of the analysis, and a warning for each that it lacks."""
    given = {name: value for name, value in given.items() if value is not None}
    if not model:
        return {}, [f"not used, since every scenario is a given curve: {', '.join(given)} [unused-input]"] * bool(given)
    if run != "modes" and given.setdefault("sampler", "importance") == "importance" and "n" not in given:
        given.setdefault("cov", USUAL_COV)
    return options_for(run, model, given)


def _length_in_3d(assessment: Assessment, models: Sequence[Model | None], run: str, at: float | None) -> float | None:
    """The length whose probability comes from the fields, if any does."""
    if assessment.length_effect or (at is not None and not assessment.length):
        return None
    solved = {model.extrusion.length for model in models if model and model.extrusion}
    if run == "rfem" and all(models):
        if not assessment.length and len(solved) > 1:
            raise InputError(f"the scenarios have the lengths {sorted(solved)}; give the length that is assessed")
        return assessment.length or max(solved, default=None)
    if assessment.length:
        raise InputError(
            f"length = {assessment.length:g} needs length_effect = {{ share, independent }}, such as {{ share = 0.033, "
            "independent = 50 }; or --run rfem, with a model for each scenario, which finds it from the fields"
        )
    return None


def _levels(curve: Fragility, folder: str) -> tuple[Level, ...]:
    return tuple(
        Level(level, pf, (low, high), _factor(row), f"{folder}/{row['folder']}")
        for level, row in curve.rows.items()
        for pf, low, high in [row["chance"]]
    )


def _factor(row: dict[str, Any]) -> float | None:
    """At mean values."""
    return row.get("fs_deterministic") or min((each["fs"] for each in row.get("modes", ()) if each["fs"]), default=None)


def _scenarios(names: list[str], section: Combined, whole: Combined, factor: float) -> Iterator[ScenarioResult]:
    shares = whole.parts().sum(1) / max(whole.pf, 1e-300)
    for i, (name, curve) in enumerate(zip(names, section.curves, strict=True)):
        yield ScenarioResult(
            name=name,
            weight=float(whole.posterior[i]),
            share=float(shares[i]),
            pf_annual=float(curve.best.parts(section.load).sum()),
            pf_length_without=min(factor * whole.without(i).pf, 1.0) if whole.without(i).weights.any() else None,
            fragility=tuple(zip(curve.best.levels.tolist(), curve.best.betas.tolist(), strict=True)),
            levels=_levels(curve, f"scenario-{i + 1}"),
            length_levels=() if whole is section else _levels(whole.curves[i], f"scenario-{i + 1}"),
        )


def _survival_warnings(section: Combined, models: Sequence[Model | None], keys: tuple[str, ...]) -> Iterator[str]:
    if (level := section.load.survived) is None:
        return
    if (chance := section.weights @ [each.best.stood(section.load) for each in section.curves]) < SURPRISING:
        yield (
            f"the curves give the slope a chance of only {chance:.2g} to have stood under load.survived = {level:g}. "
            "The result leans heavily on that; if it is overstated, or the method errs low, pf is far too small "
            "[proven-strength]"
        )
    actions = (each for model in models if model for each in of_the_day(model))
    if other := sorted({each.name for each in actions if isinstance(each.quantity, Random)} - set(keys)):
        yield (
            f"load.survived takes {', '.join(other)} to have been the same on that day as on any other, which is "
            "unsafe if they vary; [[survived]] in the model draws them anew [proven-strength]"
        )
    if not all(models):
        yield "load.survived takes all the doubt in a given curve to be the same from year to year [proven-strength]"


def _result(
    assessment: Assessment, models: Sequence[Model | None], section: Combined, whole: Combined, length: float | None
) -> dict[str, Any]:
    effect, allowed, load, key = (
        assessment.length_effect,
        assessment.allowed,
        whole.load,
        ", ".join(assessment.year.key),
    )
    factor = length_factor(length, effect.share, effect.independent) if effect and length else 1.0
    pf, (low, high) = min(factor * whole.pf, 1.0), (min(factor * end, 1.0) for end in whole.interval)
    ratio = pf / section.pf if section.pf else factor
    spread = [
        abs(np.log(max(end, 1e-300) / max(each.pf, 1e-300))) for each in (whole, section) for end in each.interval
    ]
    apart = (0.0, 0.0) if whole is section else (np.hypot(spread[0], spread[3]), np.hypot(spread[1], spread[2]))
    design, leading = load.at(whole.design_u), whole.curves[int(whole.parts().sum(1).argmax())]
    notes = [
        *verdict.curve_warnings(whole, assessment.names, key),
        *_survival_warnings(section, models, assessment.year.key),
    ]
    years = assessment.year.return_levels
    if years and (rarer := whole.parts().sum(0)[load.values > years[-1][1]].sum()) > verdict.MOSTLY * whole.pf:
        notes.append(
            f"{rarer / whole.pf:.0%} of the probability comes from beyond the last of "
            f"{'rainfall.depths' if assessment.rainfall else 'load.return_levels'}, {years[-1][0]:g} years, where "
            "the load is extrapolated. To do: add rarer loads to that table [load-extrapolated]"
        )
    notes += verdict.past_the_levels(whole, allowed / factor) if allowed else ()
    notes += verdict.level_warnings(whole, section, assessment.names, key)
    longest = (
        effect
        and effect.share
        and allowed
        and whole.pf
        and (allowed / whole.pf - 1) * effect.independent / effect.share
    )
    return {
        "key": key,
        "target": allowed,
        "passes": None if allowed is None else pf <= allowed,
        "decided": None if allowed is None else whole.trusted and (high <= allowed or low > allowed),
        "trusted": whole.trusted,
        "pf_annual": section.pf,
        "pf_annual_interval": section.interval,
        "beta_annual": reliability_index(section.pf),
        "beta_annual_interval": tuple(map(reliability_index, section.interval[::-1])),
        "length": length,
        "pf_length": pf,
        "pf_length_interval": (low, high),
        "length_factor": ratio,
        "length_factor_interval": (ratio * float(np.exp(-apart[0])), ratio * float(np.exp(min(apart[1], 50)))),
        "length_from_fields": whole is not section,
        "design_load": design,
        "design_period": load.years(design),
        "survived": load.survived,
        "scenarios": tuple(_scenarios(assessment.names, section, whole, factor)),
        "load_margin": verdict.load_margin(whole, allowed / factor) if allowed else None,
        "proof_load": verdict.proof_load(whole, allowed / factor) if allowed and pf > allowed else None,
        "longest": longest if longest and longest > 0 else None,
        "contributions": verdict.variance_shares(leading.nearest(design)),
        "curves": verdict.drawn(whole),
        "warnings": notes,
    }


@command
def assess(
    file: Path | str | InstanceOf[Model] | dict[str, Any],
    *,
    run: Assessing = "modes",
    load: str | Path | dict[str, Any] | None = None,
    rainfall: str | Path | list[list[float]] | None = None,
    target: float | None = None,
    target_beta: float | None = None,
    length: float | None = None,
    set: dict[str, Any] | list[str] | str = "",
    calculation: int | None = None,
    fields: list[float] | None = None,
    mean_share: float | None = None,
    spreads: Spreads | None = None,
    n: Count | None = None,
    method: SliceMethod | None = None,
    surface: SurfaceKind | None = None,
    sampler: SliceSampling | None = None,
    cov: Cov = None,
    search: Search | None = None,
    seed: Seed | None = None,
    at: float | None = None,
    workers: Workers = None,
    out: Folder = None,
) -> AssessResult:
    """A fragility curve for each scenario, integrated over the year's worst load, combined, and set against a target.

    `file` is an assessment, as a file or as its keys; or a model, with `load` or `rainfall`. Those, the target and the
    `length` take the place of the file's. `set` to `spreads` are as for `load`, for every model, and the rest go to the
    analysis.
    Each level has a run directory within `out`, and the same call again does only what is missing.
    """
    keys = {"load": load, "rainfall": rainfall, "target": target, "target_beta": target_beta, "length": length}
    loading = {"calculation": calculation, "fields": fields, "mean_share": mean_share, "spreads": spreads}
    assessment, models = assessed(
        file, {key: own for key, own in keys.items() if own is not None}, set or (), **loading
    )
    first, year = next(filter(None, models), None), assessment.year.distribution
    given = {"n": n, "method": method, "surface": surface, "sampler": sampler, "cov": cov, "search": search}
    options, notes = _options(run, given | {"seed": seed, "at": at, "workers": workers}, first)
    in_3d, title = _length_in_3d(assessment, models, run, at), assessment.title or (first.title if first else "")
    first = first and first.model_copy(update={"title": title})
    fixed = {name: value for name, value in options.items() if name not in ("workers", "n", "cov")}
    with run_directory(out, "assess", first, **({"run": run} if first else {}), **fixed) as directory:
        sections, lengths = list[Fragility](), list[Fragility]()
        rains = list[Storms]()
        for i, (scenario, model) in enumerate(zip(assessment.scenario, models, strict=True)):
            if not model:
                sections.append(Fragility.given(scenario.fragility or ()))
                continue
            with naming(f"the scenario {assessment.names[i]!r}: " * (len(models) > 1)):
                storms = Storms(model, assessment.rainfall, options) if assessment.rainfall else None
                rains += [storms] if storms else []
                folder = directory.within(f"scenario-{i + 1}")
                curves = Curves(model, assessment.year.key, year, run, options, folder, storms)
                if in_3d:
                    curves.require_length(in_3d)
                sections.append(curves.of_section())
                lengths += [curves.of_length(in_3d, sections[-1])] if in_3d else []
        section = Combined(sections, assessment.weights, year)
        whole = Combined(lengths, assessment.weights, year) if in_3d else section
        if not whole.posterior.any():
            raise AnalysisError(
                f"no scenario stands under load.survived = {year.survived:g}; check that, and the curves"
            )
        found = _result(assessment, models, section, whole, in_3d or assessment.length)
        if rains:
            design, parts = found["design_load"], zip(found["scenarios"], rains, strict=True)
            found["scenarios"] = tuple(
                replace(a, thresholds=b.thresholds, design_storm=b.worst(design)) for a, b in parts
            )
            notes += dict.fromkeys(note for each in rains for note in each.warnings(design))
            own = [f"event.{key}" for each in models if each and each.event for key in each.event.model_fields_set]
            if own := sorted({*own} & {"event.rain", "event.duration", "event.time"}):
                notes.append(f"not used, since [rainfall] gives the storms: {', '.join(own)} [unused-input]")
        found["warnings"] = (*found["warnings"], *notes)
        stated = assessment.model_dump(mode="json", exclude_unset=True)
        return directory.finish(
            AssessResult(title=title, run=run if first else None, assessment=stated, model=first, **found)
        )
