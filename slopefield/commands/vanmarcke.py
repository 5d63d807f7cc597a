"""`vanmarcke`: 3D reliability in closed form, from one plane-strain analysis."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scipy.special import ndtr, ndtri

from lem.reliability.rivals import LIKELIER
from semianalytic import long_slope, reduction
from semianalytic import method as formulas
from slopebase.errors import InputError
from slopefield.command import Folder, Positive, command
from slopefield.declaration import shared
from slopefield.declaration.choices import AnyMethod, SurfaceKind, VarianceFunction, Variant
from slopefield.declaration.form import Command, Option, Sweeping
from slopefield.result import InEvent
from slopefield.solving.plane import Plane, plane_of
from slopefield.store.calibration import calibrated
from slopefield.store.run_directory import stored
from slopemodel.advice import missing_doubts
from slopemodel.file.model import Model
from slopemodel.ground.surface import Surface
from slopemodel.strength.properties import DEFAULT_LAW, LAWS, is_strength
from slopemodel.variability.variables import MODEL_FACTOR, Variable, groups_of, model_factor_moments

COMMAND = Command(
    purpose="3D reliability in closed form",
    place=80,
    options=[
        *shared.MODEL,
        shared.VARIANT,
        shared.CALIBRATION,
        shared.method(AnyMethod, "fe"),
        shared.SURFACE,
        Option("--variance", choices=VarianceFunction, help="the variance function (default approximate)"),
        Option("--fs-2d", type=float, metavar="F", help="the plane-strain factor, typed in"),
        Option("--area", type=float, metavar="A", help="the sliding area, typed in"),
        Option("--arc-length", type=float, metavar="LA", help="the arc length, typed in"),
        Option("--length", type=float, metavar="B", help="the failure length, typed in"),
    ],
    headline=lambda result: {
        "fs": result["fs_mean"],
        "fs_sd": result["fs_sd"],
        "pf": result["pf"],
        "length": result["length"],
    },
    sweeping=Sweeping(place=6),
)


MANY_STRETCHES = 2
"""From so many slides to a slope, one slide's probability is clearly not the slope's."""
FRICTION_RANGE = 5
"""Degrees from the friction angle of the published end factors within which they need no warning; by judgement."""


@dataclass(frozen=True, kw_only=True)
class VanmarckeResult(InEvent):
    """`height` is the sliding face's H, `length` the failure length b, and `end_factor` the paper's beta.

    `pf_slide` is for a normal factor, of that slide in one place. `pf` is the same, unless slides of the
    `governing_length` are likelier, anywhere along the slope, by Vanmarcke's own formula.
    """

    command = "vanmarcke"
    variant: str
    fs_2d: float
    area: float
    arc_length: float
    height: float
    length: float
    alpha: float
    end_factor: float
    fs_mean: float
    fs_sd: float
    pf: float
    pf_slide: float
    governing_length: float | None
    strength_cov: float
    theta_arc: float | None
    gamma_arc: float
    gamma_length: float
    surface: Surface


def _counts(model: Model, variable: Variable) -> bool:
    """The published formula for Mohr-Coulomb's law knows only c and phi."""
    soil = model.soil[variable.owner]
    published = soil.laws == (LAWS[DEFAULT_LAW],)
    return is_strength(variable.key) and not (published and variable.key == "cohesion_gradient")


def _outside_ground(model: Model, plane: Plane, variant: str, theta: float, tables: bool) -> Iterator[str]:
    assert model.extrusion
    soils, height, total = plane.strength.soils, plane.height, model.extrusion.length
    friction = math.degrees(math.atan(model.soil[soils[0]].mean_strength(stress=plane.strength.normal_stress)[1]))
    if len(soils) > 1:
        yield (
            f"the method assumes one soil, but the surface cuts {', '.join(soils)}; the scales of {soils[0]} stand for "
            "all [outside-range]"
        )
    if math.isinf(theta):
        yield (
            f"soil.{soils[0]} has no fluctuation, so its strength is the same everywhere and nothing averages out. To "
            "do: give it a fluctuation, or use `modes` [ignored-input]"
        )
    if variant in ("mvm-2", "mvm-3") and not height < theta < total / 2:
        yield (
            f"{variant} is meant for H < theta < L / 2, here {height:g} to {total / 2:g}, but theta along the crest is "
            f"{theta:g} [outside-range]"
        )
    if tables and abs(friction - formulas.TABLE_FRICTION) > FRICTION_RANGE:
        yield (
            f"the published end factors are for a friction angle of 25 degrees, not {friction:.3g}; `calibrate` finds "
            "this slope's [outside-range]"
        )
    if plane.fs <= 1:
        yield (
            f"the plane-strain factor is {plane.fs:.3f}: a long slope fails at mean values, and the method does not "
            "apply [does-not-stand]"
        )
    if model.extrusion.ends == "smooth":
        yield (
            "not used, since the method always gives a slide resistance at its ends: extrusion.ends. To do: use `rfem` "
            "for other ends [ignored-input]"
        )
    variables = [variable for group in groups_of(model, plane.geometry) for variable in group.variables]
    if others := [
        variable.name
        for variable in variables
        if variable.target != MODEL_FACTOR and not (variable.owner in soils and _counts(model, variable))
    ]:
        yield (
            f"not used, since the method knows only the strength on this surface: the spread of {', '.join(others)} "
            "[spread-left-out]"
        )


def estimate(
    model: Model,
    plane: Plane,
    variant: str,
    *,
    exact: bool = False,
    length: float | None = None,
    calibration: Path | None = None,
) -> VanmarckeResult:
    """Of the slide that is likeliest to fail."""
    best, (limit, limit_sd) = _of_slide(model, plane, variant, exact, length, calibration), model_factor_moments(model)

    def beta(result: VanmarckeResult) -> float:
        if result.governing_length:
            return float(-ndtri(result.pf))
        return (result.fs_mean - limit) / math.hypot(result.fs_sd, limit_sd)

    least = beta(best) - LIKELIER
    for rival in plane.rivals:
        random = rival.strength.cov or rival.strength.mean_cov or limit_sd
        if random and beta(found := _of_slide(model, rival, variant, exact, length, None)) < least:
            best, least = found, beta(found)
    return best


def _of_slide(
    model: Model, plane: Plane, variant: str, exact: bool, length: float | None, calibration: Path | None
) -> VanmarckeResult:
    assert model.extrusion
    strength, total, height = plane.strength, model.extrusion.length, plane.height
    limit, limit_sd = model_factor_moments(model)
    if not (strength.cov or strength.mean_cov or limit_sd):
        raise InputError("no strength on the critical surface is random; give a cohesion or a friction a spread")
    scales = model.soil[strength.soils[0]].fluctuation
    theta, width = scales.scales[1] if scales else math.inf, formulas.end_width(plane.area, plane.arc_length)
    fitted, notes = calibrated(calibration, model, theta) if calibration else (None, [])
    notes += _outside_ground(model, plane, variant, theta, tables=variant != "vm" and not fitted)
    typed = length
    if variant == "vm" and not length:
        if plane.fs <= 1:
            raise InputError(
                f"variant = vm has no failure length, since the plane-strain factor, {plane.fs:.3f}, is not above 1"
            )
        length = formulas.vanmarcke_length(plane.fs, width, theta)
    elif variant == "mvm-1" and not (length := length or (fitted.length if fitted else None)):
        raise InputError(
            "variant = mvm-1 needs the mean failure length from RFEM: give --calibration FILE or --length B"
        )
    length = length or formulas.modified_length(variant, height, theta)
    if length > total:
        notes.append(
            f"the failure length, {length:.3g}, is more than the slope's, so the whole {total:g} is taken to fail "
            "[outside-range]"
        )
        length = total
    alpha, end_factor = 1.0, 1.0
    if fitted:  # a typed length moves the mean away from RFEM's; a variant's own rule must not
        alpha, end_factor = fitted.alpha(fitted.length if typed else length), fitted.end_factor
    elif variant != "vm":
        alpha, end_factor = formulas.table_alpha(length / total), formulas.table_end_factor(length / height)
        if length < height:
            notes.append(
                f"the failure length, {length:.3g}, is less than the height, where the table of end factors ends "
                "[outside-range]"
            )

    theta_arc, gammas = None, (1.0, 1.0)
    if scales:
        covariance = scales.covariance
        theta_arc = reduction.arc_scale(covariance, strength.arc)
        gammas = reduction.approximate(theta_arc, plane.arc_length), reduction.approximate(theta, length)
        if exact:
            gammas = reduction.along_arc(covariance, strength.arc), reduction.along_crest(covariance, length)
    mean = formulas.mean_factor(plane.fs, width, length, alpha, end_factor)
    sd = math.hypot(
        math.prod(gammas) * strength.cov * plane.fs, strength.mean_cov * mean
    )  # a mean acts on the ends too
    pf = float(ndtr((limit - mean) / math.hypot(sd, limit_sd)))
    section = long_slope.Section(plane.fs, width, gammas[0] * strength.cov, strength.mean_cov, theta)
    whole, longer = (0.0, length) if typed else long_slope.likeliest(section, length, total, limit, limit_sd)
    notes += missing_doubts(model, max(pf, whole))
    stretches = total / max(length, theta)
    if pf < 0.5 and stretches >= MANY_STRETCHES and (most := -math.expm1(stretches * math.log1p(-pf))) > whole:
        notes.append(
            f"one slide in one place has a pf of {pf:.2g}. The slope has room for about {stretches:.0f} that are "
            f"nearly independent, so its own may be as high as {most:.2g}; `rfem --length` gives it [one-place]"
        )
    return VanmarckeResult(
        variant=variant,
        fs_2d=plane.fs,
        area=plane.area,
        arc_length=plane.arc_length,
        height=height,
        length=length,
        alpha=alpha,
        end_factor=end_factor,
        fs_mean=mean,
        fs_sd=sd,
        pf=max(pf, whole),
        pf_slide=pf,
        governing_length=longer if whole > 1.001 * pf else None,
        strength_cov=strength.cov,
        theta_arc=theta_arc,
        gamma_arc=gammas[0],
        gamma_length=gammas[1],
        surface=plane.surface,
        warnings=(*notes, *plane.warnings),
        model=model,
        **plane.when,
    )


@command
def vanmarcke(
    model: Model,
    *,
    variant: Variant | None = None,
    calibration: Path | str | None = None,
    variance: VarianceFunction = "approximate",
    method: AnyMethod = "fe",
    surface: SurfaceKind = "noncircular",
    fs_2d: Positive | None = None,
    area: Positive | None = None,
    arc_length: Positive | None = None,
    length: Positive | None = None,
    out: Folder = None,
) -> VanmarckeResult:
    """Vanmarcke's method or its modification: by default MVM-2, or with a `calibration` MVM-1.

    `method` gives the plane-strain factor, area and arc length, unless they are typed in. So may `length` be.
    A `calibration` is of the critical slide, and has the others in its alpha; without one the likeliest is judged.
    """
    variant = variant or ("mvm-1" if calibration else "mvm-2")
    if calibration and variant == "vm":
        raise InputError("variant = vm has no correction factors, and takes no calibration; choose an mvm variant")
    typed = {key: value for key, value in (("fs", fs_2d), ("area", area), ("arc_length", arc_length)) if value}
    plane = plane_of(model, method, surface, typed=typed, rivals=not calibration)
    result = estimate(
        model,
        plane,
        variant,
        exact=variance == "exact",
        length=length,
        calibration=Path(calibration) if calibration else None,
    )
    options: dict[str, Any] = {"variance": variance, "method": method, "surface": surface, "length": length, **typed}
    return stored(result, out, variant=variant, calibration=calibration and str(calibration), **options)
