"""Loading slices with one realisation's properties, and solving them.

A strength law gives c and tan(phi) on each base. Where its envelope is curved, the pair is its tangent at the base's
normal stress, which follows from the solution; so the two are found in turn.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from lem.slicing.equilibrium.bends import THIN_LAYER, free_turn
from lem.slicing.equilibrium.methods import (
    NO_ROOT,
    ORDINARY,
    SHAPE,
    SPENCER,
    THRUST,
    UPLIFT_VAN,
    factor_of,
    limited_tilt,
)
from lem.slicing.equilibrium.supports import add_leaning, held_factor, set_supports
from lem.slicing.loading.bases import is_wet, set_bases, set_strength, with_ratio
from lem.slicing.loading.strength import along_base, by_any_law, by_mohr_coulomb, cell_at, mean_on_base
from lem.slicing.loading.verticals import set_verticals
from lem.slicing.section.profile import (
    BY_RATIO,
    BY_WETNESS,
    DRY_WEIGHT,
    FIRST_CELL,
    NOW,
    PER_Z,
    RU,
    WET_WEIGHT,
    Profile,
)
from lem.slicing.section.work import (
    ADHESION,
    AREA,
    BASE_LEFT,
    BEND,
    COS,
    DOWN,
    FREE_TURN,
    LAMBDA,
    LAST_PIECE,
    LEFT,
    LENGTH,
    MOMENT,
    MOMENT_X,
    MOMENT_Z,
    OUT,
    PIECE_BOTTOM,
    PIECE_SOIL,
    PIECE_TOP,
    PIECE_WET,
    PORE,
    RIGHT,
    ROUGH,
    SECOND_RADIUS,
    SHARP,
    SIDE_ADHESION,
    SIDE_TAN,
    SIN,
    SOIL,
    SPREAD,
    STRIP,
    TAN,
    TOP_LEFT,
    UPLIFT,
    WATER_DOWN,
    WATER_MOMENT,
    WATER_OUT,
    WEIGHT,
    WEIGHT_SO_FAR,
    WETNESS,
    Work,
)
from slopebase.compiled import helper, lean_kernel
from slopemodel.strength.law import NO_POP, Point

MOST_TANGENTS, SETTLED = 20, 1e-3
"""A curved envelope's tangents are renewed until F changes by less than this share. The next change is its square."""
_on_plain_base = along_base(by_mohr_coulomb)


def _side_strengths(tangent: Callable[..., Any]) -> Callable[..., Any]:
    """At the sharp bends: through the depth of the slice that follows, from the middle of each piece."""

    def set_sides(profile: Profile, work: Work, count: int, soil: np.ndarray, when: int) -> None:
        for i in range(count if work.facts[SHARP] > 0 else 0):
            row, out = work.slices[i], work.forces[i]
            if row[BEND] <= 0:
                continue
            x, depth = (row[LEFT] + row[RIGHT]) / 2, row[TOP_LEFT] - row[BASE_LEFT]
            stress = max(out[DOWN] / (row[RIGHT] - row[LEFT]) - out[UPLIFT] / row[LENGTH], 0.0)
            height = adhesion = friction = out[FREE_TURN] = 0.0
            just_above = row[BASE_LEFT] + THIN_LAYER * depth
            for piece in range(int(work.slices[i - 1, LAST_PIECE]), int(row[LAST_PIECE])):
                part = work.pieces[piece]
                grid, z = profile.soils[int(part[PIECE_SOIL])], (part[PIECE_TOP] + part[PIECE_BOTTOM]) / 2
                own = stress * min(max((row[TOP_LEFT] - z) / depth, 0.0), 1.0)
                at = Point(0.0, own, own, own, NO_POP, 0.0)
                c, tan = tangent(grid, soil, is_wet(part[PIECE_WET], when), x, z, at)
                if part[PIECE_TOP] > just_above:
                    other = part[PIECE_SOIL] != row[SOIL]
                    out[FREE_TURN] = free_turn(out[ADHESION] / row[LENGTH], out[TAN], c, tan, stress) if other else 0.0
                thickness = part[PIECE_TOP] - part[PIECE_BOTTOM]
                height, adhesion, friction = height + thickness, adhesion + c * thickness, friction + tan * thickness
            out[SIDE_ADHESION], out[SIDE_TAN] = adhesion, friction / height if height > 0 else 0.0

    return helper(set_sides)


_set_plain_sides, _set_sides = _side_strengths(by_mohr_coulomb), _side_strengths(by_any_law)


@helper
def _unit_weight(
    profile: Profile, grid: np.ndarray, soil: np.ndarray, x: float, part: np.ndarray, column: int
) -> float:
    """A field of it is averaged up the piece."""
    if not profile.weight_fields:
        return float(soil[int(grid[FIRST_CELL]), column])
    height = part[PIECE_TOP] - part[PIECE_BOTTOM]
    samples, unit = 1 + int(height * grid[PER_Z]), 0.0
    for k in range(samples):
        unit += soil[cell_at(grid, x, part[PIECE_BOTTOM] + height * (k + 0.5) / samples), column] / samples
    return unit


@helper
def _weigh(
    profile: Profile, work: Work, count: int, soil: np.ndarray, loads: np.ndarray, when: int, unsaturated: bool
) -> None:
    """The outer forces. An earthquake comes after any drawdown."""
    shaking, piece = 0.0, 0
    for k in range(len(profile.outward) if when == NOW else 0):
        shaking += profile.outward[k] * loads[k]
    for i in range(count):
        row, out = work.slices[i], work.forces[i]
        width, weight, moment = row[RIGHT] - row[LEFT], 0.0, 0.0
        while piece < row[LAST_PIECE]:
            part = work.pieces[piece]
            grid = profile.soils[int(part[PIECE_SOIL])]
            column = WET_WEIGHT if is_wet(part[PIECE_WET], when) else DRY_WEIGHT
            x, moist = row[LEFT] + width / 2, unsaturated and grid[BY_WETNESS] > 0
            unit = _unit_weight(profile, grid, soil, x, part, DRY_WEIGHT if moist else column)
            if moist:
                unit += part[WETNESS] * (_unit_weight(profile, grid, soil, x, part, WET_WEIGHT) - unit)
            weight, moment = weight + unit * part[AREA], moment - unit * (part[MOMENT_X] + shaking * part[MOMENT_Z])
            part[WEIGHT_SO_FAR], piece = weight, piece + 1
        down = weight + row[WATER_DOWN]
        for k in range(len(profile.outward)):
            down += profile.covered[int(row[STRIP]), k] * loads[k] * width
        out[WEIGHT], out[DOWN], out[OUT] = weight, down, shaking * weight + row[WATER_OUT]
        out[MOMENT] = moment + row[WATER_MOMENT]


@helper
def solve_plain(profile: Profile, work: Work, count: int, method: int, soil: np.ndarray, loads: np.ndarray) -> float:
    """The factor of safety, or a negative reason why there is none."""
    _weigh(profile, work, count, soil, loads, NOW, False)
    for i in range(count):
        row, out = work.slices[i], work.forces[i]
        grid, pore, width = profile.soils[int(row[SOIL])], row[PORE], row[RIGHT] - row[LEFT]
        if grid[BY_RATIO]:
            pore = with_ratio(pore, True, mean_on_base(row, grid, soil, RU), out[WEIGHT] / width)
        out[UPLIFT] = (pore if pore * width <= out[DOWN] else out[DOWN] / width) * row[LENGTH]  # at most it floats
        cohesion, out[TAN] = _on_plain_base(row, grid, soil, False, Point(0.0, 0.0, 0.0, 0.0, NO_POP, 0.0))
        out[ADHESION] = cohesion * row[LENGTH]
    _set_plain_sides(profile, work, count, soil, NOW)
    return factor_of(method, work, count)


@helper
def _base_normal(work: Work, i: int, method: int, factor: float) -> float:
    row, force, terms = work.slices[i], work.forces[i], work.terms
    if method == ORDINARY:
        return max(force[DOWN] * row[COS] - force[OUT] * row[SIN] - force[UPLIFT], 0.0)
    vertical = force[DOWN]
    if work.limited and method <= UPLIFT_VAN and force[TAN] > 0:
        tilt = limited_tilt(force[TAN] / factor * row[SIN] / row[COS], force[TAN] / factor)
        normal = (vertical / row[COS] - force[UPLIFT] - force[ADHESION] * tilt / force[TAN]) / (1 + tilt)
        return max(normal, -work.bases[i, SPREAD] * row[LENGTH])
    if method >= SPENCER:
        before, after = terms[i, SHAPE] * terms[i, THRUST], terms[i + 1, SHAPE] * terms[i + 1, THRUST]
        vertical -= work.facts[LAMBDA] * (after - before)
    carried = vertical - force[UPLIFT] * row[COS] - force[ADHESION] * row[SIN] / factor
    return carried / (row[COS] + force[TAN] * row[SIN] / factor)


@lean_kernel
def base_normal(work: Work, i: int, method: int, factor: float) -> float:
    """The effective normal force on a base in the latest solution, from the slice's vertical balance:

    N' = (V - dX - u l cos(alpha) - c l sin(alpha) / F) / (cos(alpha) + tan(phi) sin(alpha) / F).
    """
    return _base_normal(work, i, method, factor)


@helper
def _shake_down(work: Work, count: int, share: float) -> None:
    """After the bases are set, since it is too brief to change an undrained strength."""
    piece = 0
    for i in range(count):
        above = 0.0
        work.forces[i, DOWN] += share * work.forces[i, WEIGHT]
        while piece < work.slices[i, LAST_PIECE]:
            part = work.pieces[piece]
            if part[AREA] > 0:
                work.forces[i, MOMENT] -= share * (part[WEIGHT_SO_FAR] - above) * part[MOMENT_X] / part[AREA]
            above, piece = part[WEIGHT_SO_FAR], piece + 1


@helper
def _factor(profile: Profile, work: Work, count: int, method: int, passive: bool) -> float:
    return held_factor(work, count, method, passive) if len(profile.supports) else factor_of(method, work, count)


@lean_kernel
def _on_envelopes(
    profile: Profile, work: Work, count: int, method: int, soil: np.ndarray, factor: float, when: int, passive: bool
) -> float:
    for _ in range(MOST_TANGENTS):
        for i in range(count):
            set_strength(profile, work, i, soil, _base_normal(work, i, method, factor) / work.slices[i, LENGTH], when)
        before, factor = factor, _factor(profile, work, count, method, passive)
        if factor <= 0 or abs(factor - before) < SETTLED * factor:
            return factor
    return NO_ROOT


@lean_kernel
def solve(
    profile: Profile, work: Work, count: int, method: int, soil: np.ndarray, loads: np.ndarray, when: int
) -> float:
    """The same for any profile and surface, in one state of the water."""
    _weigh(profile, work, count, soil, loads, when, profile.unsaturated)
    if len(profile.leaning):
        add_leaning(profile, work, count, loads)
    set_bases(profile, work, count, method, soil, loads, when)
    if method == UPLIFT_VAN and work.facts[SECOND_RADIUS] > 0:
        set_verticals(profile, work, count, soil, loads, when)
    _set_sides(profile, work, count, soil, when)
    if profile.downward >= 0 and when == NOW:
        _shake_down(work, count, loads[profile.downward])
    passive = len(profile.supports) > 0 and set_supports(profile, work, count, loads)
    factor = _factor(profile, work, count, method, passive)
    if profile.curved and factor > 0 and not work.facts[ROUGH]:
        factor = _on_envelopes(profile, work, count, method, soil, factor, when, passive)
    return factor
