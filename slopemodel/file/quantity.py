"""The building blocks of the model file: tables, numbers that may be random, and lines."""

import functools
import itertools
import math
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    model_validator,
)

from slopemodel.file.faults import unknown_key
from slopemodel.file.lines import read_line
from slopemodel.file.text import plain_name
from slopestats.marginal import Marginal

MAX_POINTS, MAX_PARTS = 100_000, 100


class Part(BaseModel):
    """One table of the model file: frozen, with unknown keys refused. Keys may be in any letter case."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, protected_namespaces=()
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        allowed = [field.alias or name for name, field in cls.model_fields.items()]
        tidy: dict[str, Any] = {}
        for key, value in data.items():
            name = plain_name(str(key))
            if name not in allowed and name not in cls.model_fields:
                raise ValueError(unknown_key(key, value, cls))
            if name in tidy:
                raise ValueError(f"`{name}` is given twice")
            tidy[name] = value
        return tidy


def beside_model(name: str | Path, info: ValidationInfo) -> Path:
    """A path from the model file, which is relative to that file."""
    return Path((info.context or {}).get("folder", "")) / str(name).strip().replace("\\", "/")


def unquoted(value: Any) -> Any:
    """A number that was typed in quotes. Any other value is left for its own key to judge."""
    if isinstance(value, str) and re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", value):
        return int(value) if value.strip().isdecimal() and len(value) < 20 else float(value)
    return value


Unquoted = BeforeValidator(unquoted)
Word = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Name = Annotated[str, AfterValidator(str.strip)]
Number = Annotated[float, Field(strict=True, ge=-1e12, le=1e12), Unquoted]
Positive = Annotated[float, Field(strict=True, gt=0, le=1e12), Unquoted]
NotNegative = Annotated[float, Field(strict=True, ge=0, le=1e12), Unquoted]


class Span(Part):
    """A range of x. In Python, `from` is `start`."""

    start: Number = Field(alias="from")
    to: Number

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.start >= self.to:
            raise ValueError(f"from = {self.start:g} must be less than to = {self.to:g}")
        return self


class Random(Part):
    """A random quantity. Mean and sd are those of the quantity itself, before any truncation.

    With `mean_sd` or `mean_cov` the mean is itself uncertain, and takes one value in each realisation.
    """

    mean: Number
    sd: NotNegative | None = None
    cov: NotNegative | None = None
    distribution: Annotated[Literal["normal", "lognormal", "uniform"], Word] = "lognormal"
    min: Number | None = None
    max: Number | None = None
    mean_sd: NotNegative | None = None
    mean_cov: NotNegative | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.mean_sd is not None and self.mean_cov is not None:
            raise ValueError(f"give mean_sd = {self.mean_sd:g} or mean_cov = {self.mean_cov:g}, and not both")
        given = (self.sd is not None) + (self.cov is not None)
        if given == 2 or not (given or (self.mean_sd, self.mean_cov) != (None, None)):
            raise ValueError(f"give either sd or cov with mean = {self.mean:g}, and not both")
        if self.distribution == "lognormal" and self.mean <= 0:
            raise ValueError(f"mean = {self.mean:g}: a lognormal quantity needs a mean above 0")
        low, high = self.bounds
        if not (low <= self.mean <= high and low < high):
            raise ValueError(f"mean = {self.mean:g} must lie between min = {low:g} and max = {high:g}")
        return self

    @property
    def deviation(self) -> float:
        """The standard deviation, however it was given."""
        return self.sd if self.sd is not None else (self.cov or 0.0) * abs(self.mean)

    @property
    def marginal(self) -> Marginal:
        return Marginal(self.distribution, self.mean, self.deviation, *self.bounds)

    @property
    def doubt(self) -> Marginal | None:
        """The distribution of the mean, if that is uncertain."""
        sd = self.mean_sd if self.mean_sd is not None else (self.mean_cov or 0.0) * abs(self.mean)
        return Marginal("lognormal" if self.distribution == "lognormal" else "normal", self.mean, sd) if sd else None

    @property
    def bounds(self) -> tuple[float, float]:
        return -math.inf if self.min is None else self.min, math.inf if self.max is None else self.max


Quantity = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[Random, Tag("<random>")],
    Discriminator(lambda value: "<random>" if isinstance(value, dict | Random) else "<number>"),
]


def names_mean(table: dict[Any, Any]) -> bool:
    """Whether a table that has not been read yet is meant as a random quantity."""
    return any(plain_name(str(key)) == "mean" for key in table)


def stated_mean(quantity: float | Random) -> float:
    """As it stands in the file, before any truncation."""
    return quantity.mean if isinstance(quantity, Random) else quantity


def mean_of(quantity: float | Random) -> float:
    """The mean of the values that are drawn, after any truncation. This is what "at mean values" means."""
    if isinstance(quantity, Random) and quantity.deviation and (quantity.min, quantity.max) != (None, None):
        return _truncated_mean(quantity.marginal)
    return stated_mean(quantity)


@functools.lru_cache(maxsize=1024)
def _truncated_mean(marginal: Marginal) -> float:
    return marginal.moments()[0]


def is_random(quantity: object) -> bool:
    return isinstance(quantity, Random) and quantity.deviation > 0


def has_doubt(quantity: object) -> bool:
    """Whether its mean is uncertain."""
    return isinstance(quantity, Random) and quantity.doubt is not None


def within(low: float, high: float, allowed: str) -> AfterValidator:
    """A check that a quantity's mean lies from `low` to `high`."""

    def check(quantity: float | Random) -> float | Random:
        if not low <= stated_mean(quantity) <= high:
            raise ValueError(f"{stated_mean(quantity):g} is out of range; it must be {allowed}")
        return quantity

    return AfterValidator(check)


Points = tuple[tuple[float, float], ...]


def points_from_file(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str | Path):
        ground = (info.context or {}).get("ground")
        value = read_line(beside_model(value, info), ground and beside_model(ground, info))
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple) and len(value) > MAX_POINTS:
        raise ValueError(f"{len(value)} points; the limit is {MAX_POINTS} a line")
    return value


def _left_to_right(points: Points) -> Points:
    points = tuple(point for point, _ in itertools.groupby(points))
    if len(points) < 2 or points[0][0] == points[-1][0]:
        raise ValueError(f"{[list(p) for p in points[:4]]} needs at least two points [x, z], with ends at different x")
    if points[0][0] > points[-1][0]:
        points = points[::-1]
    for i, (a, b) in enumerate(itertools.pairwise(points)):
        retraced = i > 0 and points[i - 1][0] == a[0] == b[0] and (a[1] - points[i - 1][1]) * (b[1] - a[1]) < 0
        if b[0] < a[0] or retraced:
            raise ValueError(f"the line doubles back from {list(a)} to {list(b)}; x must run one way, with no overhang")
    return points


_Pairs = tuple[tuple[Number, Number], ...]
Ring = Annotated[_Pairs, BeforeValidator(points_from_file, json_schema_input_type=_Pairs | str)]
Polyline = Annotated[Ring, AfterValidator(_left_to_right)]
Level = Annotated[
    Annotated[Number, Tag("<elevation>")] | Annotated[Polyline, Tag("<polyline>")],
    Discriminator(lambda value: "<elevation>" if isinstance(unquoted(value), int | float) else "<polyline>"),
]


def lowered(line: Points, depth: float) -> Points:
    return tuple((x, round(z - depth, 9)) for x, z in line)
