"""A soil's c and tan(phi) on a base, from its law and its fields."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lem.slicing.section.profile import (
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
from lem.slicing.section.work import BASE_LEFT, BASE_RIGHT, LEFT, RIGHT
from slopebase.compiled import helper, lean_kernel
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
def _crossings(start: float, change: float, origin: float, per_length: float) -> tuple[float, float]:
    """On one axis, the share of a base at which it first leaves a cell, and the share that each later cell takes."""
    at, cells = (start - origin) * per_length, change * per_length
    at, each = at if cells > 0 else -at, 1 / abs(cells)
    return (np.floor(at) + 1 - at) * each, each


@lean_kernel
def _by_law(grid: np.ndarray, parameters: np.ndarray, wet: bool, z: float, at: Point) -> tuple[float, float]:
    law, first = (int(grid[LAW_BELOW]), int(grid[FIRST_BELOW])) if wet else (int(grid[LAW]), 0)
    here = Point(max(grid[DATUM] - z, 0.0), at.vertical, at.normal, at.earlier, at.pop, at.since)
    return tangent_by(law, (parameters[first:], here))


@helper
def by_any_law(grid: np.ndarray, soil: np.ndarray, wet: bool, x: float, z: float, at: Point) -> tuple[float, float]:
    """c and tan(phi) at a point."""
    return _by_law(grid, soil[cell_at(grid, x, z)], wet, z, at)


@helper
def by_mohr_coulomb(
    grid: np.ndarray, soil: np.ndarray, wet: bool, x: float, z: float, at: Point
) -> tuple[float, float]:
    """The same in a plain profile, for which no other law need be compiled."""
    return _mohr_coulomb(soil[cell_at(grid, x, z)], Point(max(grid[DATUM] - z, 0.0), 0.0, 0.0, 0.0, 0.0, 0.0))


def along_base(tangent: Callable[..., Any]) -> Callable[..., Any]:
    """The means of one of those along a base, in which each cell counts by the length that lies in it. A search would
    thread the strong cells between any fixed points, and read 1 to 2 % low on a rough field."""

    def means(row: np.ndarray, grid: np.ndarray, soil: np.ndarray, wet: bool, at: Any) -> tuple[float, float]:
        x, z, run, rise = row[LEFT], row[BASE_LEFT], row[RIGHT] - row[LEFT], row[BASE_RIGHT] - row[BASE_LEFT]
        side = floor = 1.0
        width = height = done = cohesion = friction = 0.0
        if grid[PER_Z]:
            side, width = _crossings(x, run, grid[ORIGIN_X], grid[PER_X])
            floor, height = _crossings(z, rise, grid[ORIGIN_Z], grid[PER_Z])
        while done < 1:
            end = min(side, floor, 1.0)
            middle, share, done = (done + end) / 2, end - done, end
            c, tan = tangent(grid, soil, wet, x + run * middle, z + rise * middle, at)
            cohesion, friction = cohesion + c * share, friction + tan * share
            side, floor = (side, floor + height) if floor < side else (side + width, floor)
        return cohesion, friction

    return helper(means)


@helper
def of_mean_parameters(
    row: np.ndarray, grid: np.ndarray, soil: np.ndarray, wet: bool, at: Point, means: np.ndarray
) -> tuple[float, float]:
    """Nearly the same as those means, for one use of the law. The error is of second order in the field's changes."""
    x, z, run, rise = row[LEFT], row[BASE_LEFT], row[RIGHT] - row[LEFT], row[BASE_RIGHT] - row[BASE_LEFT]
    side, width = _crossings(x, run, grid[ORIGIN_X], grid[PER_X])
    floor, height = _crossings(z, rise, grid[ORIGIN_Z], grid[PER_Z])
    done = 0.0
    while done < 1:
        end = min(side, floor, 1.0)
        own, share = soil[cell_at(grid, x + run * (done + end) / 2, z + rise * (done + end) / 2)], 1 - done / end
        for k in range(len(means)):  # a running mean keeps a constant exact
            means[k] = means[k] + share * (own[k] - means[k]) if done else own[k]
        done, side, floor = (end, side, floor + height) if floor < side else (end, side + width, floor)
    return _by_law(grid, means, wet, z + rise / 2, at)


@helper
def _in_column(grid: np.ndarray, soil: np.ndarray, _: bool, x: float, z: float, column: int) -> tuple[float, float]:
    return soil[cell_at(grid, x, z), column], 0.0


_column_on_base = along_base(_in_column)


@helper
def mean_on_base(row: np.ndarray, grid: np.ndarray, soil: np.ndarray, column: int) -> float:
    return float(_column_on_base(row, grid, soil, False, column)[0])


@helper
def after_dilatancy(grid: np.ndarray, cohesion: float, friction: float) -> tuple[float, float]:
    share = _cosine_share(friction, grid[TAN_DILATION]) if grid[TAN_DILATION] >= 0 else 1.0
    return cohesion * share, friction * share
