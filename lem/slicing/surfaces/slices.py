"""Cutting the soil above a polyline into slices, and finding the water on them.

Nothing here is random, so one surface serves any number of realisations. Moments are about the middle of
a slice's base, anticlockwise positive; alpha is positive where the base falls toward +x.
"""

import math

import numpy as np

from lem.slicing.section.profile import (
    BEFORE,
    BOTTOM,
    BOTTOM_SLOPE,
    CELL_SOIL,
    CELL_WET,
    DRY,
    LEVEL,
    LEVEL_SLOPE,
    NOW,
    PRESSURE,
    PRESSURE_ALONG,
    PRESSURE_UP,
    RIGID,
    TOP,
    TOP_SLOPE,
    Profile,
)
from lem.slicing.section.work import (
    ABOVE_GROUND,
    AREA,
    BASE_LEFT,
    BASE_RIGHT,
    BEND,
    COS,
    DEPTH,
    IN_RIGID,
    LAST_PIECE,
    LEFT,
    LENGTH,
    MOMENT_X,
    MOMENT_Z,
    PIECE_BOTTOM,
    PIECE_SOIL,
    PIECE_TOP,
    PIECE_WET,
    PORE,
    RIGHT,
    SHARP,
    SIN,
    SOIL,
    STRIP,
    TOO_SHALLOW,
    TOP_LEFT,
    TOP_RIGHT,
    UNREAD,
    WATER_DOWN,
    WATER_MOMENT,
    WATER_OUT,
    Work,
)
from slopebase.compiled import helper, lean_kernel

THINNEST = 2e-3
"""In heights of the slope. A thinner slide is lost in the tolerances of the cutting."""


@helper
def _thrust(level: float, low: float, high: float, about: float) -> tuple[float, float]:
    """The force of still water of unit weight on a wall from `low` to `high`, and its first moment in z."""
    a, b = max(level - low, 0.0), max(level - high, 0.0)
    force = (a * a - b * b) / 2
    return force, (level - about) * force - (a * a * a - b * b * b) / 3


@helper
def _push(row: np.ndarray, weight: float, level: float, low: float, high: float) -> None:
    force, moment = _thrust(level, low, high, (row[BASE_LEFT] + row[BASE_RIGHT]) / 2)
    row[WATER_OUT] += weight * force
    row[WATER_MOMENT] -= weight * moment


@helper
def _add_water(profile: Profile, slices: np.ndarray, count: int, deepest: float, when: int) -> None:
    """The pond on tops and on vertical faces, and water in the crack, which is at most `deepest` deep.

    Below a pond's level, still water's share of the forces between slices is known. It is applied here, so the
    methods' assumptions bear on the rest alone, and a submerged slope equals a dry one of buoyant weight.
    """
    unit, water, still = profile.water_weight, profile.water[when], profile.still_levels[when]
    for i in range(count):
        row = slices[i]
        strip = int(row[STRIP])
        width, rise = row[RIGHT] - row[LEFT], row[TOP_RIGHT] - row[TOP_LEFT]
        left = water[strip, LEVEL] + water[strip, LEVEL_SLOPE] * (row[LEFT] - profile.x[strip])
        right = left + water[strip, LEVEL_SLOPE] * width
        before = min(slices[i - 1, TOP_RIGHT], row[TOP_LEFT]) if i else row[BASE_LEFT]
        after = min(slices[i + 1, TOP_LEFT], row[TOP_RIGHT]) if i < count - 1 else row[BASE_RIGHT]
        if 0 < i < count - 1 and still == DRY and left <= before and right <= after:
            row[WATER_DOWN] = row[WATER_OUT] = row[WATER_MOMENT] = 0.0
            continue
        base = (row[BASE_LEFT] + row[BASE_RIGHT]) / 2
        a, b = unit * max(left - row[TOP_LEFT], 0.0), unit * max(right - row[TOP_RIGHT], 0.0)
        row[WATER_DOWN], row[WATER_OUT] = (a + b) / 2 * width, (a + b) / 2 * rise
        row[WATER_MOMENT] = (a - b) * (width**2 + rise**2) / 12 - row[WATER_OUT] * (row[TOP_LEFT] + rise / 2 - base)
        level = left
        if i == 0 and profile.crack_depth > 0 and left <= row[TOP_LEFT]:
            level = row[BASE_LEFT] + min(profile.crack_water * (row[TOP_LEFT] - row[BASE_LEFT]), deepest)
        _push(row, unit, level, before, row[TOP_LEFT])
        _push(row, -unit, right, after, row[TOP_RIGHT])
        if still > DRY:
            left, right = min(left, still), min(right, still)
            _push(row, unit, left, row[BASE_LEFT], before)
            _push(row, -unit, right, row[BASE_RIGHT], after)
            change = max(right - row[BASE_RIGHT], 0.0) - max(left - row[BASE_LEFT], 0.0)
            row[WATER_MOMENT] += unit * change * row[LENGTH] ** 2 / 12


@helper
def _add_pieces(profile: Profile, row: np.ndarray, pieces: np.ndarray, piece: int, strip: int, tolerance: float) -> int:
    """The trapezoids of one slice, from the top down to the cell that holds its base."""
    a, b, width = row[LEFT] - profile.x[strip], row[RIGHT] - profile.x[strip], row[RIGHT] - row[LEFT]
    base = (row[BASE_LEFT] + row[BASE_RIGHT]) / 2
    for c in range(profile.first[strip], profile.first[strip + 1]):
        cell, out = profile.cells[c], pieces[piece]
        top_a, top_b, low_a, low_b = (
            cell[TOP] + cell[TOP_SLOPE] * a,
            cell[TOP] + cell[TOP_SLOPE] * b,
            cell[BOTTOM] + cell[BOTTOM_SLOPE] * a,
            cell[BOTTOM] + cell[BOTTOM_SLOPE] * b,
        )
        last = (low_a + low_b) / 2 <= base + tolerance or c == profile.first[strip + 1] - 1
        if last:
            at_bottom = cell[PRESSURE] + cell[PRESSURE_ALONG] * (a + b) / 2
            row[PORE] = max(at_bottom + cell[PRESSURE_UP] * (base - (low_a + low_b) / 2), 0.0)
            low_a, low_b = row[BASE_LEFT], row[BASE_RIGHT]
        high_a, high_b = top_a - low_a, top_b - low_b
        mid_a, mid_b = (top_a + low_a) / 2 - base, (top_b + low_b) / 2 - base
        out[PIECE_SOIL], out[PIECE_WET], out[AREA] = cell[CELL_SOIL], cell[CELL_WET], width * (high_a + high_b) / 2
        out[MOMENT_X] = width * width * (high_b - high_a) * (1 / 12)
        out[MOMENT_Z] = width * (high_a * (2 * mid_a + mid_b) + high_b * (mid_a + 2 * mid_b)) * (1 / 6)
        out[PIECE_BOTTOM], out[PIECE_TOP], row[SOIL] = (low_a + low_b) / 2, (top_a + top_b) / 2, cell[CELL_SOIL]
        piece += 1
        if last:
            break
    row[LAST_PIECE] = piece
    return piece


@lean_kernel
def cut(profile: Profile, work: Work, vertices: int, drains: bool) -> int:
    """Slice `work.line`, breaking at every vertex, strip and boundary. Returns the count, or a negative reason.

    If the crack `drains`, its water is no deeper than the slide is wide. A search would otherwise end on a sliver of no
    width and F = 0; and to refuse narrow slides would let more water raise the factor.
    """
    line, slices, edges, cells = work.line, work.slices, profile.x, profile.cells
    tolerance = 1e-7 * profile.height
    count = piece = strip = 0
    deepest, x = 0.0, line[0, 0]
    for v in range(vertices - 1):
        run, rise = line[v + 1, 0] - line[v, 0], line[v + 1, 1] - line[v, 1]
        if run <= tolerance:
            continue
        length = math.sqrt(run * run + rise * rise)
        slope, secant, cosine = rise / run, length / run, run / length
        while x < line[v + 1, 0] - tolerance:
            while strip < len(edges) - 2 and edges[strip + 1] <= x + tolerance:
                strip += 1
            top = profile.first[strip]
            if top == profile.first[strip + 1] or count == len(slices):
                return ABOVE_GROUND
            end = line[v + 1, 0] if strip == len(edges) - 2 else min(line[v + 1, 0], edges[strip + 1])
            z, offset = line[v, 1] + slope * (x - line[v, 0]), x - edges[strip]
            depth = cells[top, TOP] + cells[top, TOP_SLOPE] * offset - z
            if count == 0 and depth < profile.crack_depth - 100 * tolerance and profile.crack_depth > 0:
                deepening = cells[top, TOP_SLOPE] - slope
                x = min(end, x + (profile.crack_depth - depth) / deepening) if deepening > 0 else end
                continue
            for c in range(top, profile.first[strip + 1] - 1):
                gap, closing = z - cells[c, BOTTOM] - cells[c, BOTTOM_SLOPE] * offset, cells[c, BOTTOM_SLOPE] - slope
                if abs(gap) > tolerance and gap * (gap - closing * (end - x)) < 0 and gap / closing > tolerance:
                    end = x + gap / closing
            row, width = slices[count], end - x
            row[BEND] = 0.0
            row[LEFT], row[RIGHT], row[BASE_LEFT], row[BASE_RIGHT] = x, end, z, z + slope * width
            row[TOP_LEFT], row[TOP_RIGHT] = z + depth, z + depth + cells[top, TOP_SLOPE] * width
            row[LENGTH], row[SIN], row[COS], row[STRIP] = width * secant, -slope * cosine, cosine, strip
            if min(depth, row[TOP_RIGHT] - row[BASE_RIGHT]) < -1e3 * tolerance:
                return ABOVE_GROUND
            deepest = max(deepest, depth, row[TOP_RIGHT] - row[BASE_RIGHT])
            piece = _add_pieces(profile, row, work.pieces, piece, strip, tolerance)
            count, x = count + 1, end
    work.facts[DEPTH], work.facts[SHARP], work.facts[UNREAD] = deepest, 0.0, 1.0
    if count == 0 or deepest < THINNEST * profile.height:
        return TOO_SHALLOW
    if profile.water[NOW, 0, LEVEL] > DRY or profile.crack_water > 0:
        for when in range(BEFORE if profile.drawdown else NOW, NOW - 1, -1):
            _add_water(profile, slices, count, x - slices[0, LEFT] if drains else math.inf, when)
            for i in range(count if profile.drawdown else 0):
                for k in range(work.waters.shape[2]):
                    work.waters[when, i, k] = slices[i, WATER_DOWN + k]
    for i in range(count if work.detailed else 0):
        if profile.soils[int(slices[i, SOIL]), RIGID]:
            return IN_RIGID
    return count
