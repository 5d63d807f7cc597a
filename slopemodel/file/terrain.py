"""Ground that is given in plan, in place of a section."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Self

import shapely
from pydantic import Discriminator, Field, Tag, TypeAdapter, ValidationError, ValidationInfo, model_validator

from slopemodel.file.grids import MOST_CELLS, VOID, Box, read_grid
from slopemodel.file.plan import PlanLine
from slopemodel.file.quantity import Number, Part, Positive, beside_model, unquoted
from slopemodel.file.settings import value_of
from slopemodel.file.text import plain_name

OF_SECTIONS = "slope section zone station at pop_line earlier seepage drawdown flood event surcharge line_load"
OF_SECTIONS += " reinforcement pile extrusion"
"""The tables that are placed by a section's x."""


class Grid(Part):
    """Levels at the middles of square cells, with -9999 for a void. `east` and `north` are of the south-western one.

    `rows` run from north to south. It is held in the model, so that a stored model needs no other file.
    """

    east: Number
    north: Number
    cell: Positive
    rows: Annotated[tuple[tuple[float, ...], ...], Field(min_length=2, max_length=MOST_CELLS)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if {len(row) for row in self.rows} != {len(self.rows[0])} or not 2 <= len(self.rows[0]) <= MOST_CELLS:
            raise ValueError(f"all rows need the same number of levels, from 2 to {MOST_CELLS}")
        if all(level == VOID for row in self.rows for level in row):
            raise ValueError("it has no level here, only voids")
        return self


class Depth(Part):
    depth: Positive


def _form(value: Any) -> str:
    if isinstance(value, Depth) or value_of(value, "depth") is not None:
        return "<depth>"
    return "<grid>" if isinstance(value, dict | Grid) else "<elevation>"


Surface = Annotated[
    Annotated[Number, Tag("<elevation>")] | Annotated[Depth, Tag("<depth>")] | Annotated[Grid, Tag("<grid>")],
    Discriminator(_form),
]


class Terrain(Part):
    """`ground`, and any other surface, may be a file. `window` is a polygon in plan.

    `surfaces` holds the grids that `layer.N.bottom` and `water.table` name, under N and "table".
    """

    ground: Grid
    base: Surface
    window: PlanLine | None = None
    surfaces: dict[str, Grid] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _from_files(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict):
            return data
        box: Box | None = None
        if (window := value_of(data, "window")) is not None:
            try:
                window = TypeAdapter(PlanLine).validate_python(window, context=info.context)
            except ValidationError as error:
                raise ValueError(f"window: {error.errors()[0]['msg'].removeprefix('Value error, ')}") from None
            if len(window) < 3 or not shapely.Polygon(window).is_valid:
                raise ValueError("window needs three corners or more, in order around it")
            box = shapely.Polygon(window).bounds

        def read(value: Any) -> Any:
            if isinstance(unquoted(value), str | Path):
                return read_grid(beside_model(value, info), box)
            return value

        def entry(key: str, value: Any) -> Any:
            if key == "surfaces" and isinstance(value, dict):
                return {name: read(each) for name, each in value.items()}
            return window if key == "window" else read(value) if key in ("ground", "base") else value

        return {key: entry(plain_name(str(key)), value) for key, value in data.items()}


def with_surfaces(data: dict[str, Any]) -> dict[str, Any]:
    """A model's data, with `{ depth }` as the key of that name; and under [terrain], its files among the `surfaces`."""
    terrain, files = value_of(data, "terrain"), {}

    def moved(table: Any, key: str, name: str) -> Any:
        value = value_of(table, key)
        if (depth := value_of(value, "depth")) is not None:
            return {k: v for k, v in table.items() if v is not value} | {"depth": depth}
        if isinstance(terrain, dict) and isinstance(unquoted(value), str | Path):
            files[name] = value
            return {k: v for k, v in table.items() if v is not value}
        return table

    data = dict(data)
    for key, value in data.items():
        if plain_name(str(key)) == "layer" and isinstance(value, list | tuple):
            data[key] = [moved(each, "bottom", str(i)) for i, each in enumerate(value, 1)]
        elif plain_name(str(key)) == "water":
            data[key] = moved(value, "table", "table")
    if files:
        key = next(key for key, value in data.items() if value is terrain)
        data[key] = terrain | {"surfaces": terrain.get("surfaces", {}) | files}
    return data


def faults_of_terrain(model: Any) -> Iterator[str]:
    stated = [key for key in OF_SECTIONS.split() if getattr(model, key) not in (None, ())]
    stated += [
        f"water.{key}" for key in ("line", "reference", "points", "sloping_correction") if getattr(model.water, key)
    ]
    stated += [f"layer.{i}.bottom_sd" for i, layer in enumerate(model.layer, 1) if layer.bottom_sd]
    stated += ["mesh.across"] * bool(model.mesh.across) + ["mesh.along"] * bool(model.mesh.along)
    for key in stated:
        yield f"{key} is for a section, and does not go with [terrain]; leave it out"
    for name in (name for name, soil in model.placed.items() if soil.has_datum and soil.cohesion_datum is None):
        yield (
            f"soil.{name}.cohesion_gradient needs a cohesion_datum with [terrain]: the level from which it counts. For "
            "strength that grows with depth under the ground, use SHANSEP, or layers by depth"
        )
    levels = {f"layer.{i}.bottom": layer.bottom for i, layer in enumerate(model.layer, 1)}
    for key, level in (levels | {"water.table": model.water.table}).items():
        if isinstance(level, tuple):
            yield f"{key} is a line in a section; with [terrain] it is one level, a grid's file or {{ depth = ... }}"
    for name in model.terrain.surfaces.keys() - {"table", *map(str, range(1, len(model.layer)))}:
        yield f"terrain.surfaces.{name} is of no layer's bottom; the last layer ends at terrain.base"
