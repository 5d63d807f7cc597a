"""The keys by which a slope changes along its crest."""

import itertools
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from slopebase.errors import InputError
from slopemodel.file.quantity import MAX_PARTS, Level, Number, Part, Polyline, beside_model
from slopemodel.file.screening import void_positions
from slopemodel.file.tables import read_table

AIR = "air"
"""A zone of this soil is empty, unless the model has a soil of that name."""
MAX_BOREHOLES = 500


def _in_order(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError(f"{list(ends)} must run from a smaller y to a greater")
    return ends


class Local(Part):
    """Something that lies only `along` a range of y, if that is given. `omit` leaves it out, and keeps its number."""

    along: Annotated[tuple[Number, Number], AfterValidator(_in_order)] | None = None
    omit: bool = False

    def lies_at(self, y: float, length: float) -> bool:
        """A range holds its start, and its end only if that is the slope's."""
        return not self.omit and (not self.along or self.along[0] <= y < self.along[1] or y == self.along[1] == length)


class Station(Part):
    """The ground, each bottom but the last, and the water table, at one y. What it leaves out is as in the model."""

    y: Number
    ground: Polyline | None = None
    bottoms: Annotated[tuple[Level, ...], Field(max_length=MAX_PARTS)] | None = None
    table: Level | None = None


def _boreholes_from_file(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str | Path):
        return value.tolist() if hasattr(value, "tolist") else value
    table = read_table(path := beside_model(value, info), ["x", "z"])
    columns = {name: np.array(table.numbers(name)) for name in "xyz" if name in table.columns}
    for name, column in columns.items():
        if len(void := np.flatnonzero(void_positions(column))):
            raise InputError(
                f"{path}, line {table.lines[void[0]]}: {name} = {column[void[0]]:g} marks a missing value; "
                "give its true value, or delete the row"
            )
    for note in table.notes:
        warnings.warn(note, stacklevel=2)
    return np.column_stack(list(columns.values())).tolist()


def _one_level_each(rows: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    if {len(row) for row in rows} not in ({2}, {3}, set()):
        raise ValueError(f"{[list(row) for row in rows[:4]]}: every row must be [x, y, z], or in 2D every row [x, z]")
    for first, second in itertools.pairwise(sorted(set(rows))):
        if first[:-1] == second[:-1]:
            raise ValueError(f"{list(first)} and {list(second)} give one place two levels; keep one")
    return tuple(dict.fromkeys(rows))


_Rows = tuple[tuple[Number, ...], ...]
Boreholes = Annotated[
    _Rows,
    Field(max_length=MAX_BOREHOLES),
    BeforeValidator(_boreholes_from_file, json_schema_input_type=_Rows | str),
    AfterValidator(_one_level_each),
]


def _faults_of_stations(model: Any) -> Iterator[str]:
    needed = len(model.layers) - 1
    for i, station in enumerate(model.station, 1):
        if i > 1 and station.y <= (before := model.station[i - 2].y):
            yield f"station.{i}.y = {station.y:g} must be greater than station.{i - 1}.y = {before:g}"
        ends = [model.outline[0][0][0], model.outline[0][-1][0]]
        if station.ground and [station.ground[0][0], station.ground[-1][0]] != ends:
            yield f"station.{i}.ground must run from x = {ends[0]:g} to {ends[1]:g}, as the section's does"
        if station.bottoms is not None and len(station.bottoms) != needed:
            yield (
                f"station.{i}.bottoms has {len(station.bottoms)} levels; it needs {needed}, one for each layer but the "
                "last"
            )
        if station.table is None and model.water.table is None and any(s.table is not None for s in model.station):
            yield f"station.{i}.table is missing; other stations have one, and there is no water.table to stand for it"
        if station.table is not None and model.seepage:
            yield f"station.{i}.table and [seepage] both give the pore pressure; keep one"


def _faults_of_layers(model: Any) -> Iterator[str]:
    at_stations = model.station and all(station.bottoms is not None for station in model.station)
    for i, layer in enumerate(model.layer, 1):
        given = [key for key in ("bottom_sd", "bottom_fluctuation", "boreholes") if getattr(layer, key)]
        if i == len(model.layer) and given:
            yield f"layer.{i}.{given[0]} is for a boundary between layers, and the last layer ends at the base"
        gridded = model.terrain and (layer.depth or str(i) in model.terrain.surfaces)
        if i < len(model.layer) and layer.bottom is None and not (at_stations or gridded):
            yield f"layer.{i}.bottom is missing; only the last layer ends at the base"
        if layer.boreholes and not (layer.bottom_sd and layer.bottom_fluctuation):
            yield f"layer.{i}.boreholes need bottom_sd and bottom_fluctuation, which say how far a level reaches"
        if layer.boreholes and model.extrusion and len(layer.boreholes[0]) < 3:
            yield f"layer.{i}.boreholes has {list(layer.boreholes[0])}; with [extrusion] each row must be [x, y, z]"


def faults_along(model: Any) -> Iterator[str]:
    """All that is wrong with these keys in a model."""
    places = {f"{key}.along = {list(part.along)}": part.along for key, part in model.locals.items() if part.along}
    places |= {f"station.{i}.y = {station.y:g}": (station.y,) for i, station in enumerate(model.station, 1)}
    for key, ys in places.items():
        if not model.extrusion:
            yield f"{key} needs a length along the crest; add [extrusion] with length = ..., or leave it out"
        elif ys[0] < 0 or ys[-1] > model.extrusion.length:
            yield f"{key} must lie from y = 0 to extrusion.length = {model.extrusion.length:g}"
    if model.at is not None and model.extrusion:
        yield f"at = {model.at:g} is the y of a 2D model; to take a section of one with [extrusion], give --at"
    yield from _faults_of_stations(model)
    yield from _faults_of_layers(model)
