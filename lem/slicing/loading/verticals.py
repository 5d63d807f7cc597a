"""The thrusts on the two verticals of Uplift-Van's surface, at the ends of its bar."""

import math

import numpy as np

from lem.slicing.loading.bases import with_ratio
from lem.slicing.loading.readings import pore_of, read
from lem.slicing.section.profile import (
    BOTTOM,
    BOTTOM_SLOPE,
    BY_RATIO,
    CELL_SOIL,
    FIRST_CELL,
    LEVEL,
    LEVEL_SLOPE,
    RU,
    TOP,
    TOP_SLOPE,
    Profile,
)
from lem.slicing.section.work import (
    ARM,
    AXIS_X,
    AXIS_Z,
    BASE_LEFT,
    BASE_RIGHT,
    LAST_PIECE,
    LEFT,
    RADIUS,
    RIGHT,
    SECOND_ARM,
    SECOND_RADIUS,
    SECOND_WATER_TURN,
    SECOND_X,
    SECOND_Z,
    STRIP,
    WATER_TURN,
    WEIGHT_SO_FAR,
    Work,
)
from lem.slicing.surfaces.two_circles import CLEARANCE
from slopebase.compiled import helper, lean_kernel

_GAUSS = (0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3))


@helper
def _vertical(
    profile: Profile, work: Work, i: int, x: float, soil: np.ndarray, loads: np.ndarray, when: int
) -> tuple[float, float]:
    """In slice i: the level of the effective thrust, and the moment about it of the water that is in the thrust."""
    row, reading = work.slices[i], work.readings[-1, 0]
    strip, width, piece = int(row[STRIP]), row[RIGHT] - row[LEFT], int(work.slices[i - 1, LAST_PIECE]) if i else 0
    along, first = x - profile.x[strip], profile.first[strip]
    base = row[BASE_LEFT] + (row[BASE_RIGHT] - row[BASE_LEFT]) * (x - row[LEFT]) / width
    thrust = (2 * base + profile.cells[first, TOP] + profile.cells[first, TOP_SLOPE] * along) / 3
    water = profile.water[when, strip]
    still = min(water[LEVEL] + water[LEVEL_SLOPE] * along, profile.still_levels[when])  # the slices carry its share
    moment = above = 0.0
    for k in range(int(row[LAST_PIECE]) - piece):
        cell, below = profile.cells[first + k], work.pieces[piece + k, WEIGHT_SO_FAR] / width
        top, bottom = cell[TOP] + cell[TOP_SLOPE] * along, max(cell[BOTTOM] + cell[BOTTOM_SLOPE] * along, base)
        grid = profile.soils[int(cell[CELL_SOIL])]
        for share in _GAUSS:
            z = top + share * (bottom - top)
            read(profile, strip, first + k, x, z, reading)
            pore, overburden = pore_of(profile, reading, loads, when), above + share * (below - above)
            pore = with_ratio(pore, grid[BY_RATIO] > 0, soil[int(grid[FIRST_CELL]), RU], overburden)
            moment += (pore - profile.water_weight * max(still - z, 0.0)) * (z - thrust) * max(top - bottom, 0.0) / 2
        above = below
    return thrust, moment


@lean_kernel
def set_verticals(profile: Profile, work: Work, count: int, soil: np.ndarray, loads: np.ndarray, when: int) -> None:
    """Each circle's arm to its thrust, and its water's moment. A vertical beyond the slide has no height."""
    facts, slices, near = work.facts, work.slices, CLEARANCE * profile.height
    facts[ARM], facts[SECOND_ARM], facts[WATER_TURN], facts[SECOND_WATER_TURN] = (
        facts[RADIUS],
        facts[SECOND_RADIUS],
        0,
        0,
    )
    for k in range(2):
        x, inside = facts[SECOND_X if k else AXIS_X], -near if k else near
        for i in range(count):
            if slices[i, LEFT] <= x + inside < slices[i, RIGHT]:
                thrust, facts[WATER_TURN + k] = _vertical(profile, work, i, x, soil, loads, when)
                facts[ARM + k] = facts[SECOND_Z if k else AXIS_Z] - thrust
