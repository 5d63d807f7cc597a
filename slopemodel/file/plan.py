"""Lines in plan, as points of east and north: typed, or from a table, a drawing or GeoJSON."""

import itertools
import json
import warnings
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import shapely
from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from slopebase.errors import InputError
from slopemodel.file.quantity import Number, Points, beside_model
from slopemodel.file.screening import void_positions
from slopemodel.file.tables import read_table, tables_in
from slopemodel.file.text import read_text

MAX_CORNERS = 10_000
_EAST, _NORTH = ("east", "easting", "e", "x"), ("north", "northing", "n", "y")
_UP = ("z", "elevation", "level", "height", "h")
IN_DEGREES = "it seems to be in degrees of longitude and latitude; project it to a map grid in metres, such as UTM"


def read_points(path: Path, levels: bool) -> np.ndarray:
    """Rows of east and north, and with `levels` z."""
    axes = (_EAST, _NORTH, _UP)[: 2 + levels]
    table = next(tables_in(path, lambda names: all(names & {*own} for own in axes)), None)
    table = table or read_table(path, ["x", "y", "z"][: len(axes)], headless=True)
    for note in table.notes:
        warnings.warn(note, stacklevel=2)
    names = [next(name for name in own if name in table.columns) for own in axes]
    points = np.column_stack([table.numbers(name) for name in names])
    if len(void := np.flatnonzero(np.any([void_positions(column) for column in points.T], axis=0))):
        raise InputError(f"{path}, line {table.lines[void[0]]}: a value marks a missing one; delete the row")
    return points


def _from_geojson(path: Path) -> list[np.ndarray]:
    text = read_text(path)
    try:
        shapes = shapely.get_parts(shapely.get_parts(shapely.from_geojson(text)))
        named = json.loads(text).get("crs")
    except (shapely.errors.ShapelyError, ValueError, RecursionError) as error:
        raise InputError(f"{path} is not GeoJSON: {error}") from None
    lines = [getattr(each, "exterior", each) for each in shapes if each.geom_type in ("LineString", "Polygon")]
    found = list(map(shapely.get_coordinates, lines))
    if found and (not named or "CRS84" in str(named)) and (np.abs(found[0]) <= (180, 90)).all():
        raise InputError(f"{path}: {IN_DEGREES}")
    return found


def _from_drawing(path: Path) -> list[np.ndarray]:
    try:
        import ezdxf.path
        import ezdxf.recover
    except ImportError:
        raise InputError(f'{path} needs ezdxf: install slopefield with its "dxf" extra') from None
    try:
        entities = ezdxf.recover.readfile(path)[0].modelspace().query("LWPOLYLINE POLYLINE SPLINE ARC CIRCLE LINE")
        curves = [ezdxf.path.make_path(each) for each in entities]
    except (OSError, TypeError, ValueError, ezdxf.DXFError) as error:
        raise InputError(f"cannot read {path}: {error}") from None
    lines = [np.array([(v.x, v.y) for v in each.flattening(0.02)]).round(6) for each in curves if len(each)]
    merged = shapely.line_merge(shapely.MultiLineString(lines), directed=True)
    return lines if len(lines) < 2 else list(map(shapely.get_coordinates, shapely.get_parts(merged)))


def _from_file(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str | Path):
        return value.tolist() if hasattr(value, "tolist") else value
    path = beside_model(value, info)
    reader = {".geojson": _from_geojson, ".json": _from_geojson, ".dxf": _from_drawing}.get(path.suffix.lower())
    if len(lines := reader(path) if reader else [read_points(path, False)]) != 1:
        raise InputError(f"{path} holds {len(lines)} separate lines; it needs just the one, drawn in one direction")
    return lines[0].tolist()


def _distinct(points: Points) -> Points:
    if len(points := tuple(point for point, _ in itertools.groupby(points))) < 2:
        raise ValueError(f"{[list(point) for point in points]} needs at least two different points [east, north]")
    if (np.abs(points) <= (180, 90)).all() and np.ptp(points, axis=0).max() < 0.2:
        raise ValueError(IN_DEGREES)
    return points


_Pairs = tuple[tuple[Number, Number], ...]
PlanLine = Annotated[
    _Pairs,
    Field(max_length=MAX_CORNERS),
    BeforeValidator(_from_file, json_schema_input_type=_Pairs | str),
    AfterValidator(_distinct),
]
