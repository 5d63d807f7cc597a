"""Readings of soil properties down boreholes or soundings."""

import math
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import model_validator

from slopemodel.errors import InputError
from slopemodel.file.quantity import Part
from slopemodel.file.text import read_table

MAX_READINGS = 200_000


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


def read_measurements(path: Path, properties: tuple[str, ...]) -> Measurements:
    """Read a CSV with the columns x, z and optionally y. A column named in `properties` must hold numbers."""
    table = read_table(path, ["x", "z"])
    if len(table.lines) > MAX_READINGS:
        raise InputError(f"{path} has {len(table.lines)} readings; the limit is {MAX_READINGS}")
    values, labels = {}, []
    for name in table.columns:
        if name in ("x", "y", "z"):
            continue
        try:
            values[name] = tuple(None if math.isnan(v) else v for v in table.numbers(name, blanks=True))
        except InputError:
            if name in properties:
                raise
            labels.append(name)
    if not values:
        raise InputError(f"{path} has no column of numbers besides x, y and z")
    x, z = (tuple(table.numbers(name)) for name in "xz")
    y = tuple(table.numbers("y")) if "y" in table.columns else None
    return Measurements(source=path.name, x=x, y=y, z=z, values=values, labels=tuple(labels))
