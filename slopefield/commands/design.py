"""`design`: the value of one key that just meets a target."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import InstanceOf
from scipy.special import ndtr, ndtri

from slopebase.errors import AnalysisError, InputError
from slopefield.command import Beta, Count, Cov, Folder, Positive, Probability, Seed, Workers, command, options_for
from slopefield.declaration import catalogue, shared
from slopefield.declaration.choices import Designing, FactorMethod, Search, SliceSampling, Spreads, SurfaceKind, Values
from slopefield.declaration.form import Command, Option
from slopefield.formats.assessed import assessed, is_assessment
from slopefield.formats.opening import load as load_model
from slopefield.result import Result, aside
from slopefield.solving.fragility import naming
from slopefield.solving.sizing import Repeated, Trials, Tried, for_slices, guide_for
from slopefield.solving.survival import unstated_action
from slopefield.store.run_directory import run_directory
from slopefield.store.swept_rows import folder_name
from slopemodel.file.model import Model
from slopemodel.file.reading import as_data, at_time, changed
from slopemodel.file.settings import as_mean, keys_in, pairs_of, plain_path
from slopemodel.file.works import TABLES
from slopemodel.file.writing import as_toml
from slopemodel.ground.surface import Surface
from slopemodel.quantities import Amount, quantities
from slopemodel.section import geometry_of
from slopestats.seeking import Outcome, Seeker, turns

COMMAND = Command(
    purpose="the value of one key that just meets a target: a berm's width, a nail's length, an angle",
    place=107,
    options=[
        Option("file", metavar="MODEL", help="the model; or for an annual target, an assessment"),
        Option("key", metavar="KEY", help="such as berm.1.width; keys joined by commas all take each value"),
        Option("low", type=float, metavar="LOW", help="the least value to try"),
        Option("high", type=float, metavar="HIGH", help="the greatest"),
        *shared.TARGETS,
        Option("--run", choices=Designing, help="default fs for --target-fs, and else modes"),
        Option("--load", metavar="LOAD", help="as for assess; the target is then for a year"),
        Option("--rainfall", metavar="CSV", help="likewise"),
        Option("--length", type=float, metavar="L", help="of the slope that the target is for, by assess or rfem"),
        *shared.LOADING,
        shared.TIME,
        shared.OUT,
        shared.method(FactorMethod, "the analysis's own"),
        shared.SURFACE,
        Option("--values", choices=Values, help="of fs (default mean)"),
        shared.AT,
        shared.count("realisations at each value"),
        Option("--sampler", choices=SliceSampling, help="default importance, to a cov of 0.1"),
        shared.COV,
        shared.SEARCH,
        shared.SEED,
        shared.WORKERS,
    ],
    exit_status=lambda result: int(result.value is None),
)


USUAL_COV = 0.1
MOST_QUICK, MOST_GUIDED, MOST_BY_RFEM = 24, 8, 4
"""Analyses: by those that take under a second, by the others, and by `rfem`."""
NOISE_FS, NOISE_BETA = 0.01, 0.1
"""A fall of less is within the scatter of a search, and does not count against a curve that rises."""


@dataclass(frozen=True)
class Section:
    """The slope with these `settings`: its F by slices at mean values, and that slide, if it has one."""

    settings: dict[str, Any]
    fs: float | None = None
    surface: Surface | None = None
    at: float | None = None


@dataclass(frozen=True, kw_only=True)
class DesignResult(Result):
    """`outcome` is "met" where `value` was tried and passes, and "interpolated" where it lies between two that were.
    With no value it is "all" or "none", for those that pass, or "unconverged".

    `side` says whether values "above" or "below" it pass. `value_interval` is that of sampling. Probabilities are
    of `length`, if there is one, and with `annual` of a year. `before` has the measure left out, or else is as given.
    `guide` has rows of [value, F or beta] by the quick method that chose the values. `designed` is the `Model`.
    """

    command = "design"
    key: str
    low: float
    high: float
    run: str
    annual: bool
    length: float | None = None
    target_fs: float | None
    target_beta: float | None
    target: float | None
    outcome: Outcome
    value: float | None
    value_interval: tuple[float, float] | None = None
    side: str | None = None
    monotone: bool = True
    rows: tuple[Tried, ...] = ()
    guide: tuple[tuple[float, float], ...] = ()
    before: Section | None = None
    after: Section | None = None
    quantities: tuple[Amount, ...] = ()
    designed: Model | None = aside()


def _section(model: Model, settings: dict[str, Any], options: dict[str, Any]) -> Section:
    with contextlib.suppress(AnalysisError, InputError):
        if not model.terrain:
            found = catalogue.function("fs")(changed(model, settings), **for_slices(options))
            return Section(settings, found.fs, found.surface, found.at)
    return Section(settings)


def _levels(
    target: float | None, target_beta: float | None, target_fs: float | None, run: Designing | None
) -> tuple[float, Designing]:
    """The F or the beta that is wanted, and the analysis."""
    if [target, target_beta, target_fs].count(None) != 2:
        raise InputError("give one target: --target-fs F, --target-beta BETA, or a probability as --target PF")
    run = run or ("fs" if target_fs else "modes")
    if bool(target_fs) != (run in ("fs", "bounds")):
        wanted = "fs or bounds" if target_fs else "fosm, modes, sample, rfem or vanmarcke"
        raise InputError(f"run = {run} does not give what the target is of; choose {wanted}")
    return target_fs or (-float(ndtri(target)) if target else target_beta or 0.0), run


def _placed(seeker: Seeker, trials: Trials, value: float) -> dict[str, Any]:
    """Which side of the value passes, and how far sampling may have moved it."""
    near = sorted(seeker.tried, key=lambda each: abs(each - value))[:2]
    first, second = seeker.bracket() or (near[0], near[-1])
    if seeker.bracket() or not seeker.guide:
        rate = (seeker.tried[second][0] - seeker.tried[first][0]) / (second - first)
    else:
        step = (seeker.high - seeker.low) / 16
        first, second = max(value - step, seeker.low), min(value + step, seeker.high)
        rate = (seeker.guide.at(second) - seeker.guide.at(first)) / (second - first)
    error = trials.error_of(trials.rows[near[0]])
    reach = error / abs(rate) if error and rate else 0.0
    return {
        "side": "above" if rate > 0 else "below",
        "value_interval": (value - reach, value + reach) if reach else None,
    }


def _is_monotone(seeker: Seeker, trials: Trials, scatter: float) -> bool:
    noise, guide = scatter + max(map(trials.error_of, trials.rows.values())), seeker.guide
    curves = [[seeker.tried[each][0] for each in sorted(seeker.tried)], *([guide.levels.tolist()] if guide else [])]
    return not any(turns(curve, noise) for curve in curves)


def _warnings(key: str, seeker: Seeker, trials: Trials, outcome: Outcome, monotone: bool) -> Iterator[str]:
    span = f"{key} from {seeker.low:g} to {seeker.high:g}"
    if outcome in ("all", "none"):
        said = "every value that was tried meets it" if outcome == "all" else "no value that was tried meets it"
        margins = [margin for margin, _ in seeker.tried.values()]
        flat = ", and the key does not move the answer" * (len(margins) > 1 and max(margins) - min(margins) < 1e-3)
        yield f"the range of {span} does not hold the target: {said}{flat} [target-outside]"
    if outcome == "unconverged":
        remedy = "raise n" if trials.undecided else "narrow the range"
        yield f"the search over {span} did not converge in {len(trials.rows)} analyses; {remedy} [no-answer]"
    if not monotone:
        yield f"the answer is not monotone over {span}: it both rises and falls [not-monotone]"
    for row in trials.rows.values():
        if row.error:
            yield f"at {key} = {row.value:g} there is no answer: {row.error} [no-answer]"


@command
def design(
    file: Path | str | InstanceOf[Model] | dict[str, Any],
    key: str,
    low: float,
    high: float,
    *,
    target_fs: Positive | None = None,
    target_beta: Beta | None = None,
    target: Probability | None = None,
    run: Designing | None = None,
    load: str | Path | dict[str, Any] | None = None,
    rainfall: str | Path | list[list[float]] | None = None,
    length: Positive | None = None,
    set: dict[str, Any] | list[str] | str = "",
    calculation: int | None = None,
    fields: list[float] | None = None,
    mean_share: float | None = None,
    spreads: Spreads | None = None,
    time: float | None = None,
    method: FactorMethod | None = None,
    surface: SurfaceKind | None = None,
    values: Values | None = None,
    at: float | None = None,
    n: Count | None = None,
    sampler: SliceSampling | None = None,
    cov: Cov = None,
    search: Search | None = None,
    seed: Seed | None = None,
    workers: Workers = None,
    out: Folder = None,
) -> DesignResult:
    """The value of `key`, from `low` to `high`, at which the analysis `run` just meets one target.

    `file` is a model. With `load` or `rainfall`, or if it is an assessment, each value goes through `assess`, and the
    target is for a year. A key that is random keeps its spread. Every value has the same seed, and a run directory
    within `out`; the same call again does only what is missing.
    """
    if low >= high:
        raise InputError(f"low = {low:g} must be less than high = {high:g}")
    loading: dict[str, Any] = {
        "calculation": calculation,
        "fields": fields,
        "mean_share": mean_share,
        "spreads": spreads,
    }
    year = {
        name: own for name, own in {"load": load, "rainfall": rainfall, "length": length}.items() if own is not None
    }
    given: dict[str, Any] = {"method": method, "surface": surface, "values": values, "at": at, "n": n, "cov": cov}
    given |= {"sampler": sampler, "search": search, "seed": seed, "workers": workers}
    given, base = {name: own for name, own in given.items() if own is not None}, dict(pairs_of(set or ()))
    if annual := bool(load or rainfall or is_assessment(file)):
        if target_fs or time is not None or values or run not in (None, "modes", "sample", "rfem"):
            raise InputError(
                "an annual target is a probability or a beta, by modes, sample or rfem; with no time or values"
            )
        assessment, models = assessed(file, year, base, **loading)
        if not all(models):
            raise InputError(f"{key} cannot change a scenario that is a given fragility curve; give each a model")
        model, target = next(filter(None, models)), target or (assessment.allowed if target_beta is None else None)
    else:
        assert not isinstance(file, dict)
        model, given = load_model(file, base, **loading), given | year
        model = model if time is None else at_time(model, time)
    (level, run), keys, data = _levels(target, target_beta, target_fs, run), keys_in(key), as_data(model)
    if run in ("sample", "rfem") and given.setdefault("sampler", "importance") == "importance" and not (n or annual):
        given.setdefault("cov", USUAL_COV)

    def settings(value: float) -> dict[str, Any]:
        return {as_mean(data, each, value): value for each in keys}

    def model_at(value: float) -> Model:
        with naming(f"at {key} = {value:g}: "):
            own = changed(model, settings(value))
            _ = own.terrain or geometry_of(own)
            return own

    if fault := unstated_action(keys, [model_at(low), model_at(high)], run):
        raise InputError(fault)
    options, notes = (given, []) if annual else options_for(run, model, given, without=("critical_seismic", "place"))
    fixed = {name: own for name, own in options.items() if name not in ("workers", "n", "cov")}
    fixed |= {name: str(own) for name, own in year.items() if annual}
    with run_directory(out, "design", model, key=key, run=run, **fixed) as directory:

        def assess_at(value: float) -> dict[str, Any]:
            own = {"run": run, "set": base | settings(value), "out": directory.within(folder_name(value))}
            return dict(catalogue.function("assess")(file, **year, **loading, **given, **own).to_dict())

        repeated, by_fs = Repeated(run, options, model_at, directory), bool(target_fs)
        rough = run == "bounds" or method == "fe"
        analyse: Callable[[float], dict[str, Any]] = assess_at if annual else repeated
        trials = Trials("assess" if annual else run, analyse, level, by_fs, rough)
        quick = run in ("fs", "fosm") and not rough
        guide = None if quick else guide_for(model_at, low, high, level, by_fs, options)
        most = MOST_QUICK if quick else MOST_BY_RFEM if run == "rfem" else MOST_GUIDED
        outcome, value = (seeker := Seeker(trials.margin, low, high, most, guide, reserve=int(run == "rfem"))).sought()
        if not seeker.tried:
            raise trials.errors[0]
        outcome = "unconverged" if outcome == "none" and trials.undecided else outcome
        monotone = _is_monotone(seeker, trials, NOISE_FS if by_fs else NOISE_BETA)
        notes = [*_warnings(key, seeker, trials, outcome, monotone), *notes]
        best = min(seeker.tried, key=lambda each: abs(seeker.tried[each][0] if value is None else each - value))
        notes += trials.rows[best].warnings
        if repeated.meshes > 1:
            notes.append(
                f"{key} changes the mesh, so the values share their random numbers but not all their fields, and "
                "differ by sampling noise too [sampling-noise]"
            )
        tables = dict.fromkeys(".".join(path[:2]) for path in map(plain_path, keys) if path[0] in TABLES)
        found: dict[str, Any] = {"before": _section(model, {f"{each}.omit": True for each in tables}, options)}
        if value is not None:
            designed = model_at(value)
            found |= _placed(seeker, trials, value) | {"designed": designed, "quantities": quantities(model, designed)}
            found["after"] = _section(model, settings(value), options)
            directory.write("designed.toml", as_toml(as_data(designed)))
        elif stale := directory.within("designed.toml"):
            stale.unlink(missing_ok=True)
        solved = trials.in_3d and (found.get("designed") or model).extrusion
        result = DesignResult(
            key=key,
            low=low,
            high=high,
            run=run,
            annual=annual,
            length=trials.length or (solved.length if solved else None),
            target_fs=target_fs,
            target_beta=None if by_fs else level,
            target=None if by_fs else float(ndtr(-level)),
            outcome=outcome,
            value=value,
            monotone=monotone,
            rows=tuple(trials.rows[each] for each in sorted(trials.rows)),
            guide=tuple(zip(guide.values.tolist(), (guide.levels + level).tolist(), strict=True))
            if guide and not annual
            else (),
            warnings=tuple(notes),
            model=model,
            **found,
        )
        return directory.finish(result)
