"""The pore pressure and the strength on each base, where the profile is not plain.

A load that spreads still drives the slide where it stands. The stress that spreading adds to a base, or takes from
it, bears on the strength alone, and its friction is counted with the cohesion.
"""

import math

import numpy as np

from lem.slicing.equilibrium.methods import ORDINARY
from lem.slicing.loading.readings import CELL, pore_of, signed_pore
from lem.slicing.loading.strength import after_dilatancy, along_base, by_any_law, mean_on_base, of_mean_parameters
from lem.slicing.section.lattice import HAS_POP, MOVED, PAST, SATURATION, SINCE
from lem.slicing.section.profile import (
    BEFORE,
    BY_RATIO,
    CELL_NEW,
    CELL_SOIL,
    CELL_WET,
    DEGREE_COLUMNS,
    DRAINS,
    EDGES,
    LOAD_COLUMN,
    PER_Z,
    RU,
    SPREAD_COLUMN,
    SUCTION_ANGLE,
    SUCTION_LIMIT,
    SUCTION_RULE,
    UNIT_PRESSURE,
    WET,
    Profile,
)
from lem.slicing.section.work import (
    ADHESION,
    BASE_CELL,
    BASE_LEFT,
    BASE_RIGHT,
    COS,
    DOWN,
    EARLIER,
    GREATEST,
    LAST_PIECE,
    LEFT,
    LENGTH,
    POP,
    RIGHT,
    ROUGH,
    SATURATED,
    SIN,
    SPREAD,
    STRIP,
    SUCTION,
    TAN,
    UNDRAINED,
    UPLIFT,
    VERTICAL,
    WEIGHT,
    WEIGHT_SO_FAR,
    Work,
)
from slopebase.compiled import helper, lean_kernel
from slopemodel.loads import spread
from slopemodel.strength.law import NO_POP, Point
from slopemodel.strength.suction import with_suction
from slopemodel.water import ratio

with_ratio, _share_at = helper(ratio.with_ratio), helper(spread.share_at)
_on_base, _with_suction = along_base(by_any_law), helper(with_suction)


@helper
def is_wet(how: float, when: int) -> bool:
    return how >= (DRAINS if when == BEFORE else WET)


@helper
def _from_surcharges(profile: Profile, row: np.ndarray, soil: int, loads: np.ndarray) -> tuple[float, float]:
    """The stress that spreading adds, and that which the pore water still carries."""
    added = excess = 0.0
    for each in profile.surcharges:
        load, angle, degree = int(each[LOAD_COLUMN]), int(each[SPREAD_COLUMN]), int(each[DEGREE_COLUMNS + soil])
        share = above = profile.covered[int(row[STRIP]), load]
        if angle >= 0:
            x, z = (row[LEFT] + row[RIGHT]) / 2, (row[BASE_LEFT] + row[BASE_RIGHT]) / 2
            share = each[UNIT_PRESSURE] * _share_at(each[EDGES], loads[angle], x, z, row[RIGHT] - row[LEFT])
        added += (share - above) * loads[load]
        excess += share * loads[load] * (1 - loads[degree]) if degree >= 0 else 0.0
    return added, excess


@helper
def _set_history(profile: Profile, work: Work, i: int, reading: np.ndarray, loads: np.ndarray) -> None:
    row, base = work.slices[i], work.bases[i]
    base[GREATEST] = reading[SINCE] + work.forces[i, WEIGHT] / (row[RIGHT] - row[LEFT])
    if reading[HAS_POP] > 0.5:
        base[POP] = 0.0
        for k in range(len(profile.moved_by)):
            if profile.moved_by[k] < 0:
                base[POP] += max(reading[MOVED + k], 0.0) * loads[-1 - profile.moved_by[k]]
    if not profile.cells[int(reading[CELL]), CELL_NEW]:
        cell, new = profile.first[int(row[STRIP])], 0.0
        for piece in range(int(work.slices[i - 1, LAST_PIECE]) if i else 0, int(row[LAST_PIECE])):
            new, cell = work.pieces[piece, WEIGHT_SO_FAR] if profile.cells[cell, CELL_NEW] else new, cell + 1
        base[EARLIER] = max(reading[PAST] + (work.forces[i, WEIGHT] - new) / (row[RIGHT] - row[LEFT]), 0.0)


@helper
def set_strength(profile: Profile, work: Work, i: int, soil: np.ndarray, normal: float, when: int) -> None:
    """At this effective normal stress, less what spreading adds."""
    row, out, base = work.slices[i], work.forces[i], work.bases[i]
    if profile.drawdown and base[UNDRAINED] >= 0:
        out[ADHESION], out[TAN] = base[UNDRAINED], 0.0
        return
    cell = profile.cells[int(base[BASE_CELL])]
    grid = profile.soils[int(cell[CELL_SOIL])]
    stress = added = 0.0
    if grid[SUCTION_RULE] and base[SUCTION] > 0:
        limit, angle = mean_on_base(row, grid, soil, SUCTION_LIMIT), mean_on_base(row, grid, soil, SUCTION_ANGLE)
        stress, added = _with_suction(int(grid[SUCTION_RULE]), base[SUCTION], base[SATURATED], limit, angle)
    at = Point(0.0, base[VERTICAL], max(normal + base[SPREAD] + stress, 0.0), base[EARLIER], base[POP], base[GREATEST])
    if work.facts[ROUGH] and grid[PER_Z]:
        cohesion, friction = of_mean_parameters(row, grid, soil, is_wet(cell[CELL_WET], when), at, work.parameters)
    else:
        cohesion, friction = _on_base(row, grid, soil, is_wet(cell[CELL_WET], when), at)
    cohesion, friction = after_dilatancy(grid, cohesion + stress * friction + added, friction)
    if len(profile.by_direction):
        table = profile.by_direction[int(cell[CELL_SOIL])]
        factors = table[int((math.asin(row[SIN]) / math.pi + 0.5) * (len(table) - 1) + 0.5)]
        cohesion, friction = cohesion * factors[0], friction * factors[1]
    out[ADHESION], out[TAN] = (cohesion + base[SPREAD] * friction) * row[LENGTH], friction


@lean_kernel
def set_bases(
    profile: Profile, work: Work, count: int, method: int, soil: np.ndarray, loads: np.ndarray, when: int
) -> None:
    """Once the weights are known. On a boundary each side is tried, and then the weaker is taken."""
    for i in range(count):
        row, out, base = work.slices[i], work.forces[i], work.bases[i]
        sides, weaker, least = 1 + (work.readings[i, 1, CELL] >= 0), 0, math.inf
        for turn in range(2 * sides - 1):
            reading = work.readings[i, turn if turn < sides else weaker]
            cell, width = profile.cells[int(reading[CELL])], row[RIGHT] - row[LEFT]
            grid, pore = profile.soils[int(cell[CELL_SOIL])], pore_of(profile, reading, loads, when)
            if grid[BY_RATIO]:
                pore = with_ratio(pore, True, mean_on_base(row, grid, soil, RU), out[WEIGHT] / width)
            added, excess = _from_surcharges(profile, row, int(cell[CELL_SOIL]), loads)
            total = out[DOWN] / width + added
            given = pore + excess * is_wet(cell[CELL_WET], when)
            pore = min(given, total)  # at most it floats the slice
            out[UPLIFT], base[BASE_CELL], base[POP] = pore * row[LENGTH], reading[CELL], NO_POP
            base[VERTICAL] = base[EARLIER] = total - pore
            base[SPREAD] = added * row[COS] ** 2 if method == ORDINARY else added
            if profile.unsaturated:
                base[SUCTION], base[SATURATED] = (
                    max(-signed_pore(profile, reading, loads, when), 0.0),
                    reading[SATURATION],
                )
            if len(profile.maps):
                _set_history(profile, work, i, reading, loads)
            set_strength(profile, work, i, soil, base[VERTICAL] * row[COS] ** 2 - base[SPREAD], when)
            if profile.measured_water and given > total and out[TAN] > 0:  # until no strength is left
                out[UPLIFT] = min(given * row[LENGTH], (total - added) * row[LENGTH] + out[ADHESION] / out[TAN])
            strength = out[ADHESION] + ((total - added) * row[LENGTH] - out[UPLIFT]) * out[TAN]
            if strength < least:
                weaker, least = turn, strength
