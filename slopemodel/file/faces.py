"""The faces of a ground line, and the lines that cut and fill make of it. Each face here falls toward +x."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from slopemodel.file.quantity import Points

Point = tuple[float, float]
Roof = Callable[[float], float]
TOUCHING = 1e-9
"""A gap of less than this, in the unit of length, is none."""


class NeverMeets(Exception):
    """A new face runs out of the section."""


class Wedge(NamedTuple):
    """What lies between the `new` ground and the `old`, which share their ends."""

    new: Points
    old: Points

    @property
    def ring(self) -> Points:
        return (*self.new, *self.old[-2:0:-1])

    @property
    def area(self) -> float:
        return float(shapely.Polygon(self.ring).area)


def turned(line: Points, across: int, up: int = 1) -> Points:
    """Mirrored in x, in z or in both, where that is -1; and still from left to right."""
    return tuple((across * x + 0.0, up * z + 0.0) for x, z in line[::across])


def face_of(ground: Points) -> tuple[int, int]:
    """The first and the last point of the greatest fall."""
    z = np.array(ground)[:, 1]
    foot = int((np.maximum.accumulate(z) - z).argmax())
    return foot - int(z[foot::-1].argmax()), foot


def _between(a: Point, b: Point, share: float) -> Point:
    return (
        (a, b)[share > 0.5]
        if min(share, 1 - share) < TOUCHING
        else (a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]))
    )


def at_level(ground: Points, level: float) -> tuple[Points, int]:
    """The line with a point where its face first comes down to a level, and which that is; or the face's end."""
    top, foot = face_of(ground)
    if not ground[foot][1] < level < ground[top][1]:
        return ground, top if level >= ground[top][1] else foot
    i = next(i for i in range(top, foot) if ground[i + 1][1] <= level)
    a, b = ground[i : i + 2]
    point = _between(a, b, (a[1] - level) / (a[1] - b[1]))
    return (ground, i + (point == b)) if point in (a, b) else ((*ground[: i + 1], point, *ground[i + 1 :]), i + 1)


def _filled(
    ground: Points, roof_from: Callable[[int], Roof | None], corner: Point | None = None
) -> tuple[Points, list[Wedge]]:
    """Fill may begin on any piece of the line for which there is a roof, and runs on until that meets the ground."""
    line, wedges, under, roof = [ground[0]], [], list[Point](), None
    for i, (a, b) in enumerate(itertools.pairwise(ground)):
        roof = roof if under else roof_from(i)
        before, after = (roof(a[0]) - a[1], roof(b[0]) - b[1]) if roof else (0.0, 0.0)
        if after > TOUCHING:
            under = [*(under or [_between(a, b, before / (before - after))]), b]
            continue
        if under:
            under.append(_between(a, b, before / (before - after)))
            bend = [corner] if corner and under[0][0] < corner[0] < under[-1][0] else []
            wedges.append(Wedge((under[0], *bend, under[-1]), tuple(under)))
            line, under = [*line, *wedges[-1].new], []
        line.append(b)
    if under:
        raise NeverMeets
    return tuple(point for point, _ in itertools.groupby(line)), wedges


def filled_out(ground: Points, first: int, last: int, angle: float) -> tuple[Points, list[Wedge]]:
    """So that nothing between two of its points is steeper."""
    fall = math.tan(math.radians(angle))

    def roof_from(i: int) -> Roof | None:
        return (lambda x: ground[i][1] - fall * (x - ground[i][0])) if first <= i < last else None

    return _filled(ground, roof_from)


def cut_back(ground: Points, first: int, last: int, angle: float) -> tuple[Points, list[Wedge]]:
    """Upside down, a cut is a fill."""
    line, wedges = filled_out(turned(ground, -1, -1), len(ground) - 1 - last, len(ground) - 1 - first, angle)
    return turned(line, -1, -1), [Wedge(*(turned(each, -1, -1) for each in wedge)) for wedge in wedges]


def with_berm(ground: Points, level: float, width: float, angle: float) -> tuple[Points, list[Wedge]]:
    ground, first = at_level(ground, level)
    while ground[first + 1][1] >= level:  # a bench at that very level is the face's, and no part of the width
        first += 1
    edge, fall = ground[first][0] + width, math.tan(math.radians(angle))
    last = next((i for i in range(first, len(ground)) if ground[i][0] >= edge), None)
    if last is None:
        raise NeverMeets
    if ground[last][0] > edge:
        a, b = ground[last - 1 : last + 1]
        ground = (*ground[:last], (edge, a[1] + (b[1] - a[1]) * (edge - a[0]) / (b[0] - a[0])), *ground[last:])

    def roof_from(i: int) -> Roof | None:
        return (lambda x: level - fall * max(x - edge, 0.0)) if first <= i <= last else None

    return _filled(ground, roof_from, (edge, level))
