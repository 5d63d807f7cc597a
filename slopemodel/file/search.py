"""The `[search]` table of the model file: which slides count."""

from typing import Annotated, Any, Literal

import shapely
from pydantic import AfterValidator, BeforeValidator, Field

from slopemodel.file.quantity import MAX_PARTS, NotNegative, Number, Part, Points, Word

MAX_CORNERS = 100


def _as_list(value: Any) -> Any:
    """One polygon may stand without the list round it."""
    value = value.tolist() if hasattr(value, "tolist") else value
    rows = value if isinstance(value, list | tuple) else ()
    first = rows[0] if rows and isinstance(rows[0], list | tuple) else ()
    return [value] if first and not isinstance(first[0], list | tuple) else value


def _simple(points: Points) -> Points:
    if not ((polygon := shapely.Polygon(points)).is_valid and polygon.area):
        raise ValueError(f"{[list(p) for p in points[:6]]} must enclose an area, with sides that do not cross")
    return points


def _has_length(points: Points) -> Points:
    if len(set(points)) < 2:
        raise ValueError(f"{[list(p) for p in points[:4]]} needs two different points [x, z]")
    return points


_Range = Annotated[tuple[Number, Number], AfterValidator(lambda pair: (min(pair), max(pair)))]
_Polygon = Annotated[
    tuple[tuple[Number, Number], ...], Field(min_length=3, max_length=MAX_CORNERS), AfterValidator(_simple)
]
_Polygons = tuple[_Polygon, ...]


class Forbidden(Part):
    """A line that no slide crosses, such as a sheet pile."""

    points: Annotated[tuple[tuple[Number, Number], ...], Field(max_length=MAX_CORNERS), AfterValidator(_has_length)]


class Search(Part):
    """Limits on slides, which every method keeps to.

    `entry` and `exit` are the x ranges of their upper and lower ends, and `tangent` the range of levels for their
    lowest point. `centres` are one polygon for the centres of circles, or two for Uplift-Van's; other surfaces keep to
    the ground that those circles reach. For slices only, `circles` says whether one may run along the base.
    """

    entry: _Range | None = None
    exit: _Range | None = None
    min_depth: NotNegative = 0.0
    facing: Annotated[Literal["left", "right"], Word] | None = None
    circles: Annotated[Literal["composite", "whole"], Word] = "composite"
    tangent: _Range | None = None
    min_length: NotNegative = 0.0
    min_area: NotNegative = 0.0
    centres: Annotated[
        _Polygons, Field(max_length=2), BeforeValidator(_as_list, json_schema_input_type=_Polygon | _Polygons)
    ] = ()
    forbidden: Annotated[tuple[Forbidden, ...], Field(max_length=MAX_PARTS)] = ()

    @property
    def has_direction(self) -> bool:
        """Whether the limits tell a slide to the left from one to the right."""
        return bool(self.facing or self.entry or self.exit or self.centres)

    @property
    def limits(self) -> dict[str, Any]:
        """The keys that rule some slides out for every method, as plain data."""
        return {key: value for key, value in self.model_dump(exclude={"circles"}).items() if value}
