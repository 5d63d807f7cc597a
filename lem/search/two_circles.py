"""The search for Uplift-Van's surface, from the circles that the global search has left."""

import math

import numpy as np

from lem.search.multistart import (
    FINISHING_STEP,
    GRID_STEP,
    LAST_PARTS,
    NEAR_BEST,
    ROUGH_STEP,
    Effort,
    Room,
    descend_in,
    next_start,
)
from lem.search.problem import Problem
from lem.search.starts import shape_of
from lem.slicing.surfaces.shapes import COARSE, FINE, TWO_CIRCLES, Shape
from lem.slicing.surfaces.two_circles import TWO_CIRCLES_SIZE, from_circle
from slopebase.compiled import lean_kernel

SHORT_TRIALS = 2
"""Each of two rounds gets one part in so many of a polyline's trials, which has more numbers to find."""


@lean_kernel
def search_two_circles(
    problem: Problem, soil: np.ndarray, loads: np.ndarray, effort: Effort, room: Room, out: np.ndarray
) -> tuple[float, int]:
    """The least factor and its shape's floor. Its numbers go in `out`."""
    best, floor, numbers = math.inf, 0, room.rough[:TWO_CIRCLES_SIZE]
    for k in range(2 * effort.polylines):  # in turn along a seam and whole
        i, value = next_start(room.circles, room.factors, k % 2 == 0)
        if value < math.inf:
            circle = shape_of(room.circles[i])
            shape = Shape(TWO_CIRCLES, numbers, circle.floor)
            from_circle(problem.profile, circle.numbers, circle.floor, numbers)
            for step in (2 * GRID_STEP, ROUGH_STEP):
                value = descend_in(
                    room, problem, soil, loads, shape, COARSE, effort.polyline_trials // SHORT_TRIALS, step
                )
            if value < NEAR_BEST * best:
                value = descend_in(
                    room, problem, soil, loads, shape, FINE, effort.final_trials // LAST_PARTS, FINISHING_STEP
                )
                if value < best:
                    best, floor = value, shape.floor
                    for j in range(TWO_CIRCLES_SIZE):
                        out[j] = numbers[j]
    return best, floor
