"""A drawing as the keys of a model."""

from pathlib import Path
from typing import Any

import numpy as np

from slopebase.errors import InputError
from slopefield.formats.converted import Converted
from slopefield.formats.dxf.regions import above_ground, chained, role_of, soil_polygons
from slopefield.formats.dxf.strokes import Stroke, read_drawing
from slopefield.formats.polygons import level_of, tiled
from slopemodel.file.model import Model
from slopemodel.file.reading import as_data
from slopemodel.file.text import matching_name, printable
from slopemodel.ground.geometry import spanning

GAP = 0.005
"""Of the drawing's height: gaps and overlaps up to this are slips of the hand; by judgement."""
STEEPEST_FACE = 85.0
_IDLE = {"note": "", "slide": "", "support": "; give each as [[reinforcement]] or [[pile]]"}
STAND_IN = {"unit_weight": 18, "cohesion": 0, "friction_angle": 0}
"""With no strength, so that no analysis gives a factor before the soil has been described."""


def _water(lines: list[Stroke], span: tuple[float, float], notes: list[str]) -> dict[str, Any]:
    if closed := [each.layer for each in lines if (each.points[0] == each.points[-1]).all()]:
        notes.append(f"the closed line on the layer {closed[0]!r} is not read; draw the water table as an open line")
    if not (lines := [each for each in lines if (each.points[0] != each.points[-1]).any()]):
        return {}
    longest = max(lines, key=lambda each: np.ptp(each.points[:, 0]))
    points = longest.points if longest.points[0, 0] < longest.points[-1, 0] else longest.points[::-1]
    if (np.diff(points[:, 0]) < -1e-6).any():
        raise InputError(f"the water table on the layer {longest.layer!r} doubles back; draw it as one open line")
    if len(lines) > 1:
        notes.append(
            f"{len(lines) - 1} more lines of water are not read: the table is the longest, on {longest.layer!r}"
        )
    return {"water": {"table": level_of(spanning(tuple(map(tuple, points)), *span))}}


def converted(path: Path, soils: Model | None, unit: str | None = None) -> Converted:
    """The soils that `soils` names take their properties from it."""
    drawing = read_drawing(path, unit)
    notes, roles = drawing.notes, {each.layer: role_of(each.layer) for each in drawing.strokes}
    known = as_data(soils)["soil"] if soils else {}
    idle = [layer for layer, role in roles.items() if role in _IDLE]
    notes += [f"the lines on the layer {layer!r} are not read{_IDLE[roles[layer]]}" for layer in idle]
    strokes = [each for each in drawing.strokes if each.layer not in idle]
    try:
        if not (solid := [each.points for each in strokes if roles[each.layer] != "water"]):
            raise InputError("it has no lines of soil")
        strokes = chained(strokes, gap := GAP * float(np.ptp(np.vstack(solid)[:, 1])))
        polygons = soil_polygons([e for e in strokes if roles[e.layer] != "water"], drawing.labels, gap, notes)
        names = dict[str, str]()
        for layer, _ in polygons:
            own = layer.replace('"', "'")
            names[layer] = matching_name(own, known) or matching_name(own, set(names.values())) or own
        tiling = tiled(
            [(names[layer], shape) for layer, shape in polygons], gap, STEEPEST_FACE, above_ground(strokes, gap)
        )
        water = _water([each for each in strokes if roles[each.layer] == "water"], tiling.span, notes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    present = list(dict.fromkeys(name for name, _ in tiling.parts))
    notes += tiling.notes
    if bare := [name for name in present if name not in known]:
        notes.append(f"a drawing has no properties: give the weight and the strength of {', '.join(bare)}")
    data = {"title": printable(path.stem), "soil": {name: known.get(name, dict(STAND_IN)) for name in present}}
    data |= water | tiling.keys({name: {"soil": name} for name in present})
    comments: dict[tuple[str, ...], str] = {("soil", name): "To be filled in." for name in bare}
    return Converted({key: value for key, value in data.items() if value}, notes, comments)
