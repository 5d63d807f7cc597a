"""A storm or a flood: what changes at the boundaries of the seepage, hour by hour."""

import itertools
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from slopemodel.file.quantity import MAX_PARTS, Number, Part, Quantity, Unquoted, Word, beside_model, within
from slopemodel.file.rain import read_rain

MAX_ROWS, MAX_HOURS, MAX_MOMENTS, MAX_RAIN = 5000, 1e6, 20, 2000
Rows = tuple[tuple[float, float], ...]


def _from_file(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str | Path):
        return value.tolist() if hasattr(value, "tolist") else value
    return [next(rows) for _, rows in itertools.groupby(read_rain(beside_model(value, info)), lambda row: row[1])]


def _in_order(rows: Rows) -> Rows:
    for a, b in itertools.pairwise(rows):
        if b[0] <= a[0]:
            raise ValueError(f"{list(a)} and {list(b)}: rows begin with the hour, which must rise")
    if rows and rows[0][0] < 0:
        raise ValueError(f"{list(rows[0])}: hours count from 0")
    return rows


def _falling(rows: Rows) -> Rows:
    for row in rows:
        if not 0 <= row[1] <= MAX_RAIN:
            raise ValueError(f"{list(row)}: rows are [hour, mm/h], with an intensity from 0 to {MAX_RAIN}")
    return rows


_Series = Annotated[tuple[tuple[Number, Number], ...], Field(max_length=MAX_ROWS), AfterValidator(_in_order)]
_Hour = Annotated[float, Field(strict=True, ge=0, le=MAX_HOURS), Unquoted]
_Factor = Annotated[Quantity, within(0, 100, "from 0 to 100")]


class Rise(Part):
    """Rows of [hour, m], times `factor`, are added to the level of a `boundary`: "left", "right" or a head's number.

    They are straight between, level after the last, and begin from 0 at hour 0.
    """

    boundary: Annotated[Literal["left", "right"], Word] | Annotated[int, Field(strict=True, ge=1), Unquoted]
    rise: Annotated[_Series, Field(min_length=1)]
    factor: _Factor = 1.0

    @property
    def key(self) -> str:
        """Of the level that it moves."""
        return f"seepage.head.{self.boundary}.level" if isinstance(self.boundary, int) else f"seepage.{self.boundary}"


class Event(Part):
    """It starts from the steady flow of [seepage]. Lengths are in m, permeability in m/s, and times in hours.

    `rain` has rows of [hour, mm/h] on plan, each holding until the next, in place of the steady rain; `rain_factor`
    multiplies them. An analysis takes the worst of the moments in `time`, and with none the worst of all.
    """

    duration: Annotated[float, Field(strict=True, ge=0.001, le=MAX_HOURS), Unquoted]
    rain: Annotated[
        _Series, AfterValidator(_falling), BeforeValidator(_from_file, json_schema_input_type=Rows | str)
    ] = ()
    rain_factor: _Factor = 1.0
    level: Annotated[tuple[Rise, ...], Field(max_length=MAX_PARTS)] = ()
    time: Annotated[
        tuple[_Hour, ...],
        Field(max_length=MAX_MOMENTS),
        BeforeValidator(
            lambda value: value if isinstance(value, list | tuple) else [value],
            json_schema_input_type=float | tuple[float, ...],
        ),
    ] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.rain or self.level):
            raise ValueError("nothing happens in it; give rain, or an [[event.level]]")
        if late := [each for each in self.time if each > self.duration]:
            raise ValueError(f"time = {late[0]:g} must be from 0 to the duration, {self.duration:g} hours")
        keys = [each.key for each in self.level]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise ValueError(f"two levels move {twice[0]}; put its rows in one")
        return self
