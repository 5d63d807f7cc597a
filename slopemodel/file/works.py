"""What a model's measures make of its ground: first the cuts, then the nails, the fill of regrades, and the berms."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import shapely

from slopemodel.file import faces
from slopemodel.file.faces import Point, Wedge, turned
from slopemodel.file.measures import Berm, Measure, Nails, Regrade
from slopemodel.file.quantity import Points
from slopemodel.file.text import matching_name

TABLES = ("regrade", "nails", "berm")
_SIGNS = {"right": 1, "left": -1}
RIVAL = 0.25
"""A second face of this share of the height might be the one that a regrade with no levels means."""


class Earthwork(NamedTuple):
    """A wedge of fill of some `soil`, or of cut, that is made by the measure `key`."""

    key: str
    soil: str | None
    wedge: Wedge


class Row(NamedTuple):
    """Of nails: the table `key`, and the row's head and tip."""

    key: str
    name: str
    ends: tuple[Point, Point]


class Works(NamedTuple):
    """`ground` is as it is left, and `cut` as it is before any fill. `zones` are the soils and outlines of facings and
    of fill."""

    ground: Points
    cut: Points
    earthworks: tuple[Earthwork, ...] = ()
    rows: tuple[Row, ...] = ()
    zones: tuple[tuple[str, Points], ...] = ()


def _sign(key: str, part: Measure, ground: Points, levels: dict[str, float]) -> int:
    """The way that its face falls. That face must reach all its `levels`."""
    spans = {}
    for side, sign in _SIGNS.items():
        top, foot = faces.face_of(line := turned(ground, sign))
        spans[side] = line[foot][1], line[top][1]
    tallest = max(high - low for low, high in spans.values())
    asked = [side for side in spans if part.side in (side, None) and spans[side][0] < spans[side][1]]
    if not asked:
        raise ValueError(f"{key} needs a face, and the ground does not fall toward the {part.side or 'side'}")

    def outside(side: str) -> list[str]:
        low, high = spans[side]
        return [name for name, z in levels.items() if not low <= z <= high or (name == "level" and z == low)]

    able = [side for side in asked if not outside(side)]
    able = [side for side in able if levels or len(asked) == 1 or spans[side][1] - spans[side][0] >= RIVAL * tallest]
    if len(able) > 1:
        raise ValueError(
            f'{key}.side is needed, since it would fit either face: "left" or "right", the way that it falls'
        )
    if not able:
        side = max(asked, key=lambda side: spans[side][1] - spans[side][0])
        name, (low, high) = outside(side)[0], spans[side]
        raise ValueError(
            f"{key}.{name} = {levels[name]:g} must lie on the face that falls to the {side}, which runs from "
            f"z = {high:g} down to {low:g}"
        )
    return _SIGNS[able[0]]


def _reshaped(key: str, part: Regrade | Berm, ground: Points) -> tuple[Points, list[Wedge]]:
    names = ("level",) if isinstance(part, Berm) else ("lowest", "highest")
    levels = {name: z for name in names if (z := getattr(part, name)) is not None}
    line = turned(ground, sign := _sign(key, part, ground, levels))
    try:
        if isinstance(part, Berm):
            line, wedges = faces.with_berm(line, part.level, part.width, part.angle)
        else:
            line, first = faces.at_level(line, levels.get("highest", math.inf))
            line, last = faces.at_level(line, levels.get("lowest", -math.inf))
            line, wedges = (faces.filled_out if part.soil else faces.cut_back)(line, first, last, part.angle)
    except faces.NeverMeets:
        size = f"width = {part.width:g} and " if isinstance(part, Berm) else ""
        raise ValueError(
            f"{key}, with {size}angle = {part.angle:g}, does not meet the ground within the section, which ends at "
            f"x = {sign * line[-1 if part.soil else 0][0]:g}; widen the section, or make it smaller or steeper"
        ) from None
    return turned(line, sign) if wedges else ground, [Wedge(*(turned(each, sign) for each in own)) for own in wedges]


def _nailed(key: str, part: Nails, ground: Points) -> tuple[list[Row], Points | None]:
    """Its rows, and the outline of its facing."""
    levels = part.levels
    sign = _sign(key, part, ground, {"lowest": levels[0], "highest": levels[-1]})
    line, dip, rows = turned(ground, sign), math.radians(part.inclination), []
    for number, level in enumerate(levels, 1):
        own, i = faces.at_level(line, level)
        x, z = own[i]
        tip = sign * (x - part.length * math.cos(dip)), z - part.length * math.sin(dip)
        rows.append(Row(key, f"{key}.{number}", ((sign * x, z), tip)))
    if not part.facing:
        return rows, None
    line, first = faces.at_level(line, levels[-1] + part.spacing.vertical / 2)
    line, last = faces.at_level(line, levels[0] - part.spacing.vertical / 2)
    face = shapely.LineString(turned(line[first : last + 1], sign))
    band = face.buffer(part.facing.thickness, cap_style="flat", join_style="mitre", mitre_limit=2)
    return rows, tuple(max(shapely.get_parts(band), key=shapely.area).exterior.coords)[:-1]


class _Asked:
    """Tables that hold a dict cannot be hashed."""

    def __init__(self, ground: Points, parts: Sequence[tuple[str, Measure]]) -> None:
        self.ground, self.parts, self._key = ground, parts, (ground, repr(parts))

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Asked) and self._key == other._key


@functools.lru_cache(maxsize=64)
def _built(asked: _Asked) -> Works:
    def stage(part: Measure) -> int:
        return 3 if isinstance(part, Berm) else 1 if isinstance(part, Nails) else 2 * bool(soil_of(part))

    ground = cut = asked.ground
    earthworks, rows, zones = list[Earthwork](), list[Row](), list[tuple[str, Points]]()
    for key, part in sorted(asked.parts, key=lambda pair: stage(pair[1])):
        if isinstance(part, Nails):
            own, band = _nailed(key, part, ground)
            rows += own
            zones += [(part.facing.soil, band)] if part.facing and band else []
        elif isinstance(part, Regrade | Berm):
            ground, wedges = _reshaped(key, part, ground)
            cut = cut if part.soil else ground
            earthworks += [Earthwork(key, part.soil, wedge) for wedge in wedges]
            zones += [(part.soil, wedge.ring) for wedge in wedges if part.soil]
    return Works(ground, cut, tuple(earthworks), tuple(rows), tuple(zones))


def soil_of(part: Measure) -> str | None:
    """That of its fill, or of its facing."""
    return (part.facing.soil if part.facing else None) if isinstance(part, Nails) else getattr(part, "soil", None)


def measures_of(model: Any) -> dict[str, Measure]:
    return {f"{table}.{i}": part for table in TABLES for i, part in enumerate(getattr(model, table), 1)}


def works_on(model: Any, ground: Points, y: float | None = None) -> Works:
    """Of the measures that lie at `y`. With none, each measure that has a range is placed as it is in its middle."""
    length, every = model.extrusion.length if model.extrusion else 0.0, measures_of(model).items()
    if y is not None or not any(part.along for _, part in every):
        parts = [(key, part) for key, part in every if part.lies_at(y or 0.0, length)]
        return _built(_Asked(ground, parts)) if parts else Works(ground, ground)
    middles = {key: sum(part.along or (0.0, length)) / 2 for key, part in every if not part.omit}
    each = {key: works_on(model, ground, middle) for key, middle in middles.items()}
    whole = _built(_Asked(ground, [(key, part) for key, part in every if not (part.along or part.omit)]))
    return whole._replace(
        earthworks=tuple(work for key, own in each.items() for work in own.earthworks if work.key == key),
        rows=tuple(row for key, own in each.items() for row in own.rows if row.key == key),
    )


def faults_of_measures(model: Any) -> Iterator[str]:
    """All that is wrong with them, but where they lie in the section."""
    parts = measures_of(model)
    for key, part in parts.items():
        if (soil := soil_of(part)) is not None and soil not in model.soil:
            name = "facing.soil" if isinstance(part, Nails) else "soil"
            yield f"{key}.{name} = {soil!r} is not defined; the soils are {', '.join(model.soil)}"
    built = {key: part for key, part in parts.items() if not part.omit}
    for key, part in built.items():
        if isinstance(part, Nails):
            cuts = (name for name, cut in built.items() if isinstance(cut, Regrade) and not cut.soil)
            start, end = part.along or (0.0, model.extrusion.length if model.extrusion else 0.0)
            for name in (name for name in cuts if any(start < y < end for y in built[name].along or ())):
                yield f"{key} runs past an end of {name}.along, where the face moves; give each part its own [[nails]]"
            continue
        if model.survived:
            yield f"{key} changes the ground, and what [[survived]] proves is of the old slope; leave one of them out"
        degrees = getattr(part, "consolidation", 1.0)
        named = (
            {matching_name(name, model.soil): each for name, each in degrees.items()}
            if isinstance(degrees, dict)
            else None
        )
        for name, soil in model.placed.items():
            if soil.ru is not None and (degrees if named is None else named.get(name, 1.0)) != 1:
                yield f"{key}.consolidation and soil.{name}.ru both give that soil's pore pressure; put it all in ru"
