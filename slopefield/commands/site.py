"""`site`: a soil's mean, spread, trend and scales of fluctuation, from readings down soundings."""

import math
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from postprocess.charts import png
from postprocess.results.site import correlation_fit
from slopefield.command import Folder, command
from slopefield.declaration import shared
from slopefield.declaration.choices import Distribution
from slopefield.declaration.form import Command, Option
from slopefield.result import Result
from slopefield.store.run_directory import run_directory
from slopemodel.errors import InputError
from slopemodel.file.measurements import read_measurements
from slopemodel.file.soil import PROPERTIES
from slopemodel.file.text import plain_name
from slopemodel.uncertainty.correlogram import Correlogram, correlograms
from slopemodel.uncertainty.site import Estimate, SiteFit, fit_site

COMMAND = Command(
    purpose="mean, sd, trend and scales of fluctuation from measurements",
    place=120,
    options=[
        Option("csv", metavar="CSV", help="with the columns x, z, optionally y, and the properties"),
        Option("--property", metavar="NAME", help="the column to fit, if there are several"),
        Option("--distribution", choices=Distribution, help="default lognormal, if all readings are positive"),
        shared.OUT,
    ],
)


LEAST_READINGS, MOST_SOUNDINGS, MOST_WORK = 12, 200, 5e7
"""What can be fitted, and in tolerable time; the work is readings times places squared. All by judgement."""
ANISOTROPY = 10
"""The horizontal scale that is offered where the data give none, over the vertical; by judgement."""
NOTABLE_ERROR = 0.03
"""A measurement error is offered above this share of the sd; by judgement."""


@dataclass(frozen=True, kw_only=True)
class SiteResult(Result):
    """`mean` and `sd` hold at the elevation `z_mean`, and `trend` is the rise for each unit of depth.

    Intervals are 95 %; an upper end of None means that the data set no limit. `lines` are for a model's soil.
    """

    command = "site"
    property: str
    distribution: str
    readings: int
    soundings: int
    z_mean: float
    mean: float
    mean_interval: tuple[float, float | None]
    sd: float
    sd_interval: tuple[float, float | None]
    trend: float
    trend_interval: tuple[float, float | None]
    theta_vertical: float | None
    theta_vertical_interval: tuple[float, float | None]
    theta_horizontal: float | None
    theta_horizontal_interval: tuple[float, float | None]
    measurement_error: float
    lines: str
    correlograms: tuple[Correlogram, ...]


def _unresolved(name: str, theta: Estimate, fit: SiteFit) -> str | None:
    spacing, extent = (fit.step, fit.depth) if name == "vertical" else (fit.nearest, fit.farthest)
    if name == "horizontal" and fit.soundings < 2:
        return "the horizontal scale cannot be found from one sounding"
    if theta.low == 0 and theta.high is None:
        return f"the {name} scale is not resolved: these readings fit any value"
    if theta.low == 0:
        return (
            f"the {name} scale is not resolved: it is below {theta.high:.3g}, too short for a spacing of {spacing:.3g}"
        )
    if theta.high is None:
        return f"the {name} scale is not resolved: it is above {theta.low:.3g}, too long for an extent of {extent:.3g}"
    return None


def _lines(name: str, fit: SiteFit, distribution: str, top: float, source: str) -> tuple[str, list[str]]:
    key, mean, notes, profile = name if name in PROPERTIES else "cohesion", fit.mean.value, [], []
    if key != name:
        notes.append(
            f"`{name}` is no property of a soil; the lines call it cohesion, which holds only if it is a strength"
        )
    at_top = mean - fit.trend.value * (top - fit.z_mean)
    if fit.trend.low > 0 and key == "cohesion" and at_top > 0:
        mean, profile = at_top, [f"cohesion_gradient = {fit.trend.value:.4g}", f"cohesion_datum = {top:.6g}"]
    elif fit.trend.low > 0 or (fit.trend.high or 0) < 0:
        notes.append(
            "the readings have a trend with depth that the lines leave out; split the soil into layers to keep it"
        )
    spread = f"cov = {fit.sd.value / fit.mean.value:.3g}" if fit.mean.value > 0 else f"sd = {fit.sd.value:.4g}"
    scales = {"vertical": fit.vertical, "horizontal": fit.horizontal}
    guesses = [axis for axis, theta in scales.items() if theta.low == 0 or theta.high is None]
    chosen = {axis: theta.value if axis not in guesses else theta.high or theta.low for axis, theta in scales.items()}
    vertical = chosen["vertical"] or fit.step
    horizontal = chosen["horizontal"] or ANISOTROPY * vertical
    lines = [
        f'{key} = {{ mean = {mean:.4g}, {spread}, distribution = "{distribution}" }}',
        *profile,
        f"fluctuation = {{ vertical = {vertical:.3g}, horizontal = {horizontal:.3g} }}"
        + (f"  # {' and '.join(guesses)} not resolved: a stand-in, to be varied" if guesses else ""),
    ]
    if key == name:
        lines += ["# To make the fields pass through the readings:", f'# measurements = "{source}"']
        lines += [f"# measurement_error = {{ {key} = {fit.error:.3g} }}"] * bool(
            fit.error > NOTABLE_ERROR * fit.sd.value
        )
    return "\n".join(lines), notes


@command
def site(
    csv: Path | str,
    *,
    property: str | None = None,
    distribution: Distribution | None = None,
    out: Folder = None,
) -> SiteResult:
    """Fit one property of a CSV with the columns x, z and optionally y. It is lognormal by default, if all positive."""
    name = property and plain_name(property)
    data = read_measurements(Path(csv), (*PROPERTIES, name or ""))
    known = [column for column in data.values if column in PROPERTIES] or list(data.values)
    if (name := name or (known[0] if len(known) == 1 else None)) not in data.values or name is None:
        raise InputError(
            f"property = {property}: choose one of the columns of {csv} with --property: {', '.join(data.values)}"
        )
    points, values = data.of(name)
    places, z = np.nan_to_num(points[:, :2]), points[:, 2]
    soundings = len(np.unique(places, axis=0))
    if len(values) < LEAST_READINGS or np.ptp(z) == 0 or np.ptp(values) == 0:
        raise InputError(
            f"{csv} has {len(values)} readings of {name}; it needs {LEAST_READINGS} or more, that differ in "
            "z and in value"
        )
    if soundings > MOST_SOUNDINGS or soundings**2 * len(values) > MOST_WORK:
        raise InputError(
            f"{csv} has {len(values)} readings at {soundings} places in plan; the limits are "
            f"{MOST_SOUNDINGS} places, and "
            f"{MOST_WORK:g} for readings times places squared. Give each sounding one x and y, or thin the readings"
        )
    distribution = distribution or ("lognormal" if values.min() > 0 else "normal")
    if distribution == "lognormal" and values.min() <= 0:
        raise InputError(f"{csv} has {name} = {values.min():g}; distribution = lognormal needs readings above 0")
    fit = fit_site(places, z, values, distribution == "lognormal")
    lines, notes = _lines(name, fit, distribution, float(z.max()), Path(csv).name)
    if values.min() <= 0:
        notes.append(f"{name} has readings of {values.min():g}; if that marks a missing reading, leave the cell blank")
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
        measurement_error=fit.error,
        lines=lines,
        correlograms=correlograms(places, z, fit),
        warnings=(*filter(None, unresolved), *notes),
        **figures,
    )
    checksum = f"{zlib.crc32(np.column_stack([places, z, values]).tobytes()):08x}"
    with run_directory(
        out, "site", None, csv=Path(csv).name, checksum=checksum, property=name, distribution=distribution
    ) as directory:
        if directory.path:
            directory.write("correlation.png", png(correlation_fit(result.to_dict())))
        return directory.finish(result)
