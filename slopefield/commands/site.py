"""`site`: a soil's mean, spread, trend and scales of fluctuation, from readings down soundings."""

import math
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

import numpy as np

from postprocess.charts import png
from postprocess.results.site import correlation_fit
from slopebase.errors import InputError
from slopefield.command import Folder, Nkt, PlanLine, command
from slopefield.declaration import shared
from slopefield.declaration.choices import Distribution, Gives
from slopefield.declaration.form import Command, Option
from slopefield.formats.cone.reading import is_cone_file
from slopefield.formats.cone.survey import cone_of, surveyed
from slopefield.result import Result
from slopefield.store.run_directory import run_directory
from slopemodel.file.measurements import OF_CONES, of_soil, screened_measurements, soils_in
from slopemodel.file.model import Model
from slopemodel.file.screening import straightened
from slopemodel.file.soil import PROPERTIES
from slopemodel.file.tables import Table, read_table
from slopemodel.file.text import plain_name
from slopemodel.file.writing import inline
from slopestats.intervals import Z95
from slopestats.site.correlogram import Correlogram, correlograms
from slopestats.site.estimates import Estimate, SiteFit, fit_site

COMMAND = Command(
    purpose="mean, sd, trend and scales of fluctuation from measurements",
    place=120,
    options=[
        Option("csv", nargs="+", metavar="FILE", help="a table of x, z, optionally y, and properties; or soundings"),
        Option("--property", metavar="NAME", help="the column to fit, if there are several"),
        Option("--soil", metavar="NAME", help="fit only the readings in this soil"),
        *shared.CONES,
        Option("--distribution", choices=Distribution, help="default lognormal, if all readings are positive"),
        shared.OUT,
    ],
)


LEAST_READINGS, MOST_SOUNDINGS = 12, 200
"""What can be fitted, and in tolerable time; by judgement."""
STRAY = 6
"""A reading so many robust sds from the trend is reported: a Gaussian gives one in 500 million."""
_MAD_TO_SD = 1.4826
_NO_STRENGTH = re.compile(r"q_?(c|t|n|net)|f_?s|r_?f|u_?\d?|n_?\d*|spt.*|cone.*|.*resistance|w|water_content|depth")
"""Columns of a sounding or a log that are known to be no strength."""
ANISOTROPY = 10
"""The horizontal scale that is offered where the data give none, over the vertical; by judgement."""
NOTABLE_ERROR = 0.03
"""A measurement error is offered above this share of the sd; by judgement."""


@dataclass(frozen=True, kw_only=True)
class SiteResult(Result):
    """`mean` and `sd` hold at the elevation `z_mean`, and `trend` is the rise for each unit of depth.

    Intervals are 95 %; an upper end of None means that the data set no limit. `lines` are for a model's soil.
    Each reading is a mean over `averaging_length`, and blocks of `block_height` were fitted; either may be 0.
    Unless `borne_out`, the fit strayed from the readings, and `mean`, `sd` and `trend` are the readings' own.
    """

    command = "site"
    property: str
    distribution: str
    readings: int
    soundings: int
    z_mean: float
    mean: float
    mean_interval: tuple[float, float | None]
    mean_sd: float | None
    sd: float
    sd_interval: tuple[float, float | None]
    trend: float
    trend_interval: tuple[float, float | None]
    theta_vertical: float | None
    theta_vertical_interval: tuple[float, float | None]
    theta_horizontal: float | None
    theta_horizontal_interval: tuple[float, float | None]
    measurement_error: float
    averaging_length: float
    block_height: float
    borne_out: bool
    lines: str
    correlograms: tuple[Correlogram, ...]


def _unresolved(name: str, theta: Estimate, fit: SiteFit) -> str | None:
    spacing, extent = (fit.block or fit.step, fit.depth) if name == "vertical" else (fit.nearest, fit.farthest)
    if name == "horizontal" and fit.soundings < 2:
        return "the horizontal scale cannot be found from one sounding [scale-unresolved]"
    if theta.low == 0 and theta.high is None:
        return f"the {name} scale is not resolved: these readings fit any value [scale-unresolved]"
    if theta.low == 0:
        return (
            f"the {name} scale is not resolved: it is below {theta.high:.3g}, too short for a spacing of {spacing:.3g} "
            "[scale-unresolved]"
        )
    if theta.high is None:
        return (
            f"the {name} scale is not resolved: it is above {theta.low:.3g}, too long for an extent of {extent:.3g} "
            "[scale-unresolved]"
        )
    return None


def _once_each(points: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One reading at each position, the mean of those there, in the file's order."""
    _, first, index = np.unique(points, axis=0, return_index=True, return_inverse=True)
    means, order = np.bincount(index.ravel(), values) / np.bincount(index.ravel()), np.argsort(first)
    return points[first[order]], means[order]


def _on_a_line(z: np.ndarray, values: np.ndarray) -> bool:
    return bool(np.isclose(abs(np.corrcoef(z, values)[0, 1]), 1, rtol=1e-9, atol=0))


def _doubts(name: str, fit: SiteFit, points: np.ndarray, values: np.ndarray) -> Iterator[str]:
    if fit.rejected:
        yield (
            f"the fitted mean of {fit.rejected[0]:.3g} and sd of {fit.rejected[1]:.3g} are not borne out by the "
            f"readings, which run from {values.min():g} to {values.max():g}; their own mean and sd are given instead, "
            "and the scales are in doubt. They may span several soils, fit another distribution, or be too few, too "
            "short or too far apart to show this soil's variation [doubtful-readings]"
        )
    if fit.averaging > fit.vertical.value:
        yield (
            f"the readings are smooth over {fit.averaging:.3g}, which is more than the vertical scale, so the two "
            "cannot be told apart. To do: if they were smoothed or interpolated, give the raw ones [scale-unresolved]"
        )
    if values.min() <= 0:
        yield (
            f"{name} has readings of {values.min():g}. To do: if that marks a missing reading, leave the cell blank "
            "[doubtful-readings]"
        )
    off = np.abs(fit.residuals - np.median(fit.residuals))
    if np.median(off) and (strays := np.count_nonzero(off > STRAY * _MAD_TO_SD * np.median(off))):
        x, _, z = points[off.argmax()]
        yield (
            f"{strays} readings lie over {STRAY} sd from the rest and are kept, the furthest {name} = "
            f"{values[off.argmax()]:g} at x = {x:g}, z = {z:g}. To do: if they are voids or another soil, leave them "
            "out [doubtful-readings]"
        )


def _withheld(name: str, mean: float) -> str | None:
    """Why the readings give no line for a property, if they do not."""
    if name not in PROPERTIES and _NO_STRENGTH.fullmatch(name):
        return (
            f"`{name}` is no property of a soil, so only its scales are offered. To do: convert it to a strength first "
            "[doubtful-readings]"
        )
    known = PROPERTIES.get(name, PROPERTIES["cohesion"])
    if not known.bounds[0] <= mean <= known.bounds[1]:
        return (
            f"{name} has a mean of {mean:.4g}, but {known.name} must be {known.allowed}. To do: check the column's "
            "unit [unit-slip]"
        )
    return None


def _mean_sd(fit: SiteFit, distribution: str, bias: float) -> float | None:
    """The sd of the uncertain mean that has the fitted interval, which is wide where the readings are few; and with it
    the error that all readings share."""
    mean = fit.mean
    if mean.high is None:
        return bias * abs(mean.value) or None
    sd = (mean.high - mean.low) / (2 * Z95)
    if distribution == "lognormal" and mean.low > 0:
        sd = mean.value * math.sqrt(math.expm1((math.log(mean.high / mean.low) / (2 * Z95)) ** 2))
    return math.hypot(sd, bias * mean.value)


def _lines(
    name: str, fit: SiteFit, distribution: str, z: np.ndarray, values: np.ndarray, source: str, bias: float
) -> tuple[str, list[str]]:
    key, mean, sd, top = name if name in PROPERTIES else "cohesion", fit.mean.value, fit.sd.value, float(z.max())
    notes, profile, withheld = [], [], _withheld(name, mean)
    if withheld:
        notes.append(withheld)
    elif key != name:
        notes.append(
            f"`{name}` is no property of a soil; the lines call it cohesion, which holds only if it is a strength. To "
            "do: check that it is one [doubtful-readings]"
        )
    at_top, at_bottom = (mean + fit.trend.value * (fit.z_mean - end) for end in (top, float(z.min())))
    if fit.trend.low > 0 and key == "cohesion" and at_top > 0 and at_bottom <= values.max():
        mean, profile = at_top, [f"cohesion_gradient = {fit.trend.value:.4g}", f"cohesion_datum = {top:.6g}"]
    elif fit.trend.low > 0 or (fit.trend.high or 0) < 0:
        sd = math.hypot(sd, fit.trend.value * z.std())
        notes.append(
            "the readings have a trend with depth that the lines leave out, and count as spread. To do: split the soil "
            "into layers to keep it [doubtful-readings]"
        )
    elif fit.rejected:
        sd = float(values.std(ddof=1))
    spread = f"cov = {sd / fit.mean.value:.3g}" if fit.mean.value > 0 else f"sd = {sd:.4g}"
    if doubt := _mean_sd(fit, distribution, bias):
        spread += f", mean_cov = {doubt / fit.mean.value:.2g}" if fit.mean.value > 0 else f", mean_sd = {doubt:.2g}"
    scales = {"vertical": fit.vertical, "horizontal": fit.horizontal}
    guesses = [axis for axis, theta in scales.items() if theta.low == 0 or theta.high is None]
    chosen = {axis: theta.value if axis not in guesses else theta.high or theta.low for axis, theta in scales.items()}
    vertical = chosen["vertical"] or fit.step
    horizontal = chosen["horizontal"] or ANISOTROPY * vertical
    own = "  # the readings' own, as no fit is borne out: the soil may vary more" * bool(fit.rejected)
    lines = [f'{key} = {{ mean = {mean:.4g}, {spread}, distribution = "{distribution}" }}{own}', *profile]
    lines = [] if withheld else lines
    remark = f"  # {' and '.join(guesses)} not resolved: a stand-in, to be varied" if guesses else ""
    lines.append(
        f"fluctuation = {{ vertical = {vertical:.3g}, horizontal = {horizontal:.3g} }}"
        + (remark or "  # in doubt: to be varied" * bool(fit.rejected))
    )
    if key == name and not withheld:
        lines += ["# To make the fields pass through the readings:", f"# measurements = {source}"]
        lines += ["# update_mean = false  # the mean and its doubt are from these readings already"] * bool(doubt)
        lines += [f"# measurement_error = {{ {key} = {fit.error:.3g} }}"] * bool(
            fit.error > NOTABLE_ERROR * fit.sd.value
        )
    return "\n".join(lines), notes


def _table_of(
    paths: list[Path], model: Model | None, line: PlanLine, nkt: Nkt, name: str | None, soil: str | None
) -> Table:
    if len(paths) == 1 and not (model or line or nkt or is_cone_file(paths[0])):
        table = read_table(paths[0], ["x", "z"])
    else:
        table = surveyed(paths, model, cone_of(model, line, nkt, name if name in get_args(Gives) else None)).table
    if soil is not None:
        return of_soil(table, soil)
    if len(soils := soils_in(table)) > 1:
        advice = f"{table.path} has readings in the soils {', '.join(soils)}; choose one with --soil"
        if table.columns.keys() >= OF_CONES:
            raise InputError(advice)
        return replace(table, notes=(*table.notes, f"{advice}, since they are now fitted as one [doubtful-readings]"))
    return of_soil(table, soils[0]) if soils and table.columns.keys() >= OF_CONES else table


@command
def site(
    csv: Path | str | tuple[Path | str, ...],
    *,
    property: str | None = None,
    soil: str | None = None,
    model: Model | None = None,
    line: PlanLine = None,
    nkt: Nkt = None,
    distribution: Distribution | None = None,
    out: Folder = None,
) -> SiteResult:
    """Fit one property of a table with the columns x, z and optionally y. It is lognormal by default, if all positive.

    Files of cone soundings are first read as `soundings` reads them, with `model`, `line` and `nkt`.
    """
    name = property and plain_name(property)
    paths = [Path(each) for each in csv] if isinstance(csv, tuple) else [Path(csv)]
    table = _table_of(paths, model, line, nkt, name, soil)
    data, left_out = screened_measurements(table, (*PROPERTIES, name or ""))
    csv = table.path
    known = [column for column in data.values if column in PROPERTIES]
    known = known or (["qc"] if {"sounding", "qc"} <= table.columns.keys() else list(data.values))
    if (name := name or (known[0] if len(known) == 1 else None)) not in data.values or name is None:
        raise InputError(
            f"property = {property}: choose one of the columns of {csv} with --property: {', '.join(data.values)}"
        )
    points, values = data.of(name)
    if (upright := straightened(points := np.nan_to_num(points))) is not points:
        left_out.append(
            "readings that drift in plan as they go down are taken as one sounding, at their mean position "
            "[readings-note]"
        )
    read, (points, values) = len(values), _once_each(upright, values)
    if read > len(values):
        left_out.append(
            f"{read - len(values)} readings share a position with another; those at one are averaged [readings-note]"
        )
    places, z = points[:, :2], points[:, 2]
    soundings = len(np.unique(places, axis=0))
    if len(values) < LEAST_READINGS or np.ptp(z) == 0 or np.ptp(values) == 0:
        raise InputError(
            f"{csv} has {len(values)} readings of {name}; it needs {LEAST_READINGS} or more, that differ in "
            "z and in value"
        )
    if soundings > MOST_SOUNDINGS:
        raise InputError(
            f"{csv} has {len(values)} readings at {soundings} places in plan; the limit is {MOST_SOUNDINGS} places. "
            "Give each sounding one x and y, or fit a part of the site at a time"
        )
    if _on_a_line(z, values):
        raise InputError(f"{csv} has {name} on one straight line with depth; it needs readings that scatter")
    distribution = distribution or ("lognormal" if values.min() > 0 else "normal")
    if distribution == "lognormal" and values.min() <= 0:
        raise InputError(f"{csv} has {name} = {values.min():g}; distribution = lognormal needs readings above 0")
    fit = fit_site(places, z, values, distribution == "lognormal")
    bias = data.bias.get(name, 0.0)
    source = inline([path.name for path in paths] if len(paths) > 1 else paths[0].name)
    lines, notes = _lines(name, fit, distribution, z, values, source, bias)
    notes += [f"the doubt about the mean includes the cone factor's, a cov of {bias:.2g} [readings-note]"] * bool(bias)
    unresolved = [_unresolved("vertical", fit.vertical, fit), _unresolved("horizontal", fit.horizontal, fit)]
    estimates = {
        "mean": fit.mean,
        "sd": fit.sd,
        "trend": fit.trend,
        "theta_vertical": fit.vertical,
        "theta_horizontal": fit.horizontal,
    }
    figures: dict = {key: None if math.isnan(each.value) else each.value for key, each in estimates.items()}
    figures |= {f"{key}_interval": (each.low, each.high) for key, each in estimates.items()}
    result = SiteResult(
        property=name,
        distribution=distribution,
        readings=len(values),
        soundings=soundings,
        z_mean=fit.z_mean,
        mean_sd=_mean_sd(fit, distribution, bias),
        measurement_error=fit.error,
        averaging_length=fit.averaging,
        block_height=fit.block,
        borne_out=not fit.rejected,
        lines=lines,
        correlograms=correlograms(places, z, fit),
        warnings=(*filter(None, unresolved), *left_out, *_doubts(name, fit, points, values), *notes),
        **figures,
    )
    checksum = f"{zlib.crc32(np.column_stack([places, z, values]).tobytes()):08x}"
    with run_directory(
        out, "site", None, csv=Path(csv).name, checksum=checksum, property=name, distribution=distribution
    ) as directory:
        if directory.path:
            directory.write("correlation.png", png(correlation_fit(result.to_dict())))
        return directory.finish(result)
