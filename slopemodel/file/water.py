"""The tables of the model file that describe water."""

import math
import warnings
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from slopebase.errors import InputError
from slopemodel.file.quantity import (
    MAX_PARTS,
    MAX_POINTS,
    Level,
    Name,
    NotNegative,
    Number,
    Part,
    Positive,
    Quantity,
    Ring,
    Span,
    Unquoted,
    beside_model,
    within,
)
from slopemodel.file.screening import void_positions
from slopemodel.file.tables import read_table
from slopemodel.file.text import matching_name

TABLE = "table"
"""The name by which a soil or a reference level asks for the water table."""


class HeadLine(Part):
    """A line of head. `offset` raises all of it, and may be random."""

    name: Name
    points: Level
    offset: Quantity = 0.0


class Reference(Part):
    """A level at which the head is that of a named line, just above it and just below. One name serves for both."""

    points: Level
    above: Name | None = None
    below: Name | None = None

    @model_validator(mode="after")
    def _has_head(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError(f'give `above` or `below`: the name of a [[water.line]], or "{TABLE}"')
        return self


def pressures_from_file(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str | Path):
        return value.tolist() if hasattr(value, "tolist") else value
    table = read_table(path := beside_model(value, info), ["x", "z", "pressure"], headless=True)
    columns = {name: np.array(table.numbers(name, blanks=name == "pressure")) for name in ("x", "z", "pressure")}
    for name, column in columns.items():
        if len(void := np.flatnonzero(void_positions(np.nan_to_num(column)))):
            raise InputError(
                f"{path}, line {table.lines[void[0]]}: {name} = {column[void[0]]:g} marks a missing value; "
                "give its true value, or delete the row"
            )
    read, notes = ~np.isnan(columns["pressure"]), list(table.notes)
    if not read.all():
        notes.append(
            f"{path}, line {table.lines[read.argmin()]}: no pressure; left out: {(~read).sum()} such rows "
            "[file-reading]"
        )
    if len(set(table.columns.get("y", ()))) > 1:
        notes.append(f"{path}: y is not used, and all points are taken to lie in the section [reading-places]")
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return np.column_stack(list(columns.values()))[read].tolist()


_Triples = tuple[tuple[Number, Number, Number], ...]
_Pressures = Annotated[
    _Triples,
    Field(min_length=1, max_length=MAX_POINTS),
    BeforeValidator(pressures_from_file, json_schema_input_type=_Triples | str),
]


class Water(Part):
    """The phreatic line, which above the ground is ponded water; and what else gives pore pressures.

    `depth` puts the table so far under the ground. With `sloping_correction`, the
    pressure under a table that slopes by a is cos(a)^2 times the hydrostatic one.
    """

    table: Level | None = None
    depth: NotNegative | None = None
    unit_weight: Positive = 9.81
    sloping_correction: bool = False
    line: Annotated[tuple[HeadLine, ...], Field(max_length=MAX_PARTS)] = ()
    reference: Annotated[tuple[Reference, ...], Field(max_length=MAX_PARTS)] = ()
    points: Annotated[
        _Pressures | None, BeforeValidator(lambda rows: None if isinstance(rows, list) and not rows else rows)
    ] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for i, line in enumerate(self.line):
            if matching_name(line.name, [TABLE, *(other.name for other in self.line[:i])]):
                raise ValueError(f'line.{i + 1}.name = {line.name!r} is taken; names must differ, and not be "{TABLE}"')
        if self.reference and self.table is None and self.depth is None:
            raise ValueError("reference levels need a table, from which the head runs down to the first of them")
        if self.sloping_correction and (self.reference or self.points):
            raise ValueError("sloping_correction is for a table alone; reference or points give the pressure here")
        if self.reference and self.points:
            raise ValueError("reference and points both give the pore pressure; keep one")
        for i, reference in enumerate(self.reference, 1):
            for side in ("above", "below"):
                if (name := getattr(reference, side)) is not None:
                    self.number_of(name, f"reference.{i}.{side}")
        return self

    def number_of(self, name: str, key: str = "") -> int:
        """Of a line, from 1; 0 for the table."""
        names = [TABLE, *(line.name for line in self.line)]
        if (found := matching_name(name, names)) is None or (
            found == TABLE and self.table is None and self.depth is None
        ):
            known = ", ".join(names[self.table is None :]) or "none; add a [[water.line]]"
            raise ValueError(f"{key} = {name!r} names a line that nothing defines; the lines are {known}")
        return names.index(found)


class Head(Span):
    """A range of the ground that lies under open water wherever it is below `level`."""

    level: Quantity


class Drain(Part):
    """A line of zero pressure, which takes water and gives none."""

    points: Annotated[Ring, Field(min_length=2)]


class Seepage(Part):
    """Steady flow. `left` and `right` are levels on the sides, and `rain` soaks in on each unit of ground in plan.

    In unsaturated flow, `refinement` divides the size of every cell and step.
    """

    head: Annotated[tuple[Head, ...], Field(max_length=MAX_PARTS)] = ()
    left: Quantity | None = None
    right: Quantity | None = None
    drain: Annotated[tuple[Drain, ...], Field(max_length=MAX_PARTS)] = ()
    rain: Annotated[Quantity, within(0, math.inf, "0 or more, in the unit of permeability")] = 0.0
    refinement: Annotated[float, Field(strict=True, ge=0.5, le=4), Unquoted] = 1.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.head or self.rain or self.drain) and self.left is None and self.right is None:
            raise ValueError("no water comes in; give a [[seepage.head]], left, right or rain")
        for i, a in enumerate(self.head, 1):
            for j, b in enumerate(self.head[i:], i + 1):
                if a.start < b.to and b.start < a.to:
                    raise ValueError(
                        f"head.{i} and head.{j} overlap from x = {max(a.start, b.start):g} to {min(a.to, b.to):g}; "
                        "each stretch of ground has one level"
                    )
        return self


class Drawdown(Part):
    """The water table after a rapid drawdown."""

    table: Level
