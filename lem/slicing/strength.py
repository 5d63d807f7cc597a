"""A soil's c and tan(phi) on a base, from its law and its fields."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lem.slicing.profile import (
    CELLS_ACROSS,
    CELLS_UP,
    DATUM,
    FIRST_BELOW,
    FIRST_CELL,
    LAW,
    LAW_BELOW,
    ORIGIN_X,
    ORIGIN_Z,
    PER_X,
    PER_Z,
    TAN_DILATION,
)
from lem.slicing.work import BASE_LEFT, BASE_RIGHT, LEFT, RIGHT
from slopemodel.compiled import helper, lean_kernel
from slopemodel.strength import dilatancy, mohr_coulomb
from slopemodel.strength.kernels import tangent_by
from slopemodel.strength.law import Point

_cosine_share, _mohr_coulomb = helper(dilatancy.cosine_share), helper(mohr_coulomb.tangent)


@helper
def cell_at(grid: np.ndarray, x: float, z: float) -> int:
    """The row of a soil's properties at a point. `grid` is that soil's row of the profile."""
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
def mean_on_base(row: np.ndarray, grid: np.ndarray, soil: np.ndarray, column: int) -> float:
    samples, mean = _samples(row, grid), 0.0
    for k in range(samples):
        x, z = _on_base(row, (k + 0.5) / samples)
        mean += soil[cell_at(grid, x, z), column] / samples
    return mean


@lean_kernel
def by_any_law(grid: np.ndarray, soil: np.ndarray, wet: bool, x: float, z: float, at: Point) -> tuple[float, float]:
    """c and tan(phi) at a point."""
    law, first = (int(grid[LAW_BELOW]), int(grid[FIRST_BELOW])) if wet else (int(grid[LAW]), 0)
    here = Point(max(grid[DATUM] - z, 0.0), at.vertical, at.normal, at.earlier, at.pop, at.since)
    return tangent_by(law, (soil[cell_at(grid, x, z), first:], here))


@helper
def by_mohr_coulomb(
    grid: np.ndarray, soil: np.ndarray, wet: bool, x: float, z: float, at: Point
) -> tuple[float, float]:
    """The same in a plain profile, for which no other law need be compiled."""
    return _mohr_coulomb(soil[cell_at(grid, x, z)], Point(max(grid[DATUM] - z, 0.0), 0.0, 0.0, 0.0, 0.0, 0.0))


def along_base(tangent: Callable[..., Any]) -> Callable[..., Any]:
    """The means of one of those along a base."""

    def means(row: np.ndarray, grid: np.ndarray, soil: np.ndarray, wet: bool, at: Point) -> tuple[float, float]:
        samples = _samples(row, grid)
        share, cohesion, friction = 1 / samples, 0.0, 0.0
        for k in range(samples):
            x, z = _on_base(row, (k + 0.5) * share)
            c, tan = tangent(grid, soil, wet, x, z, at)
            cohesion, friction = cohesion + c, friction + tan
        return cohesion * share, friction * share

    return helper(means)


@helper
def after_dilatancy(grid: np.ndarray, cohesion: float, friction: float) -> tuple[float, float]:
    share = _cosine_share(friction, grid[TAN_DILATION]) if grid[TAN_DILATION] >= 0 else 1.0
    return cohesion * share, friction * share
