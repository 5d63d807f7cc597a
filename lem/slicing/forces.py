"""Loading slices with one realisation's properties."""

import numpy as np

from lem.slicing.methods import factor_of
from lem.slicing.profile import COHESION, DRY_WEIGHT, FRICTION, GRADIENT, RU, Profile
from lem.slicing.slices import (
    ADHESION,
    BASE_LEFT,
    BASE_RIGHT,
    DOWN,
    LAST_PIECE,
    LEFT,
    LENGTH,
    MOMENT,
    OUT,
    PORE,
    RIGHT,
    SOIL,
    STRIP,
    TAN,
    UPLIFT,
    WATER_DOWN,
    WATER_MOMENT,
    WATER_OUT,
    WEIGHT,
    Work,
)
from slopemodel.compiled import helper, lean_kernel


@helper
def _cell(grid: np.ndarray, x: float, z: float) -> int:
    across = min(max((x - grid[5]) * grid[7], 0.0), grid[3] - 1)
    up = min(max((z - grid[6]) * grid[8], 0.0), grid[4] - 1)
    return int(grid[2]) + int(across) * int(grid[4]) + int(up)


@lean_kernel
def load(profile: Profile, work: Work, count: int, soil: np.ndarray, loads: np.ndarray) -> None:
    """Fill `work.forces`. A field is averaged along each base, and for weights up each piece."""
    seismic, piece = loads[-1], 0
    for i in range(count):
        row, out = work.slices[i], work.forces[i]
        width, rise = row[RIGHT] - row[LEFT], row[BASE_RIGHT] - row[BASE_LEFT]
        weight = moment = 0.0
        while piece < row[LAST_PIECE]:
            part = work.pieces[piece]
            grid, column = profile.soils[int(part[0])], DRY_WEIGHT + int(part[1])
            unit = soil[int(grid[2]), column]
            if profile.weight_fields:
                samples, unit = 1 + int((part[6] - part[5]) * grid[8]), 0.0
                for k in range(samples):
                    z = part[5] + (part[6] - part[5]) * (k + 0.5) / samples
                    unit += soil[_cell(grid, row[LEFT] + width / 2, z), column] / samples
            weight, moment = weight + unit * part[2], moment - unit * (part[3] + seismic * part[4])
            piece += 1
        down = weight + row[WATER_DOWN]
        for k in range(len(loads) - 1):
            down += profile.covered[int(row[STRIP]), k] * loads[k] * width

        grid = profile.soils[int(row[SOIL])]
        samples = 1 + int(abs(width * grid[7]) + abs(rise * grid[8]))
        share, cohesion, friction, ru = 1 / samples, 0.0, 0.0, 0.0
        for k in range(samples):
            z = row[BASE_LEFT] + rise * (k + 0.5) * share
            here = soil[_cell(grid, row[LEFT] + width * (k + 0.5) * share, z)]
            cohesion += here[COHESION] + here[GRADIENT] * max(grid[0] - z, 0.0)
            friction, ru = friction + here[FRICTION], ru + here[RU]
        pore = ru * share * weight / width if grid[1] else row[PORE]
        out[WEIGHT], out[DOWN], out[OUT] = weight, down, seismic * weight + row[WATER_OUT]
        out[MOMENT], out[ADHESION], out[TAN] = (
            moment + row[WATER_MOMENT],
            cohesion * share * row[LENGTH],
            friction * share,
        )
        out[UPLIFT] = (pore if pore * width <= down else down / width) * row[LENGTH]  # at most it floats the slice


@helper
def factor_under(profile: Profile, work: Work, count: int, method: int, soil: np.ndarray, loads: np.ndarray) -> float:
    """The factor of safety of one realisation, or a negative reason why there is none."""
    load(profile, work, count, soil, loads)
    return factor_of(method, work, count)
