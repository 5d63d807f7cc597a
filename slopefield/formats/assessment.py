"""The assessment file: the year's worst load, the readings of the subsoil, and the target."""

import itertools
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, ValidationInfo, model_validator
from scipy.special import ndtr

from slopebase.errors import InputError
from slopemodel.file.faults import described
from slopemodel.file.quantity import Name, Number, Part, Positive, Unquoted, beside_model
from slopemodel.file.rainfall import Rainfall
from slopemodel.file.settings import keys_in
from slopemodel.file.states import State
from slopemodel.file.tables import read_table, tables_in
from slopestats.fragility import Load

MAX_SCENARIOS, MAX_ROWS = 50, 10_000
WEIGHT_SLACK = 0.011
"""Thirds may be written 0.33."""
Rows = tuple[tuple[float, float], ...]
_YEARS = ("years", "year", "return_period", "period", "t", "terugkeertijd", "herhalingstijd")
_FREQUENCIES = ("frequency", "exceedance", "exceedance_frequency", "exceedance_probability", "probability", "aep")
_VALUES = ("value", "level", "load", "water_level", "waterstand", "h")
_BETAS = ("beta", "β", "reliability_index")


def _columns(path: Path, first: tuple[str, ...], second: tuple[str, ...]) -> tuple[str, list[list[float]]]:
    """The first column's name, and the rows. A file of nothing but two columns of numbers needs no heading."""

    def is_heading(names: set[str]) -> bool:
        return bool(names & set(first) and names & set(second))

    table = next(tables_in(path, is_heading), None) or read_table(path, [first[0], second[0]], headless=True)
    names = [next(name for name in own if name in table.columns) for own in (first, second)]
    grouped = [cell for cell in table.columns[names[0]] if re.fullmatch(r"[1-9]\d{0,2}(\.\d00)+", cell)]
    if grouped and names[0] in _YEARS:
        raise InputError(f"{path}: in {names[0]} = {grouped[0]!r} the point may group thousands; leave it out")
    scale = 0.01 if "%" in table.units.get(names[0], "") else 1.0
    for note in table.notes:
        warnings.warn(note, stacklevel=2)
    return names[0], [[scale * a, b] for a, b in zip(*map(table.numbers, names), strict=True)]


def _levels_from_file(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str | Path):
        return value.tolist() if hasattr(value, "tolist") else value
    name, rows = _columns(beside_model(value, info), (*_YEARS, *_FREQUENCIES), _VALUES)
    return [[1 / first if first and name in _FREQUENCIES else first, level] for first, level in rows]


def _curve_from_file(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str | Path):
        return value.tolist() if hasattr(value, "tolist") else value
    return _columns(beside_model(value, info), _VALUES, _BETAS)[1]


def _rising_levels(rows: Rows) -> Rows:
    rows = tuple(sorted(rows))
    if not 1 <= rows[0][0] <= rows[-1][0] <= 1e12:
        raise ValueError(f"{[list(rows[0]), list(rows[-1])]}: rows are [years, value], with years from 1 to 1e12")
    for a, b in itertools.pairwise(rows):
        if not (a[0] < b[0] and a[1] < b[1]):
            raise ValueError(f"{list(a)} and {list(b)}: rows are [years, value], and a rarer value must be greater")
    if rows[-1][0] < 50 and rows[-1][1] >= 100 * max(rows[0][1], 1e-9) > 0:
        raise ValueError(f"{[list(rows[0]), list(rows[-1])]} look like [value, years]; rows are [years, value]")
    return rows


def _monotone(rows: Rows) -> Rows:
    rows = tuple(sorted(rows))
    for a, b in itertools.pairwise(rows):
        if a[0] == b[0] or b[1] > a[1]:
            raise ValueError(
                f"the curve is not monotone from {list(a)} to {list(b)}; rows are [value, beta], and beta may not "
                "rise with the load. It is a reliability index, not a probability"
            )
    if not -10 <= rows[-1][1] <= rows[0][1] <= 40:
        raise ValueError(f"beta runs from {rows[0][1]:g} to {rows[-1][1]:g}; it must be from -10 to 40")
    return rows


_Pairs = Annotated[tuple[tuple[Number, Number], ...], Field(min_length=2, max_length=MAX_ROWS)]


class Gumbel(Part):
    location: Number
    scale: Positive


class YearsWorst(Part):
    """The model's `key`, or keys, take the year's worst value; more is worse. The slope has stood under `survived`."""

    key: Annotated[
        tuple[Name, ...],
        BeforeValidator(lambda key: keys_in(key) if isinstance(key, str) else key),
        Field(min_length=1, max_length=20),
    ] = ("flood.level",)
    gumbel: Gumbel | None = None
    return_levels: Annotated[_Pairs, BeforeValidator(_levels_from_file), AfterValidator(_rising_levels)] | None = None
    survived: Number | None = None

    @model_validator(mode="after")
    def _one_distribution(self) -> Self:
        if (self.gumbel is None) == (self.return_levels is None):
            raise ValueError("give either gumbel = { location, scale } or return_levels, and not both")
        return self

    @property
    def distribution(self) -> Load:
        if self.gumbel:
            return replace(Load.gumbel(self.gumbel.location, self.gumbel.scale), survived=self.survived)
        return replace(Load.from_return_levels(*np.array(self.return_levels).T), survived=self.survived)


class Scenario(State):
    """One reading of the subsoil: a `model` with any keys `set`, or a `fragility` curve of rows [value, beta]."""

    name: Name = ""
    weight: Annotated[float, Field(strict=True, ge=0, le=1), Unquoted] | None = None
    model: str | None = None
    calculation: Annotated[int, Field(strict=True, ge=1), Unquoted] | None = None
    set: dict[str, Any] = Field(default_factory=dict)
    fragility: Annotated[_Pairs, BeforeValidator(_curve_from_file), AfterValidator(_monotone)] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.model is None) == (self.fragility is None):
            raise ValueError("give either a model or a fragility curve, and not both")
        if self.fragility and (self.set or self.calculation):
            raise ValueError("set and calculation are for a model; a fragility curve has none")
        return self


class LengthEffect(Part):
    """N = 1 + `share` x length / `independent`."""

    share: Annotated[float, Field(strict=True, ge=0, le=1), Unquoted]
    independent: Positive


class Assessment(Part):
    """`target` is the probability of failure in a year that is allowed for this `length` of slope."""

    title: str = ""
    target: Annotated[float, Field(strict=True, ge=1e-12, le=0.5), Unquoted] | None = None
    target_beta: Annotated[float, Field(strict=True, gt=0, le=7), Unquoted] | None = None
    length: Annotated[float, Field(strict=True, gt=0, le=1e6), Unquoted] | None = None
    length_effect: LengthEffect | None = None
    load: YearsWorst | None = None
    rainfall: Rainfall | None = None
    scenario: Annotated[tuple[Scenario, ...], Field(min_length=1, max_length=MAX_SCENARIOS)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.load is None) == (self.rainfall is None):
            raise ValueError("give either [load] or [rainfall], and not both")
        if self.target and self.target_beta:
            raise ValueError(f"give target = {self.target:g} or target_beta = {self.target_beta:g}, and not both")
        if self.length_effect and not self.length:
            raise ValueError("length_effect needs the length of slope that is assessed")
        weights = [each.weight for each in self.scenario]
        if weights != [None] and (None in weights or abs(sum(filter(None, weights)) - 1) > WEIGHT_SLACK):
            shown = " + ".join("none" if each is None else f"{each:g}" for each in weights)
            raise ValueError(f"the scenarios' weights, {shown}, must add up to 1")
        if twice := [name for name in self.names if self.names.count(name) > 1]:
            raise ValueError(f"two scenarios have the name {twice[0]!r}; each needs its own")
        return self

    @property
    def year(self) -> YearsWorst:
        """The load; or of the rainfall, the depth in its usual duration."""
        if not (rainfall := self.rainfall):
            assert self.load
            return self.load
        return YearsWorst.model_construct(
            key=(f"the rain in {rainfall.usual:g} h (mm)",),
            return_levels=tuple(map(tuple, rainfall.of(rainfall.usual).tolist())),
        )

    @property
    def names(self) -> list[str]:
        return [each.name or f"scenario {i}" for i, each in enumerate(self.scenario, 1)]

    @property
    def weights(self) -> np.ndarray:
        given = np.array([1.0 if each.weight is None else each.weight for each in self.scenario])
        return np.asarray(given / given.sum())

    @property
    def allowed(self) -> float | None:
        return float(ndtr(-self.target_beta)) if self.target_beta else self.target


def checked(data: dict[str, Any], folder: Path) -> Assessment:
    try:
        return Assessment.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        raise InputError(described(error)) from None
