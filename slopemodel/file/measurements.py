"""Readings of soil properties down boreholes or soundings."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from slopebase.errors import InputError
from slopemodel.file.quantity import NotNegative, Part
from slopemodel.file.screening import copied, ends_in_total, repeated, void_positions, void_readings
from slopemodel.file.tables import Table, read_table
from slopemodel.file.text import matching_name

MAX_READINGS = 200_000
OF_CONES = {"sounding", "soil", "qc"}
"""The columns by which a table is known as one that `soundings` wrote."""
BIAS = "_bias"
"""Ends the name of a column with the cov of an error that all readings of a property share."""
_Reading = Annotated[float | None, BeforeValidator(lambda value: None if value != value else value)]
"""TOML has nan for one that is missing."""
_SCREENS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "is the sum or mean of the rows above": lambda at, v: (np.arange(len(v)) == len(v) - 1) & ends_in_total(at, v),
    "is taken for a void mark": lambda at, v: void_readings(v),
    "repeats an earlier row, and is no new evidence": repeated,
    "begins a copy of another sounding, which is no new evidence": copied,
}
"""Why a value is no reading, and the test of positions and values that finds such; applied in this order."""


class Measurements(Part):
    """A table of readings. It is held in the model, so that a stored model needs no other file."""

    source: str = ""
    x: tuple[float, ...]
    z: tuple[float, ...]
    y: tuple[float, ...] | None = None
    values: dict[str, tuple[_Reading, ...]]
    labels: tuple[str, ...] = ()
    """Columns of the file that hold no numbers, such as a sounding's name."""
    bias: dict[str, NotNegative] = Field(default_factory=dict)
    """By property, the cov of an error that all its readings share, as that of a cone factor is."""

    @model_validator(mode="after")
    def _same_length(self) -> Self:
        if any(len(column) != len(self.x) for column in (self.z, self.y or self.x, *self.values.values())):
            raise ValueError("x, y, z and every property need one value for each reading")
        return self

    def of(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """The positions (x, y, z) at which `name` was read, and the readings. y is NaN where none is given."""
        values = np.array(self.values[name], float)
        y = np.full(len(values), np.nan) if self.y is None else self.y
        read = ~np.isnan(values)
        return np.column_stack([self.x, y, self.z])[read], values[read]


def soils_in(table: Table) -> list[str]:
    return list(dict.fromkeys(cell.removeprefix("'") for cell in table.columns.get("soil", ()) if cell))


def of_soil(table: Table, soil: str) -> Table:
    """The rows of one soil, and the columns that hold anything there."""
    if not (name := matching_name(soil, known := soils_in(table))):
        raise InputError(
            f"{table.path} has no readings in the soil {soil!r}; its soils are {', '.join(known) or 'not named'}"
        )
    rows = [i for i, cell in enumerate(table.columns["soil"]) if cell.removeprefix("'") == name]
    columns = {key: [cells[i] for i in rows] for key, cells in table.columns.items()}
    return replace(table, columns={k: v for k, v in columns.items() if any(v)}, lines=[table.lines[i] for i in rows])


def screened_measurements(table: Table, properties: tuple[str, ...]) -> tuple[Measurements, list[str]]:
    """The readings of a table with the columns x, z and optionally y, and notes on what was left out as no reading.

    A column named in `properties` must hold numbers.
    """
    path = table.path
    if len(table.lines) > MAX_READINGS:
        raise InputError(f"{path} has {len(table.lines)} readings; the limit is {MAX_READINGS}")
    columns, labels, notes = {}, [], list(table.notes)
    for name in table.columns:
        if name in ("x", "y", "z"):
            continue
        try:
            columns[name] = np.array(table.numbers(name, blanks=True))
        except InputError:
            if name in properties:
                raise
            labels.append(name)
    shared = {name: columns.pop(name + BIAS) for name in list(columns) if name + BIAS in columns}
    bias = {name: float(np.nanmedian(np.abs(covs))) for name, covs in shared.items() if not np.isnan(covs).all()}
    if not columns:
        raise InputError(f"{path} has no column of numbers besides x, y and z")
    points = np.column_stack([table.numbers(a) if a in table.columns else np.zeros(len(table.lines)) for a in "xyz"])
    unplaced = np.any([void_positions(axis) for axis in points.T], axis=0)
    emptied = unplaced.copy()
    if unplaced.any():
        first = int(unplaced.argmax())
        notes.append(
            f"{path}, line {table.lines[first]}: the position x = {points[first, 0]:g}, z = {points[first, 2]:g} has a "
            f"void mark; left out: {unplaced.sum()} such rows [file-reading]"
        )
    wanted = [name for name in columns if name in properties] or list(columns)
    for name in (name for name in wanted if name in properties and np.isnan(columns[name]).all()):
        notes.append(f"{path}: the column {name} is blank, so no reading of it is used [file-reading]")
    for name, values in columns.items():
        values[unplaced] = np.nan
        for reason, test in _SCREENS.items():
            if (bad := test(points, values)).any():
                first = int(bad.argmax())
                if name in wanted:
                    notes.append(
                        f"{path}, line {table.lines[first]}: {name} = {values[first]:g} {reason}; left out: "
                        f"{bad.sum()} of {len(values)} rows [file-reading]"
                    )
                values[bad], emptied = np.nan, emptied | bad
    keep = ~(emptied & np.isnan([columns[name] for name in wanted]).all(axis=0))
    if not keep.any():
        raise InputError(f"{path} has nothing but void marks; it needs readings")
    x, y, z = map(tuple, points[keep].T.tolist())
    read = {name: tuple(None if math.isnan(v) else v for v in each[keep].tolist()) for name, each in columns.items()}
    given = {"x": x, "y": y if "y" in table.columns else None, "z": z, "values": read, "labels": tuple(labels)}
    return Measurements.model_validate({"source": path.name} | given | ({"bias": bias} if bias else {})), notes


def read_measurements(source: Path | Table, properties: tuple[str, ...], soil: str | None = None) -> Measurements:
    """`screened_measurements`, with its notes as warnings. Of cone soundings, only the `soil`'s own properties."""
    table = source if isinstance(source, Table) else read_table(source, ["x", "z"])
    if soil is not None and table.columns.keys() >= OF_CONES:
        table = of_soil(table, soil)
        kept = {k: v for k, v in table.columns.items() if k.removesuffix(BIAS) in (*"xyz", *properties)}
        if kept.keys() <= set("xyz"):
            raise InputError(
                f"{table.path} has no strength in the soil {soil!r}; a cone gives one only where it is undrained"
            )
        table = replace(table, columns=kept)
    data, notes = screened_measurements(table, properties)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return data
