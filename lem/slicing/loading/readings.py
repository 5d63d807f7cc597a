"""Reading the profile's maps on the bases of slices. Nothing here is random."""

import math

import numpy as np

from lem.slicing.section.lattice import INSET, MOVED, PORE_NOW, SATURATION
from lem.slicing.section.profile import (
    BOTTOM,
    BOTTOM_SLOPE,
    BY_WETNESS,
    CELL_SOIL,
    FIRST_NODE,
    PRESSURE,
    PRESSURE_ALONG,
    PRESSURE_UP,
    STEPS_ACROSS,
    STEPS_UP,
    TOP,
    TOP_SLOPE,
    Profile,
)
from lem.slicing.section.work import (
    BASE_LEFT,
    BASE_RIGHT,
    LAST_PIECE,
    LEFT,
    PIECE_BOTTOM,
    PIECE_SOIL,
    PIECE_TOP,
    RIGHT,
    SECOND_RADIUS,
    SOIL,
    STRIP,
    WETNESS,
    Work,
)
from slopebase.compiled import helper, lean_kernel

CELL = -1
"""The last column of a reading: its cell, or -1 for a side that does not count."""
WETNESS_SAMPLES = 4


@helper
def _between_nodes(share: float, steps: int) -> tuple[int, float]:
    at = (min(max(share, 0.0), 1.0) - INSET) * (steps / (1 - 2 * INSET))
    node = min(max(int(at), 0), steps - 1)
    return node, at - node


@helper
def read(profile: Profile, strip: int, number: int, x: float, z: float, out: np.ndarray) -> None:
    """The layers in one cell."""
    cell, maps, along = profile.cells[number], profile.maps, x - profile.x[strip]
    bottom, out[CELL] = cell[BOTTOM] + cell[BOTTOM_SLOPE] * along, number
    if not len(maps):
        out[PORE_NOW] = cell[PRESSURE] + cell[PRESSURE_ALONG] * along + cell[PRESSURE_UP] * (z - bottom)
        return
    height, up = cell[TOP] + cell[TOP_SLOPE] * along - bottom, int(cell[STEPS_UP])
    i, s = _between_nodes(along / (profile.x[strip + 1] - profile.x[strip]), int(cell[STEPS_ACROSS]))
    share = (z - bottom) / height if height > 0 else 0.0
    j, t = _between_nodes(1 - math.sqrt(max(1 - share, 0.0)) if profile.unsaturated else share, up)
    a = int(cell[FIRST_NODE]) + i * (up + 1) + j
    b = a + up + 1
    for k in range(maps.shape[1]):
        near, far = maps[a, k] + t * (maps[a + 1, k] - maps[a, k]), maps[b, k] + t * (maps[b + 1, k] - maps[b, k])
        out[k] = near + s * (far - near)


@helper
def signed_pore(profile: Profile, reading: np.ndarray, loads: np.ndarray, when: int) -> float:
    """With the lines' offsets of one realisation."""
    pore = reading[PORE_NOW + when]
    for k in range(len(profile.moved_by)):
        if profile.moved_by[k] >= 0:
            pore += reading[MOVED + k] * loads[profile.moved_by[k]]
    return float(pore)


@helper
def pore_of(profile: Profile, reading: np.ndarray, loads: np.ndarray, when: int) -> float:
    """Suction counts as 0."""
    return max(signed_pore(profile, reading, loads, when), 0.0)


@helper
def _read_wetness(profile: Profile, work: Work, strip: int, x: float, first: int, last: int) -> None:
    """Of a slice's pieces. They are read more closely toward the top, where it changes most."""
    reading = work.readings[-1, 0]
    for piece in range(first, last):
        part = work.pieces[piece]
        part[WETNESS] = 0.0
        for k in range(WETNESS_SAMPLES if profile.soils[int(part[PIECE_SOIL]), BY_WETNESS] else 0):
            down = (k + 0.5) / WETNESS_SAMPLES
            z = part[PIECE_TOP] + down * down * (part[PIECE_BOTTOM] - part[PIECE_TOP])
            read(profile, strip, profile.first[strip] + piece - first, x, z, reading)
            part[WETNESS] += 2 * down * reading[SATURATION] / WETNESS_SAMPLES


@helper
def _other_side(profile: Profile, row: np.ndarray, own: int, x: float, z: float) -> int:
    """The cell of another soil just below or above a point, or -1."""
    strip, cells, near = int(row[STRIP]), profile.cells, profile.boundary_width
    along, below, above = x - profile.x[strip], own, own
    while below < profile.first[strip + 1] - 1 and cells[below, BOTTOM] + cells[below, BOTTOM_SLOPE] * along > z - near:
        below += 1
    while above > profile.first[strip] and cells[above, TOP] + cells[above, TOP_SLOPE] * along < z + near:
        above -= 1
    return below if cells[below, CELL_SOIL] != row[SOIL] else above if cells[above, CELL_SOIL] != row[SOIL] else -1


@lean_kernel
def read_bases(profile: Profile, work: Work, count: int) -> None:
    """Fill `work.readings`: in each base's own cell and, where the weaker soil counts, across a boundary."""
    both, before = profile.weaker_counts or work.facts[SECOND_RADIUS] > 0, 0
    for i in range(count):
        row = work.slices[i]
        strip, x, z = int(row[STRIP]), (row[LEFT] + row[RIGHT]) / 2, (row[BASE_LEFT] + row[BASE_RIGHT]) / 2
        if profile.unsaturated:
            _read_wetness(profile, work, strip, x, before, int(row[LAST_PIECE]))
        own, before = profile.first[strip] + int(row[LAST_PIECE]) - before - 1, int(row[LAST_PIECE])
        other = _other_side(profile, row, own, x, z) if both else -1
        work.readings[i, 1, CELL] = -1
        for side in range(1 + (other >= 0)):
            read(profile, strip, other if side else own, x, z, work.readings[i, side])
