"""`vanmarcke`: 3D reliability in closed form, from one plane-strain analysis."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field
from scipy.special import ndtr

from semianalytic import method as formulas
from semianalytic import reduction
from semianalytic.strength import ArcStrength, strength_on
from slopefield.command import Criterion, Folder, SliceMethod, SurfaceKind, command
from slopefield.commands.fs import by_elements, by_slices
from slopefield.result import Result, plain
from slopefield.store.run_directory import differences, read_json, stored
from slopemodel.advice import Method, advice
from slopemodel.errors import InputError
from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, geometry_of
from slopemodel.ground.surface import Surface
from slopemodel.uncertainty.covariance import Covariance
from slopemodel.variability.variables import groups_of, require_random

Variant = Literal["vm", "mvm-1", "mvm-2", "mvm-3"]
_Positive = Annotated[float, Field(gt=0)] | None


@dataclass(frozen=True, kw_only=True)
class VanmarckeResult(Result):
    """`length` is the failure length b, `end_factor` the paper's beta, and `pf` is for a normal factor."""

    command = "vanmarcke"
    variant: str
    fs_2d: float
    area: float
    arc_length: float
    length: float
    alpha: float
    end_factor: float
    fs_mean: float
    fs_sd: float
    pf: float
    strength_cov: float
    theta_arc: float | None
    gamma_arc: float
    gamma_length: float
    surface: Surface


@dataclass(frozen=True, eq=False)
class Plane:
    """The plane-strain analysis at mean values."""

    geometry: Geometry
    fs: float
    area: float
    arc_length: float
    surface: Surface
    strength: ArcStrength
    warnings: tuple[str, ...]


def cross_section(model: Model) -> Model:
    return model.model_copy(update={"extrusion": None})


def plane_of(
    model: Model,
    method: str = "fe",
    surface: str = "noncircular",
    criterion: Criterion = "collapse",
    typed: dict[str, float] | None = None,
) -> Plane:
    """`typed` values of fs, area or arc_length take the place of the computed ones."""
    if not model.extrusion:
        raise InputError("this method is 3D and needs the slope's length: add [extrusion] with length = ...")
    geometry = geometry_of(model)
    require_random(groups_of(model, geometry))
    flat = cross_section(model)
    found = by_elements(flat, criterion) if method == "fe" else by_slices(flat, method, surface)
    kind: Method = criterion if method == "fe" else "slices"
    about_means = advice(flat, geometry, kind, "means")
    notes = advice(model, geometry, kind, "variables", solid=True) + [
        n for n in found["warnings"] if n not in about_means
    ]
    slip = found["surface"]
    values = {"fs": found["fs"], "area": slip.area, "arc_length": slip.arc_length} | (typed or {})
    return Plane(geometry, surface=slip, strength=strength_on(model, geometry, slip), warnings=tuple(notes), **values)


def slope_identity(model: Model) -> dict[str, Any]:
    """What a calibration depends on: all but the title, the mesh, the crack and horizontal theta."""
    data = model.model_dump(mode="json", by_alias=True, exclude={"title", "mesh", "crack", "search"})
    if model.search.limits:
        data["search"] = plain(model.search.limits)
    for soil in data["soil"].values():
        soil["fluctuation"] = soil["fluctuation"] and {key: soil["fluctuation"][key] for key in ("vertical", "model")}
    return data


def _calibrated(path: Path, model: Model, theta: float) -> tuple[dict[str, float], list[str]]:
    data = read_json(path / "calibration.json" if path.is_dir() else path)
    try:
        rows = sorted(data["rows"], key=lambda row: row["theta_h"])
        scales, slope = np.log([row["theta_h"] for row in rows]), data["slope"]
        keys = ("length", "alpha", "end_factor")
        values = {key: float(np.interp(math.log(theta), scales, [row[key] for row in rows])) for key in keys}
    except (KeyError, TypeError, ValueError):
        raise InputError(f"calibration = {path} is not a file written by `slopefield calibrate`") from None
    if found := list(differences(slope, slope_identity(model))):
        raise InputError(f"calibration = {path} was made for another slope: {'; '.join(found[:3])}")
    low, high = rows[0]["theta_h"], rows[-1]["theta_h"]
    outside = f"theta = {theta:g} is outside the calibrated {low:g} to {high:g}; the nearest row is used"
    return values, [outside] * (not low <= theta <= high)


def _outside_ground(model: Model, plane: Plane, variant: str, theta: float, tables: bool) -> Iterator[str]:
    assert model.extrusion
    soils, height, total = plane.strength.soils, plane.geometry.height, model.extrusion.length
    friction = math.degrees(math.atan(model.soil[soils[0]].mean_tan_friction))
    if len(soils) > 1:
        yield (
            f"the method assumes one soil, but the surface cuts {', '.join(soils)}; the scales of {soils[0]} "
            "stand for all"
        )
    if math.isinf(theta):
        yield f"soil.{soils[0]} has no fluctuation, so its strength is the same everywhere and nothing averages out"
    if variant in ("mvm-2", "mvm-3") and not height < theta < total / 2:
        yield (
            f"{variant} is meant for H < theta < L / 2, here {height:g} to {total / 2:g}, but theta along the "
            f"crest is {theta:g}"
        )
    if tables and abs(friction - formulas.TABLE_FRICTION) > 5:
        yield (
            f"the published end factors are for a friction angle of 25 degrees, not {friction:.3g}; `calibrate` "
            "finds this slope's"
        )
    if plane.fs <= 1:
        yield (
            f"the plane-strain factor is {plane.fs:.3f}: a long slope fails at mean values, and the method does "
            "not apply"
        )
    if model.extrusion.ends == "smooth":
        yield "not used, since the method always gives a slide resistance at its ends: extrusion.ends"
    variables = [variable for group in groups_of(model, plane.geometry) for variable in group.variables]
    counted = ("cohesion", "friction_angle", "tan_friction")
    if others := [
        variable.name for variable in variables if variable.key not in counted or variable.owner not in soils
    ]:
        yield f"not used, since the method knows only the strength on this surface: the spread of {', '.join(others)}"


def estimate(
    model: Model,
    plane: Plane,
    variant: str,
    exact: bool = False,
    length: float | None = None,
    calibration: Path | None = None,
) -> VanmarckeResult:
    assert model.extrusion
    strength, total, height = plane.strength, model.extrusion.length, plane.geometry.height
    if not strength.cov:
        raise InputError("no cohesion or friction on the critical surface is random; give one of them a spread")
    scales = model.soil[strength.soils[0]].fluctuation
    theta, width = scales.scales[1] if scales else math.inf, formulas.end_width(plane.area, plane.arc_length)
    fitted, notes = _calibrated(calibration, model, theta) if calibration else ({}, [])
    notes += _outside_ground(model, plane, variant, theta, tables=variant != "vm" and not fitted)
    if variant == "vm" and not length:
        if plane.fs <= 1:
            raise InputError(
                f"variant = vm has no failure length, since the plane-strain factor, {plane.fs:.3f}, is not above 1"
            )
        length = formulas.vanmarcke_length(plane.fs, width, theta)
    elif variant == "mvm-1" and not (length := length or fitted.get("length")):
        raise InputError(
            "variant = mvm-1 needs the mean failure length from RFEM: give --calibration FILE or --length B"
        )
    length = length or formulas.modified_length(variant, height, theta)
    if length > total:
        notes.append(
            f"the failure length, {length:.3g}, is more than the slope's, so the whole {total:g} is taken to fail"
        )
        length = total
    alpha, end_factor = 1.0, 1.0
    if variant != "vm":
        alpha = fitted.get("alpha", formulas.table_alpha(length / total))
        end_factor = fitted.get("end_factor", formulas.table_end_factor(length / height))
        if length < height and not fitted:
            notes.append(
                f"the failure length, {length:.3g}, is less than the height, where the table of end factors ends"
            )

    theta_arc, gammas = None, (1.0, 1.0)
    if scales:
        covariance = Covariance(scales.model, scales.scales)
        theta_arc = reduction.arc_scale(covariance, strength.arc)
        gammas = reduction.approximate(theta_arc, plane.arc_length), reduction.approximate(theta, length)
        if exact:
            gammas = reduction.along_arc(covariance, strength.arc), reduction.along_crest(covariance, length)
    mean, sd = (
        formulas.mean_factor(plane.fs, width, length, alpha, end_factor),
        math.prod(gammas) * strength.cov * plane.fs,
    )
    return VanmarckeResult(
        variant=variant,
        fs_2d=plane.fs,
        area=plane.area,
        arc_length=plane.arc_length,
        length=length,
        alpha=alpha,
        end_factor=end_factor,
        fs_mean=mean,
        fs_sd=sd,
        pf=float(ndtr((1 - mean) / sd)),
        strength_cov=strength.cov,
        theta_arc=theta_arc,
        gamma_arc=gammas[0],
        gamma_length=gammas[1],
        surface=plane.surface,
        warnings=(*notes, *plane.warnings),
        model=model,
    )


@command
def vanmarcke(
    model: Model,
    *,
    variant: Variant | None = None,
    calibration: Path | str | None = None,
    variance: Literal["approximate", "exact"] = "approximate",
    method: Literal[SliceMethod, "fe"] = "fe",
    surface: SurfaceKind = "noncircular",
    fs_2d: _Positive = None,
    area: _Positive = None,
    arc_length: _Positive = None,
    length: _Positive = None,
    out: Folder = None,
) -> VanmarckeResult:
    """Vanmarcke's method or its modification: by default MVM-2, or with a `calibration` MVM-1.

    `method` gives the plane-strain factor, area and arc length, unless they are typed in. So may `length` be.
    """
    variant = variant or ("mvm-1" if calibration else "mvm-2")
    if calibration and variant == "vm":
        raise InputError("variant = vm has no correction factors, and takes no calibration; choose an mvm variant")
    typed = {key: value for key, value in (("fs", fs_2d), ("area", area), ("arc_length", arc_length)) if value}
    plane = plane_of(model, method, surface, typed=typed)
    result = estimate(model, plane, variant, variance == "exact", length, Path(calibration) if calibration else None)
    options: dict[str, Any] = {"variance": variance, "method": method, "surface": surface, "length": length, **typed}
    return stored(result, out, variant=variant, calibration=calibration and str(calibration), **options)
