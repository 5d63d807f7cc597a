"""`fosm`: Taylor-series reliability, and where more site investigation would pay."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.special import ndtr

from lem.reliability.rivals import Rival
from lem.reliability.taylor import Change, changes_on, indices, likeliest, variance_terms
from lem.slicing.section.profile import SliceModel
from slopebase.errors import AnalysisError, InputError
from slopefield.command import Circle, Folder, Polyline, Positive, TwoCircles, command
from slopefield.declaration import shared
from slopefield.declaration.choices import SliceMethod, SurfaceKind
from slopefield.declaration.form import Command, Option, Sweeping
from slopefield.result import InSection
from slopefield.solving.given import given_of, given_or_critical
from slopefield.solving.sections import by_index, taken
from slopefield.solving.slice_checks import weaker_slides
from slopefield.solving.worst_moment import when
from slopefield.store.run_directory import stored
from slopemodel.advice import advice, missing_doubts
from slopemodel.file.model import Model
from slopemodel.file.tables import read_table
from slopemodel.file.text import plain_name
from slopemodel.ground.surface import Surface
from slopemodel.variability.variables import MODEL_FACTOR, groups_of, model_factor_moments, require_random

COMMAND = Command(
    purpose="Taylor-series reliability, and each variable's share of the variance",
    place=40,
    options=[
        Option("model", nargs="?", metavar="MODEL", help="the model file, unless --table is given"),
        *shared.LOADING,
        shared.TIME,
        shared.OUT,
        *shared.SLICES,
        *shared.GIVEN,
        shared.AT,
        shared.CRITICAL_FS,
        Option("--model-error", type=float, metavar="SD", help="an sd of the factor itself, for the method's error"),
        Option("--table", metavar="CSV", help="another program's factors: soil,property,fs_minus,fs_plus"),
        Option("--fs", type=float, metavar="F", help="with --table: the factor at mean values"),
        Option("--correlation", type=float, metavar="RHO", help="with --table: of cohesion and friction in each soil"),
    ],
    headline=lambda result: {
        "fs": result.get("fs_least") or result["fs"],
        "fs_sd": result["fs_sd"],
        "pf": result["pf_lognormal"],
    },
    sweeping=Sweeping(place=2),
)


TABLE_SLACK = 0.05
"""The share of F by which it may lie outside a row's two factors without a warning; by judgement."""
LEAST_VARIANCE = 1e-18
"""An sd of F below 1e-9 is taken for rounding; by judgement."""

_FRICTIONS = {"friction_angle", "tan_friction", "friction", "phi"}


@dataclass(frozen=True, kw_only=True)
class FosmResult(InSection):
    """`contributions` and `soils` are shares of the variance by variable and by soil, the largest first.

    `critical_fs` is times the mean of any model factor, whose spread is no part of `fs_sd`. `fs` is that of
    `surface`, the likeliest to fail, and `fs_least` that of the critical surface, if there was a search.
    """

    command = "fosm"
    fs: float
    fs_least: float | None = None
    fs_sd: float
    critical_fs: float
    beta_normal: float
    beta_lognormal: float
    pf_normal: float
    pf_lognormal: float
    contributions: dict[str, float]
    soils: dict[str, float]
    changes: tuple[Change, ...]
    surface: Surface | None


def _from_table(path: Path, fs: float, rho: float) -> tuple[list[Change], np.ndarray, list[str]]:
    table = read_table(path, ["soil", "property", "fs_minus", "fs_plus"])
    names = table.columns["soil"], map(plain_name, table.columns["property"])
    changes = [Change(*row) for row in zip(*names, table.numbers("fs_minus"), table.numbers("fs_plus"), strict=True)]
    spelling: dict[str, str] = {}
    rows: dict[tuple[str, str], int] = {}
    for i, (line, change) in enumerate(zip(table.lines, changes, strict=True)):
        if not (change.soil and change.property) or min(change.fs_minus, change.fs_plus) < 0:
            raise InputError(f"{path}, line {line}: a row needs a soil, a property and two factors of 0 or more")
        soil = spelling.setdefault(" ".join(change.soil.casefold().split()), change.soil)
        changes[i] = Change(soil, change.property, change.fs_minus, change.fs_plus)
        if rows.setdefault((soil, change.property), i) != i:
            raise InputError(f"{path}, line {line}: {soil}.{change.property} is listed twice")
    correlation = np.eye(len(changes))
    for (soil, key), i in rows.items():
        if key in _FRICTIONS and (j := rows.get((soil, "cohesion"), rows.get((soil, "c")))) is not None:
            correlation[i, j] = correlation[j, i] = rho
    notes = []
    if rho and np.array_equal(correlation, np.eye(len(changes))):
        notes.append("not used, since no soil has both cohesion and friction_angle: correlation [ignored-input]")
    slack = TABLE_SLACK * fs
    if odd := [
        c for c in changes if not min(c.fs_minus, c.fs_plus) - slack <= fs <= max(c.fs_minus, c.fs_plus) + slack
    ]:
        notes.append(
            f"fs = {fs:g} is not between the two factors of {odd[0].soil}.{odd[0].property}. To do: check the table "
            "[file-reading]"
        )
    return changes, correlation, notes


def _falling(shares: dict[str, float]) -> dict[str, float]:
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


@command
def fosm(
    model: Model | None = None,
    *,
    method: SliceMethod = "spencer",
    surface: SurfaceKind = "noncircular",
    circle: Circle = None,
    polyline: Polyline = None,
    two_circles: TwoCircles = None,
    critical_fs: Positive = 1.0,
    model_error: Annotated[float, Field(ge=0)] = 0.0,
    table: Path | str | None = None,
    fs: Positive | None = None,
    correlation: Annotated[float, Field(ge=-1, le=1)] = 0.0,
    at: float | None = None,
    out: Folder = None,
) -> FosmResult:
    """Reliability on a given surface of `model` or the likeliest to fail, or from a `table` of factors about `fs`.

    `model_error` is an sd of the factor itself. `correlation` is that of cohesion and friction in each soil of a table.
    """
    slip, given, (limit, limit_sd) = (
        None,
        given_of(method, circle, polyline, two_circles),
        model_factor_moments(model) if model else (1, 0),
    )
    whole, place, least = model, None, None

    def index(factor: float, variance: float) -> float:
        if not factor > 0:
            return -math.inf
        sd = math.sqrt(max(variance + model_error**2, LEAST_VARIANCE))
        return indices(factor, sd, limit * critical_fs, limit_sd * critical_fs)[1]

    if model and table is None and fs is None and not correlation:
        model, place, about_place = taken(model, at, by_index(method, surface, given))
        section = SliceModel(model)
        require_random(groups := groups_of(model, section.geometry))
        sliced, used, remarks = given_or_critical(section, method, surface, given)
        judged = first = Rival(sliced, used, sliced.factor(used, section.properties({})), "at mean values")
        if given:
            (changes, matrix), unfelt = changes_on(section, sliced, used, groups, given=True), list[str]()
        else:
            judged, changes, matrix, unfelt = likeliest(section, first, method, surface, groups, index)
            least = first.factor
        fs, slip = judged.factor, judged.sliced.surface
        if judged is not first:
            remarks = [judged.remark(first.factor), *(f"on the critical surface, {note}" for note in remarks)]
        notes = about_place + advice(model, section.geometry, "slices", "variables") + remarks
        notes += () if given else weaker_slides(section, method, surface, first.factor)
        if unfelt:
            notes.append(
                f"this surface does not feel {', '.join(unfelt)}; another that does may add much to the "
                "probability. To do: run `modes`, which looks at them all [one-surface]"
            )
        if "model_factor" in model.model_fields_set and (critical_fs != 1 or model_error):
            notes.append(
                "model_factor counts as well as critical_fs and model_error. To do: give the method's error only once "
                "[error-twice]"
            )
        if any(group.covariance for group in groups):
            notes.append(
                "each sd is that of the average along this one surface. To do: run `sample`, which also lets the "
                "surface seek weak zones [one-surface]"
            )
    elif model is None and table is not None and fs is not None and not given and at is None:
        changes, matrix, notes = _from_table(Path(table), fs, correlation)
    else:
        raise InputError("give either a model, or --table CSV with --fs F and perhaps --correlation")
    terms = variance_terms(changes, matrix)
    own, limit, limit_sd = float(terms.sum()) + model_error**2, limit * critical_fs, limit_sd * critical_fs
    variance = own + limit_sd**2
    if not (variance > LEAST_VARIANCE and fs > 0):
        raise AnalysisError(
            "no random variable changes the factor on the critical surface; `modes` looks at the other surfaces"
        )
    shares = {
        f"{change.soil}.{change.property}": float(term) / variance for change, term in zip(changes, terms, strict=True)
    }
    soils = {
        a.soil: sum(float(t) for b, t in zip(changes, terms, strict=True) if b.soil == a.soil) / variance
        for a in changes
    }
    error = {name: sd**2 / variance for name, sd in (("model_error", model_error), (MODEL_FACTOR, limit_sd)) if sd}
    normal, lognormal = indices(fs, math.sqrt(own), limit, limit_sd)
    notes += missing_doubts(model, float(ndtr(-lognormal))) if model and not model_error else ()
    result = FosmResult(
        fs=fs,
        fs_least=least,
        fs_sd=math.sqrt(own),
        critical_fs=limit,
        beta_normal=normal,
        beta_lognormal=lognormal,
        pf_normal=float(ndtr(-normal)),
        pf_lognormal=float(ndtr(-lognormal)),
        contributions=_falling(shares | error),
        soils=_falling(soils | error),
        changes=tuple(changes),
        surface=slip,
        warnings=tuple(notes),
        model=whole,
        at=place,
        **(when(model) if model else {}),
    )
    source = (
        {"method": method, "surface": surface} if model else {"fs": fs, "correlation": correlation, "table": changes}
    )
    return stored(
        result,
        out,
        at=at,
        critical_fs=critical_fs,
        model_error=model_error,
        **source,
        **(given.options if given else {}),
    )
