"""The global search: local searches from the best distinct circles, of which the best are then freed into polylines."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lem.search.descent import descend
from lem.search.problem import FEW_SEGMENTS, LONGEST, MANY_SEGMENTS, Problem, evaluate_in_kernel, penalty
from lem.search.starts import COLUMNS, FAMILY, FLOOR, along_seam, shape_of
from lem.slicing.equilibrium.methods import UPLIFT_VAN
from lem.slicing.section.ground import ENTRY, EXIT
from lem.slicing.section.work import ROUGH
from lem.slicing.surfaces.circle import ANGLE, CIRCLE_SIZE
from lem.slicing.surfaces.shapes import COARSE, FINE, POLYLINE, Shape, as_polyline
from slopebase.compiled import address_of, call_at, helper, lean_kernel
from slopebase.compiling.records import Record

ALIKE = 0.35
"""Circles are one start if their ends' distances in spans, plus half that of their angles, are less; by judgement."""
WORTH_DESCENT, WORTH_FINISH, WORTH_FREEING = 2, 1.01, 1.3
"""A circle is improved, finished, or freed into a polyline if within these ratios of the best; by judgement."""
NEAR_BEST, NEAR_LEADER = 1.04, 1.015
"""A rough polyline is refined if within these ratios of the best surface and the best rough one; by judgement."""
FINISHED_CIRCLES = 2
"""The runner-up too, since finer slices can change their order."""
GRID_STEP, FINISHING_STEP = 0.06, 0.005
"""A circle's first steps in spans: about half the gap in the grid, then near its minimum; by judgement."""
ROUGH_STEP, REFINING_STEPS, LAST_STEP = 0.03, (0.01, 0.005), 0.002
"""A polyline's, shorter at each stage; by judgement."""
FINISHING_PARTS, LAST_PARTS = 12, 6
"""Finely sliced trials are dear, so a circle and a polyline get one such part of `final_trials`; by judgement."""
ROUGH_CUTS, REFINED_CUTS = 3, 2
"""Slices to a segment of a rough and a refined polyline, so that each has at least `COARSE` in all."""


class Effort(NamedTuple):
    """How many starts a search follows up, and the trials that it spends on each."""

    circles: int
    circle_trials: int
    polylines: int
    polyline_trials: int
    final_trials: int
    cuts: tuple[int, int] = ROUGH_CUTS, REFINED_CUTS


@dataclass(frozen=True, eq=False)
class Room(Record):
    """What `search` writes in, since it cannot allocate."""

    circles: np.ndarray
    """The improved circles, as rows like those of the starts."""
    factors: np.ndarray
    unfinished: np.ndarray
    """A copy of `factors`, to strike out."""
    finished: np.ndarray
    """One more such row."""
    rough: np.ndarray
    refined: np.ndarray
    descender: int
    """The address of `descend`."""


def room_for(effort: Effort, problem: Problem) -> Room:
    starts, row = effort.circles + effort.polylines, np.zeros(1)
    return Room(
        circles=np.ones((starts, COLUMNS)),
        factors=np.ones(starts),
        unfinished=np.ones(starts),
        finished=np.ones(COLUMNS),
        rough=np.ones(FEW_SEGMENTS + 1),
        refined=np.ones(LONGEST),
        descender=address_of(descend, problem, row[None], row, Shape(0, row, 0), 0, 0, 0.0),
    )


@helper
def descend_in(
    room: Room,
    problem: Problem,
    soil: np.ndarray,
    loads: np.ndarray,
    shape: Shape,
    segments: int,
    trials: int,
    size: float,
) -> float:
    return float(call_at(room.descender, (problem, soil, loads, shape, segments, trials, size)))


@helper
def next_start(circles: np.ndarray, factors: np.ndarray, seams: bool) -> tuple[int, float]:
    """The lowest circle left, whole or running along a seam, and its factor. Those like it are struck out."""
    at, least = 0, math.inf
    for j in range(len(factors)):
        if factors[j] < least and along_seam(circles[j]) == seams:
            at, least = j, factors[j]
    for j in range(len(factors) if least < math.inf else 0):
        a, b = circles[at], circles[j]
        span = max(a[EXIT] - a[ENTRY], b[EXIT] - b[ENTRY])
        apart = (abs(a[ENTRY] - b[ENTRY]) + abs(a[EXIT] - b[EXIT])) / span + abs(a[ANGLE] - b[ANGLE]) / 2
        if apart < ALIKE and a[FLOOR] == b[FLOOR] and a[FAMILY] == b[FAMILY]:
            factors[j] = math.inf
    return at, least


@helper
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@lean_kernel
def search(
    problem: Problem,
    soil: np.ndarray,
    loads: np.ndarray,
    circles: np.ndarray,
    factors: np.ndarray,
    effort: Effort,
    room: Room,
    out: np.ndarray,
) -> tuple[float, int, int, int]:
    """Follow up the best starting `circles`, using up their `factors`.

    Returns the least factor, with no penalty, and its shape's family, floor and count of numbers, which go in `out`.
    """
    best = lowest = math.inf
    family = floor = size = 0
    problem.work.facts[ROUGH] = problem.in_fields
    for i in range(effort.circles + effort.polylines):
        j, room.factors[i] = next_start(circles, factors, i >= effort.circles)
        _copy(circles[j], room.circles[i])
        if room.factors[i] < WORTH_DESCENT * lowest:
            circle = shape_of(room.circles[i])
            room.factors[i] = descend_in(room, problem, soil, loads, circle, COARSE, effort.circle_trials, GRID_STEP)
            lowest = min(lowest, room.factors[i])

    problem.work.facts[ROUGH] = 0
    _copy(room.factors, room.unfinished)
    for _ in range(FINISHED_CIRCLES):
        i, value = next_start(room.circles, room.unfinished, False)
        if value < WORTH_FINISH * best:
            _copy(room.circles[i], room.finished)
            circle = shape_of(room.finished)
            factor = descend_in(
                room, problem, soil, loads, circle, FINE, effort.final_trials // FINISHING_PARTS, FINISHING_STEP
            )
            if factor < best:
                best, family, floor, size = factor, circle.family, circle.floor, CIRCLE_SIZE
                _copy(circle.numbers, out)

    leader, own = math.inf, best
    for k in range(2 * effort.polylines * (problem.method != UPLIFT_VAN)):  # in turn along a seam and whole
        i, value = next_start(room.circles, room.factors, k % 2 == 0)
        if value < WORTH_FREEING * lowest:
            circle = shape_of(room.circles[i])
            rough, line = Shape(POLYLINE, room.rough, circle.floor), Shape(POLYLINE, room.refined, circle.floor)
            as_polyline(problem.profile, circle, rough.numbers)
            factor = descend_in(
                room, problem, soil, loads, rough, effort.cuts[0] * FEW_SEGMENTS, effort.polyline_trials, ROUGH_STEP
            )
            leader = min(leader, factor)
            if factor < NEAR_BEST * best and factor < NEAR_LEADER * leader:
                as_polyline(problem.profile, rough, line.numbers)
                trials = effort.final_trials // len(REFINING_STEPS)
                for step in REFINING_STEPS:
                    descend_in(room, problem, soil, loads, line, effort.cuts[1] * MANY_SEGMENTS, trials, step)
                factor = descend_in(
                    room, problem, soil, loads, line, FINE, effort.final_trials // LAST_PARTS, LAST_STEP
                )
                if factor == math.inf:  # it lay on a limit of what is admissible, which finer slices have moved
                    factor = descend_in(room, problem, soil, loads, line, FINE, trials, REFINING_STEPS[0])
                if factor < best:
                    best, family, floor, size = factor, line.family, line.floor, LONGEST
                    own = evaluate_in_kernel(problem, soil, loads, line, FINE) / penalty(problem.work)
                    _copy(line.numbers, out)
    return min(own, best), family, floor, size
