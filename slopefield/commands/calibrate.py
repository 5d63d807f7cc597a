"""`calibrate`: the modified method's failure length and correction factors, from a slope's own simulations."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import shapely
from pydantic import Field

from semianalytic.calibration import alpha_from, mean_length
from semianalytic.method import end_width, fitted_alpha, mean_factor
from slopebase.errors import AnalysisError, InputError
from slopefield.command import Folder, Positive, Seed, Workers, command
from slopefield.commands.rfem import RfemResult, rfem
from slopefield.declaration import shared
from slopefield.declaration.choices import Criterion
from slopefield.declaration.form import Command, Option
from slopefield.result import Result
from slopefield.solving import elements
from slopefield.solving.plane import Plane, plane_of
from slopefield.solving.worst_moment import at_worst_moment
from slopefield.store import calibration
from slopefield.store.run_directory import run_directory
from slopemodel.file.model import Model
from slopemodel.file.reading import changed
from slopemodel.ground.surface import sliding_mass
from slopestats.streams import noise

COMMAND = Command(
    purpose="the closed form's correction factors, from this slope's own rfem runs",
    place=90,
    options=[
        *shared.MODEL,
        Option(
            "--theta-h", nargs="+", type=float, required=True, metavar="THETA", help="horizontal scales of fluctuation"
        ),
        shared.count("realisations at each (default 500)"),
        shared.CRITERION,
        shared.SEED,
        shared.WORKERS,
    ],
)


FIELDS = 300
"""Realisations for alpha, which needs no solve. By judgement; each row gives the standard error that is left."""
LEAST_SLICES = 8
"""Along the short slope that gives the end factor; by judgement."""
LENGTH_STEP = 0.25
"""The share by which that slope is lengthened, to see how the end factor follows its length; by judgement."""


@dataclass(frozen=True, kw_only=True)
class CalibrationRow:
    """Each `_error` is a standard error of sampling. `fs_mean` and `fs_sd` are RFEM's.

    `alpha_fitted` returns RFEM's mean, and is the one that `vanmarcke` uses. `alpha` is by the paper's recipe, which
    gives the mean `fs_mvm`; `difference` is that over RFEM's, less 1, so above 0 it is on the unsafe side.
    """

    theta_h: float
    length: float
    length_error: float
    alpha: float
    alpha_error: float
    alpha_fitted: float
    alpha_fitted_error: float
    end_factor: float
    end_factor_error: float
    fs_mean: float
    fs_sd: float | None
    fs_mvm: float
    difference: float


@dataclass(frozen=True, kw_only=True)
class CalibrateResult(Result):
    """`slope` records what the rows hold for."""

    command = "calibrate"
    rows: tuple[CalibrationRow, ...]
    n: int
    fs_2d: float
    area: float
    arc_length: float
    slope: dict[str, Any]


def with_theta(model: Model, theta: float) -> Model:
    """The model with this scale of fluctuation both across and along the crest."""
    if model.in_true_3d:
        raise InputError("extrusion.path and station.ground have no closed form; calibrate a straight length instead")
    scales = {name: soil.fluctuation for name, soil in model.soil.items() if soil.fluctuation}
    if not scales:
        raise InputError("no soil has a `fluctuation` to vary; add one, such as { vertical = 1, horizontal = 6 }")
    keys = [(name, key) for name, own in scales.items() for key in ("horizontal", "along") if getattr(own, key)]
    return changed(model, {f'soil."{name}".fluctuation.{key}': theta for name, key in keys})


def _alpha(model: Model, plane: Plane, length: float, criterion: Criterion, seed: int) -> tuple[float, float]:
    solver = elements.solver_for(model, elements.set_up(model, "fields", checked=False), criterion)
    inside = shapely.contains_xy(
        sliding_mass(plane.geometry, np.array(plane.surface.points)), *solver.operators.points.T
    )
    if not inside.any():
        raise AnalysisError("the sliding section is smaller than one element, so alpha cannot be found")
    weights = solver.operators.weights.ravel() * inside

    def strengths() -> Iterator[np.ndarray]:
        for i in range(FIELDS):
            cohesion, friction = solver.loading.strengths(solver.values(noise(solver.randomness.size, seed, i)))
            yield weights @ (cohesion + plane.strength.normal_stress * friction) / weights.sum()

    return alpha_from(strengths(), length / solver.mesh.length)


def _end_factor(model: Model, plane: Plane, length: float, criterion: Criterion, slice_width: float) -> float:
    """The finite element factor of a uniform slope of this length, over Vanmarcke's."""
    assert model.extrusion
    ends = "fixed" if model.extrusion.ends == "fixed" else "rough"
    along = length / max(round(length / slice_width), LEAST_SLICES)
    short = changed(model, {"extrusion.length": length, "extrusion.ends": ends, "mesh.along": along})
    factor = elements.factor_at_means(
        elements.solver_for(short, elements.set_up(short, "means", checked=False), criterion)
    )
    return factor / mean_factor(plane.fs, end_width(plane.area, plane.arc_length), length)


def _row(model: Model, theta: float, plane: Plane, run: RfemResult, criterion: Criterion) -> CalibrationRow:
    assert model.extrusion
    assert run.fs_mean is not None
    slides = [row.lengths for row in run.realisations if row.lengths]
    if len(slides) < 2:
        raise AnalysisError(f"at theta = {theta:g}, fewer than two realisations have a slide to measure")
    length, length_error = mean_length(slides)
    alpha, alpha_error = _alpha(model, plane, length, criterion, run.seed)
    slice_width = model.extrusion.length / run.mesh.slices
    end_factor, longer = (
        _end_factor(model, plane, b, criterion, slice_width) for b in (length, (1 + LENGTH_STEP) * length)
    )
    end_error = abs(longer - end_factor) * length_error / (LENGTH_STEP * length)
    width, gain = end_width(plane.area, plane.arc_length), run.fs_mean / plane.fs
    modified = mean_factor(plane.fs, width, length, alpha, end_factor)
    fitted = fitted_alpha(gain, width, length, end_factor)
    by_length = (fitted_alpha(gain, width, (1 + LENGTH_STEP) * length, longer) - fitted) / (LENGTH_STEP * length)
    by_mean = (run.fs_sd or 0.0) / math.sqrt(run.n - run.unconverged) / (plane.fs * end_factor)
    return CalibrationRow(
        theta_h=theta,
        length=length,
        length_error=length_error,
        alpha=alpha,
        alpha_error=alpha_error,
        alpha_fitted=fitted,
        alpha_fitted_error=math.hypot(by_mean, by_length * length_error),
        end_factor=end_factor,
        end_factor_error=end_error,
        fs_mean=run.fs_mean,
        fs_sd=run.fs_sd,
        fs_mvm=modified,
        difference=modified / run.fs_mean - 1,
    )


@command
def calibrate(
    model: Model,
    *,
    theta_h: Annotated[list[Positive], Field(min_length=1)],
    n: Annotated[int, Field(ge=2)] = 500,
    seed: Seed = 1,
    criterion: Criterion = "collapse",
    workers: Workers = None,
    out: Folder = None,
) -> CalibrateResult:
    """For each horizontal scale of fluctuation, run `rfem` in `out/theta-X` and derive the length, alpha and beta.

    `out/calibration.json` is the file for `vanmarcke`.
    """
    models = {theta: with_theta(at_worst_moment(model), theta) for theta in sorted(theta_h)}
    plane = plane_of(model, criterion=criterion)
    with run_directory(out, "calibrate", model, seed=seed, criterion=criterion) as directory:
        rows, notes = [], list(plane.warnings)
        for theta, varied in models.items():
            run = rfem(
                varied,
                n=n,
                seed=seed,
                criterion=criterion,
                workers=workers,
                out=directory.within(f"theta-{theta:.12g}"),
            )
            rows.append(_row(varied, theta, plane, run, criterion))
            notes += [f"theta = {theta:g}: {note}" for note in run.warnings if not note.startswith("not used")]
        result = CalibrateResult(
            rows=tuple(rows),
            n=n,
            fs_2d=plane.fs,
            area=plane.area,
            arc_length=plane.arc_length,
            slope=calibration.slope_identity(model),
            warnings=tuple(notes),
            model=model,
        )
        directory.write(calibration.FILE, json.dumps(result.to_dict(), indent=1) + "\n")
        return directory.finish(result)
