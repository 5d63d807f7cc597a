"""A scenario's fragility curves, from one analysis at each level of the load."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from slopebase.errors import AnalysisError, Halted, InputError
from slopefield.declaration import catalogue
from slopefield.result import probability_in
from slopefield.solving.sections import weakest_first
from slopefield.solving.storms import Storms
from slopefield.solving.survival import unstated
from slopefield.store.run_directory import RunDirectory
from slopefield.store.swept_rows import SweptRows, folder_name
from slopemodel.file.model import Model
from slopemodel.file.reading import changed
from slopemodel.file.settings import plain_path
from slopemodel.ground.along import is_along
from slopemodel.section import geometry_of
from slopestats.fragility import Curve, Levels, Load, beta_of

Data = dict[str, Any]
IN_SECTION, ALONG_LENGTH = (0.5, 0.1, 0.9), (0.93, 0.2)
"""The shares of the year's probability that lie below the levels of `rfem`. In 3D the section's curve is the shape."""
SOLVED_HEIGHTS = 10
"""The length of a 3D slope that the model does not give: room for two or three slides."""
_TRIED = np.arange(-3, 7.01, 0.5)
_ON_SAME_MESH = {"flood", "water", "seepage", "drawdown", "seismic"}, {"pressure", "pressure_to"}
"""Tables, and keys, that leave the ground and the places of the loads as they are."""


@dataclass(frozen=True)
class Fragility:
    """The best curve, and those through the ends of each level's interval. `rows` are the results, by level."""

    best: Curve
    low: Curve
    high: Curve
    rows: dict[float, Data]

    @classmethod
    def given(cls, rows: tuple[tuple[float, float], ...]) -> "Fragility":
        return cls(curve := Curve.through(dict(rows)), curve, curve, {})

    def nearest(self, value: float) -> Data:
        """The result at the level nearest to it; empty for a given curve."""
        return min(self.rows.items(), key=lambda pair: abs(pair[0] - value), default=(value, {}))[1]


@contextlib.contextmanager
def naming(part: str) -> Iterator[None]:
    """An error in this part of the work begins with these words."""
    try:
        yield
    except Halted:
        raise
    except (AnalysisError, InputError) as error:
        raise type(error)(f"{part}{error}") from None


def _range(model: Model, keys: tuple[str, ...], load: Load) -> tuple[float, float]:
    """Of the levels that the model can take."""
    if model.flood and model.flood.range and ["flood", "level"] in [plain_path(k) for k in keys]:
        return model.flood.range
    valid, errors = [], []
    for level in (float(f"{load.at(u):.6g}") for u in _TRIED):
        try:
            changed(model, dict.fromkeys(keys, level))
            valid.append(level)
        except InputError as error:
            errors.append(error)
    if len(set(valid)) < 2:
        reason = errors[len(errors) // 2] if errors else "they are all the same"
        raise InputError(f"load.key = {', '.join(keys)} cannot take the load's values: {reason}")
    return valid[0], valid[-1]


def _chance(run: str, row: Data) -> tuple[float, float, float]:
    pf, ends = probability_in(run, row)
    return pf, min(ends[0], pf), max(ends[1], pf)


class Curves:
    """`options` are those of the analysis `run`. Each level has a run directory within `folder`.

    With `storms`, a level is a depth of rain, and the `keys` only name it.
    """

    def __init__(
        self,
        model: Model,
        keys: tuple[str, ...],
        load: Load,
        run: str,
        options: Data,
        folder: Path | None,
        storms: Storms | None,
    ) -> None:
        self._model, self._keys, self._run, self._options, self._folder = model, keys, run, options, folder
        self._storms, self._levels = storms, Levels(load, *(storms.range if storms else _range(model, keys, load)))
        ends = self._levels.low, self._levels.high
        if model.survived and (fault := unstated(keys, [self._at(model, level) for level in ends])):
            raise InputError(fault)

    def _at(self, model: Model, level: float) -> Model:
        return self._storms.at(model, level) if self._storms else changed(model, dict.fromkeys(self._keys, level))

    def _fragility(
        self, name: str, model: Model, options: Data, analyse: Callable[[Model, Path | None], Data], curve: Callable
    ) -> Fragility:
        """`curve` chooses the levels, from what gives beta at one."""
        held, rows = SweptRows(RunDirectory(self._folder and self._folder / name), self._run, options), {}
        extent: Data = {key: options[key] for key in ("n", "cov", "length") if key in options}

        def beta_at(level: float) -> float:
            with naming(f"at {', '.join(self._keys)} = {level:g}: "):
                own = self._at(model, level)
                rows[level] = held.row(level, own, extent, lambda folder: analyse(own, folder))
            pf, low, high = _chance(self._run, rows[level])
            rows[level] = rows[level] | {"chance": (pf, low, high), "folder": f"{name}/{folder_name(level)}"}
            return beta_of(pf)

        best = curve(beta_at)
        low, high = (
            Curve.through(
                {level: beta_of(row["chance"][i]) for level, row in rows.items()}, best if best.shape else None
            )
            for i in (1, 2)
        )
        return Fragility(best, low, high, dict(sorted(rows.items())))

    def _by_elements(self, name: str, model: Model, options: Data, curve: Callable) -> Fragility:
        """Every level takes the mesh of the first, and with it the same fields; and searches from its design points."""
        simulated, solved = catalogue.module("rfem").simulated, list[Any]()
        paths = [plain_path(key) for key in self._keys]
        sharing = all(path[0] in _ON_SAME_MESH[0] or path[-1] in _ON_SAME_MESH[1] for path in paths)
        order: list[float] = []

        def analyse(own: Model, folder: Path | None) -> Data:
            if sharing and not solved and len(order) > 1:  # the first was stored, and is only read again
                solved.append(
                    simulated(
                        self._at(model, order[0]), **options, out=folder and folder.with_name(folder_name(order[0]))
                    )
                )
            solved.append(
                simulated(own, **options, out=folder, learnt=solved[0].learnt if sharing and solved else None)
            )
            return dict(solved[-1].to_dict())

        def noted(beta_at: Callable[[float], float]) -> Curve:
            def in_order(level: float) -> float:
                order.append(level)
                return beta_at(level)

            return curve(in_order)

        return self._fragility(name, model, options, analyse, noted)

    def _pilot(self, at: float | None) -> Curve | None:
        """By the Taylor series, which takes a fraction of a second for a level. It knows nothing of survived states."""
        fosm = catalogue.function("fosm")
        with contextlib.suppress(AnalysisError, InputError):
            if not self._model.survived:
                return self._levels.refined(lambda level: fosm(self._at(self._model, level), at=at).beta_lognormal)
        return None

    def of_section(self) -> Fragility:
        model, options = self._model, self._options
        if self._run != "rfem":
            function = catalogue.function(self._run)

            def analyse(own: Model, folder: Path | None) -> Data:
                return dict(function(own, **options, out=folder).to_dict())

            return self._fragility("section", model, options, analyse, self._levels.refined)
        at = options["at"]
        if at is None and model.extrusion:
            at = weakest_first(model)[0].y if is_along(model) else model.extrusion.length / 2
        shape, levels = self._pilot(at), self._levels
        curve = (lambda beta_at: levels.along(shape, IN_SECTION, beta_at)) if shape else levels.refined
        return self._by_elements("section", model, options | {"at": at}, curve)

    def _in_3d(self, length: float) -> tuple[Model, float | None]:
        """The slope that is solved, and the length that it is extended to, if it is."""
        model = self._model
        solved = model.extrusion.length if model.extrusion else round(SOLVED_HEIGHTS * geometry_of(model).height, 1)
        return changed(model, {"extrusion.length": min(solved, length)}), length if length > solved else None

    def require_length(self, length: float) -> None:
        from slopefield.solving.long_slope import require_extensible

        model, longer = self._in_3d(length)
        if longer:
            require_extensible(model, longer, "collapse")

    def of_length(self, length: float, section: Fragility) -> Fragility:
        """By `rfem` in 3D."""
        model, longer = self._in_3d(length)
        options = self._options | {"at": None, "length": longer}
        return self._by_elements(
            "length", model, options, lambda beta_at: self._levels.along(section.best, ALONG_LENGTH, beta_at)
        )
