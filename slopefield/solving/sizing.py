"""The analysis at each value that `design` tries, as a margin over its target."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from slopebase.errors import AnalysisError, Halted, InputError
from slopefield.declaration import catalogue
from slopefield.result import probability_in
from slopefield.store.run_directory import RunDirectory
from slopefield.store.swept_rows import SweptRows, folder_name
from slopemodel.file.model import Model
from slopemodel.ground.along import is_along
from slopemodel.loads.kinds import spans_of
from slopemodel.variability.variables import groups_of_any, variables_in
from slopestats.fragility import beta_of
from slopestats.seeking import Guide

Data = dict[str, Any]
CLOSE_FS, CLOSE_BETA = 0.001, 0.01
"""A value meets its target closely enough within this; by elements or bounds within `ROUGH_FS`, the scatter between
two meshes; and by sampling within a standard error, if that is more."""
ROUGH_FS = 0.01
GUIDING = 9
"""The values at which the quick method is run."""
_OF_MESH = "slope", "section", "terrain", "layer", "zone", "station", "regrade", "berm", "extrusion", "mesh", "search"


@dataclass(frozen=True, kw_only=True)
class Tried:
    """One analysis, whose run directory is `folder` within that of the design; or the `error` that it ended with.

    Where no realisation failed, `beta` is that of the upper end of `pf_interval`.
    """

    value: float
    fs: float | None = None
    pf: float | None = None
    pf_interval: tuple[float, float] | None = None
    beta: float | None = None
    passes: bool | None = None
    folder: str = ""
    warnings: tuple[str, ...] = ()
    error: str | None = None


def same_mesh(first: Model, second: Model) -> bool:
    """Whether they have one ground, the same places of loads, and the same random variables and scales."""

    def basis(model: Model) -> list[Any]:
        names = [each.name for each in variables_in(groups_of_any(model))]
        scales = [soil.fluctuation for soil in model.soil.values()]
        return [*(getattr(model, key) for key in _OF_MESH), model.works.zones, spans_of(model), names, scales]

    return not (first.in_true_3d or is_along(first)) and basis(first) == basis(second)


class Trials:
    """`analyse` gives the result at a value, in a run directory. With `by_fs` the `target` is an F, and else a beta."""

    def __init__(self, run: str, analyse: Callable[[float], Data], target: float, by_fs: bool, rough: bool) -> None:
        self._run, self._analyse, self._target, self._by_fs, self._rough = run, analyse, target, by_fs, rough
        self.rows: dict[float, Tried] = {}
        self.errors: list[AnalysisError] = []
        self.undecided = False
        """Whether the sample was too small at some value to show either a failure or the target met."""
        self.length: float | None = None
        """That to which the analysis extends its probability."""
        self.in_3d = False

    def _row(self, value: float, result: Data) -> Tried:
        figures = catalogue.declaration(self._run).headline(result)
        factor = result["lower"] if self._run == "bounds" else result.get("fs_deterministic") or figures.get("fs")
        pf, ends = probability_in(self._run, result)
        beta = None if pf is None else beta_of(pf or (ends[1] if ends else 0.0))
        if (level := factor if self._by_fs else beta) is None:
            raise AnalysisError(f"{self._run} gives no {'factor' if self._by_fs else 'probability'} there")
        if not self._by_fs and pf == 0 and ends and level < self._target:
            self.undecided = True
            raise AnalysisError(
                f"no realisation failed, which shows only that pf is below {ends[1]:.2g}, and not whether the target "
                "is met; raise n, or use sampler = importance"
            )
        self.length = result["length"] if result.get("pf_length") is not None else None
        self.in_3d = bool((result.get("mesh") or {}).get("slices"))
        return Tried(
            value=value,
            fs=factor,
            pf=pf,
            pf_interval=ends and tuple(ends),
            beta=beta,
            passes=level >= self._target,
            folder=folder_name(value),
            warnings=tuple(result["warnings"]),
        )

    def error_of(self, row: Tried) -> float:
        """Half the 95 % interval of a sampled beta."""
        if self._by_fs or self._run == "modes" or not (row.pf and row.pf_interval and row.beta is not None):
            return 0.0
        return max(row.beta - beta_of(row.pf_interval[1]), 0.0)

    def margin(self, value: float) -> tuple[float, float] | None:
        try:
            row = self.rows[value] = self._row(value, self._analyse(value))
        except Halted:
            raise
        except AnalysisError as error:
            self.errors.append(error)
            self.rows[value] = Tried(value=value, error=str(error))
            return None
        if self._by_fs:
            return (row.fs or 0.0) - self._target, ROUGH_FS if self._rough else CLOSE_FS
        return (row.beta or 0.0) - self._target, max(CLOSE_BETA, self.error_of(row) / 2)


class Repeated:
    """One analysis of the model at each value. By `rfem` it takes the last mesh and design points, if it can."""

    def __init__(self, run: str, options: Data, model_at: Callable[[float], Model], directory: RunDirectory) -> None:
        self._run, self._options, self._model_at = run, options, model_at
        self._held = SweptRows(directory, run, options)
        self._last: Any = None
        self.meshes = 0
        """How many `rfem` has made."""

    def _solved(self, model: Model, folder: Path | None) -> Data:
        if self._run != "rfem":
            return dict(catalogue.function(self._run)(model, **self._options, out=folder).to_dict())
        learnt = self._last.learnt if self._last and same_mesh(self._last.model, model) else None
        self._last = catalogue.module("rfem").simulated(model, **self._options, out=folder, learnt=learnt)
        self.meshes += not (learnt and np.array_equal(learnt.setup.mesh.points, self._last.learnt.setup.mesh.points))
        return dict(self._last.to_dict())

    def __call__(self, value: float) -> Data:
        model = self._model_at(value)
        extent: Data = {key: self._options[key] for key in ("n", "cov") if key in self._options}
        return self._held.row(value, model, extent, lambda folder: self._solved(model, folder))


def for_slices(options: Data) -> Data:
    """Of an analysis's options, those for the slice method that stands beside it."""
    method = options.get("method") if options.get("method") not in ("fe", "infinite") else None
    return {"method": method or "spencer", "surface": options.get("surface") or "noncircular", "at": options.get("at")}


def guide_for(
    model_at: Callable[[float], Model], low: float, high: float, target: float, by_fs: bool, options: Data
) -> Guide | None:
    """By slices, and for a probability by the Taylor series. It need have no answer at some values."""
    chosen, levels = for_slices(options), {}
    for value in np.linspace(low, high, GUIDING).tolist():
        with contextlib.suppress(AnalysisError, InputError):
            if (model := model_at(value)).terrain:
                return None
            if by_fs:
                levels[value] = catalogue.function("fs")(model, **chosen, values=options.get("values", "mean")).fs
            else:
                levels[value] = beta_of(catalogue.function("fosm")(model, **chosen).pf_lognormal)
    enough = len(levels) > GUIDING // 2
    return Guide(np.array(list(levels)), np.array(list(levels.values())) - target) if enough else None
