"""Loading slices with one realisation's properties.

A strength law gives c and tan(phi) on each base. Where its envelope is curved, the pair is its tangent at the base's
normal stress, which follows from the solution; so the two are found in turn.
"""

import numpy as np

from lem.slicing.bends import THIN_LAYER, free_turn, unpaid_share
from lem.slicing.methods import JANBU, NO_ROOT, ORDINARY, SHAPE, SPENCER, THRUST, factor_of
from lem.slicing.profile import (
    BY_RATIO,
    CELLS_ACROSS,
    CELLS_UP,
    DATUM,
    DRY_WEIGHT,
    FIRST_CELL,
    LAW,
    ORIGIN_X,
    ORIGIN_Z,
    PER_X,
    PER_Z,
    RU,
    WET_WEIGHT,
    Profile,
)
from lem.slicing.slices import (
    ADHESION,
    AREA,
    BASE_LEFT,
    BASE_RIGHT,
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
    SHARP,
    SIDE_ADHESION,
    SIDE_TAN,
    SIN,
    SOIL,
    STRIP,
    TAN,
    TOP_LEFT,
    UNPAID,
    UPLIFT,
    WATER_DOWN,
    WATER_MOMENT,
    WATER_OUT,
    WEIGHT,
    Work,
)
from slopemodel.compiled import helper, lean_kernel
from slopemodel.strength.kernels import tangent_by
from slopemodel.water import ratio

MOST_TANGENTS, SETTLED = 20, 1e-5
"""A curved envelope's tangents are renewed until F changes by less than the methods' own tolerance."""
_with_ratio = helper(ratio.with_ratio)


@helper
def _cell(grid: np.ndarray, x: float, z: float) -> int:
    across = min(max((x - grid[ORIGIN_X]) * grid[PER_X], 0.0), grid[CELLS_ACROSS] - 1)
    up = min(max((z - grid[ORIGIN_Z]) * grid[PER_Z], 0.0), grid[CELLS_UP] - 1)
    return int(grid[FIRST_CELL]) + int(across) * int(grid[CELLS_UP]) + int(up)


@helper
def _samples(row: np.ndarray, grid: np.ndarray) -> int:
    """So many points along a base meet each cell of its soil's field."""
    return 1 + int(abs((row[RIGHT] - row[LEFT]) * grid[PER_X]) + abs((row[BASE_RIGHT] - row[BASE_LEFT]) * grid[PER_Z]))


@helper
def _on_base(row: np.ndarray, share: float) -> tuple[float, float]:
    return row[LEFT] + (row[RIGHT] - row[LEFT]) * share, row[BASE_LEFT] + (row[BASE_RIGHT] - row[BASE_LEFT]) * share


@helper
def _vertical_stress(row: np.ndarray, out: np.ndarray) -> float:
    return max(out[DOWN] / (row[RIGHT] - row[LEFT]) - out[UPLIFT] / row[LENGTH], 0.0)


@helper
def _set_strength(row: np.ndarray, grid: np.ndarray, soil: np.ndarray, normal: float, out: np.ndarray) -> None:
    samples, vertical = _samples(row, grid), _vertical_stress(row, out)
    share, cohesion, friction = 1 / samples, 0.0, 0.0
    for k in range(samples):
        x, z = _on_base(row, (k + 0.5) * share)
        c, tan = tangent_by(int(grid[LAW]), (soil[_cell(grid, x, z)], max(grid[DATUM] - z, 0.0), vertical, normal))
        cohesion, friction = cohesion + c, friction + tan
    out[ADHESION], out[TAN] = cohesion * share * row[LENGTH], friction * share


@lean_kernel
def _set_side_strength(profile: Profile, work: Work, i: int, soil: np.ndarray) -> None:
    """Through the depth of a slice that is not the first, from the middle of each piece."""
    row, out = work.slices[i], work.forces[i]
    x, stress = (row[LEFT] + row[RIGHT]) / 2, _vertical_stress(row, out)
    height = adhesion = friction = out[FREE_TURN] = 0.0
    just_above = row[BASE_LEFT] + THIN_LAYER * (row[TOP_LEFT] - row[BASE_LEFT])
    for piece in range(int(work.slices[i - 1, LAST_PIECE]), int(row[LAST_PIECE])):
        part = work.pieces[piece]
        grid, z = profile.soils[int(part[PIECE_SOIL])], (part[PIECE_TOP] + part[PIECE_BOTTOM]) / 2
        c, tan = tangent_by(int(grid[LAW]), (soil[_cell(grid, x, z)], max(grid[DATUM] - z, 0.0), stress, stress))
        if part[PIECE_TOP] > just_above:
            other = part[PIECE_SOIL] != row[SOIL]
            out[FREE_TURN] = free_turn(out[ADHESION] / row[LENGTH], out[TAN], c, tan, stress) if other else 0.0
        thickness = part[PIECE_TOP] - part[PIECE_BOTTOM]
        height, adhesion, friction = height + thickness, adhesion + c * thickness, friction + tan * thickness
    out[SIDE_ADHESION], out[SIDE_TAN] = adhesion, friction / height if height > 0 else 0.0


@lean_kernel
def load(profile: Profile, work: Work, count: int, soil: np.ndarray, loads: np.ndarray) -> None:
    """Fill `work.forces`. A field is averaged along each base, and for weights up each piece."""
    shaking, piece = 0.0, 0
    for k in range(len(loads)):
        shaking += profile.outward[k] * loads[k]
    for i in range(count):
        row, out = work.slices[i], work.forces[i]
        width, weight, moment = row[RIGHT] - row[LEFT], 0.0, 0.0
        while piece < row[LAST_PIECE]:
            part = work.pieces[piece]
            grid, column = profile.soils[int(part[PIECE_SOIL])], WET_WEIGHT if part[PIECE_WET] else DRY_WEIGHT
            unit = soil[int(grid[FIRST_CELL]), column]
            if profile.weight_fields:
                height = part[PIECE_TOP] - part[PIECE_BOTTOM]
                samples, unit = 1 + int(height * grid[PER_Z]), 0.0
                for k in range(samples):
                    z = part[PIECE_BOTTOM] + height * (k + 0.5) / samples
                    unit += soil[_cell(grid, row[LEFT] + width / 2, z), column] / samples
            weight, moment = weight + unit * part[AREA], moment - unit * (part[MOMENT_X] + shaking * part[MOMENT_Z])
            piece += 1
        down = weight + row[WATER_DOWN]
        for k in range(len(loads)):
            down += profile.covered[int(row[STRIP]), k] * loads[k] * width

        grid, pore = profile.soils[int(row[SOIL])], row[PORE]
        if grid[BY_RATIO]:
            samples, ru = _samples(row, grid), 0.0
            for k in range(samples):
                x, z = _on_base(row, (k + 0.5) / samples)
                ru += soil[_cell(grid, x, z), RU] / samples
            pore = _with_ratio(pore, True, ru, weight / width)
        out[WEIGHT], out[DOWN], out[OUT] = weight, down, shaking * weight + row[WATER_OUT]
        out[MOMENT] = moment + row[WATER_MOMENT]
        out[UPLIFT] = (pore if pore * width <= down else down / width) * row[LENGTH]  # at most it floats the slice
        _set_strength(row, grid, soil, _vertical_stress(row, out) * row[COS] ** 2, out)
        if row[BEND] > 0:
            _set_side_strength(profile, work, i, soil)


@lean_kernel
def base_normal(work: Work, i: int, method: int, factor: float) -> float:
    """The effective normal force on a base in the latest solution, from the slice's vertical balance:

    N' = (V - dX - u l cos(alpha) - c l sin(alpha) / F) / (cos(alpha) + tan(phi) sin(alpha) / F).
    """
    row, force, terms = work.slices[i], work.forces[i], work.terms
    if method == ORDINARY:
        return max(force[DOWN] * row[COS] - force[OUT] * row[SIN] - force[UPLIFT], 0.0)
    vertical = force[DOWN]
    if method >= SPENCER:
        before, after = terms[i, SHAPE] * terms[i, THRUST], terms[i + 1, SHAPE] * terms[i + 1, THRUST]
        vertical -= work.facts[LAMBDA] * (after - before)
    carried = vertical - force[UPLIFT] * row[COS] - force[ADHESION] * row[SIN] / factor
    return carried / (row[COS] + force[TAN] * row[SIN] / factor)


@lean_kernel
def _on_envelopes(profile: Profile, work: Work, count: int, method: int, soil: np.ndarray, factor: float) -> float:
    for _ in range(MOST_TANGENTS):
        for i in range(count):
            row = work.slices[i]
            normal = max(base_normal(work, i, method, factor) / row[LENGTH], 0.0)
            _set_strength(row, profile.soils[int(row[SOIL])], soil, normal, work.forces[i])
        before, factor = factor, factor_of(method, work, count)
        if factor <= 0 or abs(factor - before) < SETTLED * factor:
            return factor
    return NO_ROOT


@helper
def factor_under(profile: Profile, work: Work, count: int, method: int, soil: np.ndarray, loads: np.ndarray) -> float:
    """The factor of safety of one realisation, or a negative reason why there is none."""
    load(profile, work, count, soil, loads)
    factor = factor_of(method, work, count)
    if profile.curved and factor > 0:
        factor = _on_envelopes(profile, work, count, method, soil, factor)
    charged = work.facts[SHARP] > 0 and method >= JANBU and factor > 0
    work.facts[UNPAID] = unpaid_share(profile, work, count, method, factor) if charged else 0.0
    return factor
