"""Readings of soil properties down boreholes or soundings."""

import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import model_validator

from slopemodel.errors import InputError
from slopemodel.file.quantity import Part
from slopemodel.file.screening import copied, ends_in_total, repeated, void_positions, void_readings
from slopemodel.file.text import read_table

MAX_READINGS = 200_000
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
    values: dict[str, tuple[float | None, ...]]
    labels: tuple[str, ...] = ()
    """Columns of the file that hold no numbers, such as a sounding's name."""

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


def screened_measurements(path: Path, properties: tuple[str, ...]) -> tuple[Measurements, list[str]]:
    """The readings of a CSV with the columns x, z and optionally y, and notes on what was left out as no reading.

    A column named in `properties` must hold numbers.
    """
    table = read_table(path, ["x", "z"])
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
    if not columns:
        raise InputError(f"{path} has no column of numbers besides x, y and z")
    points = np.column_stack([table.numbers(a) if a in table.columns else np.zeros(len(table.lines)) for a in "xyz"])
    unplaced = np.any([void_positions(axis) for axis in points.T], axis=0)
    emptied = unplaced.copy()
    if unplaced.any():
        first = int(unplaced.argmax())
        notes.append(
            f"{path}, line {table.lines[first]}: the position x = {points[first, 0]:g}, z = {points[first, 2]:g} has "
            f"a void mark; left out: {unplaced.sum()} such rows"
        )
    wanted = [name for name in columns if name in properties] or list(columns)
    for name, values in columns.items():
        values[unplaced] = np.nan
        for reason, test in _SCREENS.items():
            if (bad := test(points, values)).any():
                first = int(bad.argmax())
                if name in wanted:
                    notes.append(
                        f"{path}, line {table.lines[first]}: {name} = {values[first]:g} {reason}; "
                        f"left out: {bad.sum()} of {len(values)} rows"
                    )
                values[bad], emptied = np.nan, emptied | bad
    keep = ~(emptied & np.isnan([columns[name] for name in wanted]).all(axis=0))
    if not keep.any():
        raise InputError(f"{path} has nothing but void marks; it needs readings")
    x, y, z = map(tuple, points[keep].T.tolist())
    read = {name: tuple(None if math.isnan(v) else v for v in each[keep].tolist()) for name, each in columns.items()}
    data = Measurements(
        source=path.name, x=x, y=y if "y" in table.columns else None, z=z, values=read, labels=tuple(labels)
    )
    return data, notes


def read_measurements(path: Path, properties: tuple[str, ...]) -> Measurements:
    """`screened_measurements`, with its notes as warnings."""
    data, notes = screened_measurements(path, properties)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return data
