"""The room in which one surface is sliced and solved, and the names of its columns, which numba compiles in."""

from dataclasses import dataclass

import numpy as np

from lem.slicing.section.profile import Profile
from slopebase.compiling.records import Record

LEFT, RIGHT, BASE_LEFT, BASE_RIGHT, TOP_LEFT, TOP_RIGHT, LENGTH, SIN, COS, SOIL, STRIP, LAST_PIECE = range(12)
PORE, WATER_DOWN, WATER_OUT, WATER_MOMENT, BEND = range(12, 17)
WEIGHT, DOWN, OUT, MOMENT, UPLIFT, ADHESION, TAN, SIDE_ADHESION, SIDE_TAN, FREE_TURN = range(10)
BASE_CELL, VERTICAL, EARLIER, POP, SPREAD, UNDRAINED, DRAINED_ADHESION, DRAINED_TAN, GREATEST = range(9)
SUCTION, SATURATED = range(9, 11)
PIECE_SOIL, PIECE_WET, AREA, MOMENT_X, MOMENT_Z, PIECE_BOTTOM, PIECE_TOP, WEIGHT_SO_FAR, WETNESS = range(9)
AXIS_X, AXIS_Z, RADIUS, DEPTH, LAMBDA, SHEAR_GAIN, SHARP, UNPAID = range(8)
SECOND_X, SECOND_Z, SECOND_RADIUS, ARM, SECOND_ARM, WATER_TURN, SECOND_WATER_TURN, UNREAD = range(8, 16)
TO_BEAT, KEPT_LAMBDA, ROUGH = range(16, 19)
HELD_ACTIVE, HELD_PASSIVE = 0, 3
ABOVE_GROUND, TOO_SHALLOW, OFF_LIMITS, IN_RIGID = -1, -2, -3, -4
"""In place of a count of slices, why there are none."""


@dataclass(frozen=True, eq=False)
class Work(Record):
    line: np.ndarray
    spare: np.ndarray
    slices: np.ndarray
    pieces: np.ndarray
    """Soil, how it is wet, area, its moments in x and z about the base's middle, bottom and top; and the weight of
    its slice down to its bottom. In unsaturated soil, its mean effective saturation."""
    forces: np.ndarray
    """By slice: the soil's weight, all outer forces down and outward and their moment, u l, c l and tan(phi);
    and at a sharp bend, c h and tan(phi) of its side, and the turn that is free there."""
    terms: np.ndarray
    facts: np.ndarray
    """The moment axis x, z and its radius; the greatest depth; lambda; the factor over that with lambda = 0;
    the excess turn of all sharp bends, and the share of the work that is left unpaid at them. Then Uplift-Van's
    passive circle, with a radius of 0 for any other surface, and the terms of its two verticals. Then 1 until the
    surface's `readings` are made. Then 0 or the factor that a search has to beat, and the lambda that gave it. Last, 1
    while surfaces in a field are only being ranked: a law is then applied once to each base, with the mean of its
    parameters there."""
    readings: np.ndarray
    """If `detailed`: (slices and a spare, both sides of the base, the maps' layers and the cell)."""
    bases: np.ndarray
    """Likewise, by slice: the cell that counts, and what its law knows of the place; the stress that spreading adds;
    and in a drawdown c l when UNDRAINED, or -1, and the drained pair. Then the GREATEST stress since; and in
    unsaturated soil the suction, and the effective saturation."""
    waters: np.ndarray
    """In a drawdown, NOW and BEFORE: the slices' columns from WATER_DOWN to WATER_MOMENT."""
    held: np.ndarray
    """With supports, by slice: DOWN, OUT and MOMENT with the active forces, and those of the passive ones."""
    parameters: np.ndarray
    """Those means, on the latest base."""
    detailed: bool
    """Whether the profile is not plain, or the surface may be Uplift-Van's."""
    limited: bool
    """Whether Bishop's and Uplift-Van's normal forces are."""
    solver: int = 0
    """The address of the kernel that gives the factor."""
    layer: int = 0
    """That of the one which draws and slices a shape."""

    NAMED_COLUMNS = ("line", "spare", "slices", "pieces", "forces", "terms", "bases", "held")


def room_for(profile: Profile, vertices: int, detailed: bool) -> Work:
    deepest = int(np.diff(profile.first).max())
    points = vertices + 2 * int(np.diff(profile.floor_first).max()) + 100
    slices = points + 3 * len(profile.x) + 8 * deepest
    return Work(
        line=np.zeros((points, 2)),
        spare=np.zeros((points, 2)),
        slices=np.zeros((slices, 17)),
        pieces=np.zeros((slices * deepest, 8 + profile.unsaturated)),
        forces=np.zeros((slices, 10)),
        terms=np.zeros((slices + 1, 7)),
        facts=np.zeros(19),
        readings=np.zeros((slices + 1, 2, profile.maps.shape[1] + 1)),
        bases=np.zeros((slices, 9 + 2 * profile.unsaturated)),
        waters=np.zeros((2, slices * profile.drawdown, 3)),
        held=np.zeros((slices * bool(len(profile.supports)), 6)),
        parameters=np.zeros(profile.parameters),
        detailed=detailed,
        limited=profile.limited_normal,
    )
