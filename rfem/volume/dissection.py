"""The factor of a mesh's stiffness by nested dissection (George 1973), and its solve for all lanes at once.

A front has its `own` shapes, which it eliminates, and the `rest` that they touch. With Cholesky's blocks L and B, it is
kept as M = [L^-1; -B L^-1], so that both substitutions are products. M is stored in panels of eight rows, each as wide
as L's triangle needs.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from rfem.kernels.lanes import bound, lanes, packed, prefetch_far, zero_of, zeros
from slopebase.compiled import lean_kernel
from slopebase.errors import AnalysisError

LEAF, PANEL, AHEAD = 4, 8, 1024
"""The most elements that are not cut further; the rows of a panel; and the entries by which they are fetched ahead."""
CUTS = (0.5, 0.4, 0.6)
"""The shares at which each axis is tried."""


class Front(NamedTuple):
    """A leaf has `elements`; any other takes what the two fronts before it leave."""

    own: np.ndarray
    rest: np.ndarray
    elements: np.ndarray | None

    @property
    def widths(self) -> np.ndarray:
        """Of its panels."""
        count = 3 * len(self.own)
        return np.minimum(np.arange(PANEL, count + 3 * len(self.rest) + PANEL, PANEL), count)


def _parted(cells: np.ndarray, places: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Which elements go to one side, so that the two share the fewest shapes for their size."""
    best, least = np.arange(len(cells)) < len(cells) // 2, np.inf
    for along in places.T:
        for cut in set(np.sort(along)[(np.array(CUTS[: 1 + 2 * (len(cells) > 64)]) * len(cells)).astype(int)].tolist()):
            if count := np.count_nonzero(side := along < cut):
                marks[cells] = False
                marks[cells[side]] = True
                other = cells[~side]
                if (cost := len(np.unique(other[marks[other]])) / (count * (len(cells) - count))) < least:
                    best, least = side, cost
    return best


def fronts_of(cells: np.ndarray, places: np.ndarray, free: np.ndarray) -> list[Front]:
    """In the order of elimination. `places` are any coordinates of the elements along which the mesh cuts cleanly."""
    uses, marks, fronts = np.bincount(cells.ravel(), minlength=len(free)), np.zeros(len(free), bool), []

    def eliminate(elements: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The shapes that are left, and how many of these elements have each."""
        if leaf := len(elements) <= LEAF:
            shapes = cells[elements][free[cells[elements]]]
            counts: np.ndarray = np.ones(len(shapes))
        else:
            side = _parted(cells[elements], places[elements], marks)
            shapes, counts = map(
                np.concatenate, zip(eliminate(elements[side]), eliminate(elements[~side]), strict=True)
            )
        shapes, which = np.unique(shapes, return_inverse=True)
        done = (counts := np.bincount(which, counts, len(shapes))) == uses[shapes]
        fronts.append(Front(shapes[done], shapes[~done], elements if leaf else None))
        return shapes[~done], counts[~done]

    eliminate(np.arange(len(cells)))
    return fronts


def bytes_of(fronts: list[Front]) -> tuple[int, int]:
    """Of the factor, and of the work beside it while it is made."""
    largest = max(len(each.own) + len(each.rest) for each in fronts)
    return 4 * PANEL * sum(int(each.widths.sum()) for each in fronts), 24 * (3 * largest) ** 2


def _rows(shapes: np.ndarray) -> np.ndarray:
    return (3 * shapes[:, None] + np.arange(3)).ravel()


@lean_kernel
def _add(front: np.ndarray, block: np.ndarray, at: np.ndarray) -> None:
    for i in range(len(at)):
        row, part = front[at[i]], block[i]
        for j in range(len(at)):
            row[at[j]] += part[j]


class Factor:
    """`stiffness` gives the matrices of some elements. `freedom` projects each shape onto the ways that it may move.

    Vectors have three rows for each shape, and a last one to spare.
    """

    def __init__(
        self, fronts: list[Front], cells: np.ndarray, freedom: np.ndarray, stiffness: Callable[[np.ndarray], np.ndarray]
    ) -> None:
        ways = np.trace(freedom, axis1=1, axis2=2).round()
        self._fixed, self._rolling = _rows(np.flatnonzero(ways == 0)), np.flatnonzero(ways % 3)
        self._freedom = freedom[self._rolling].astype(np.float32)
        self._values = np.empty((bytes_of(fronts)[0] // (4 * PANEL), PANEL), np.float32)
        waiting: list[tuple[np.ndarray, np.ndarray]] = []
        rows, table, place, start, first = [], [], np.zeros(len(freedom), int), 0, 0
        for front in fronts:
            shapes, count = np.r_[front.own, front.rest], 3 * len(front.own)
            place[shapes], matrix = np.arange(len(shapes)), np.zeros((3 * len(shapes),) * 2)
            if front.elements is None:
                parts = [waiting.pop(), waiting.pop()]
            else:
                parts = []
                for own, block in zip(cells[front.elements], stiffness(front.elements), strict=True):
                    if (ways[own] < 3).any():
                        block = _held(block, freedom[own], ways[own] > 0)
                    parts.append((own[ways[own] > 0], block))
            for own, block in parts:
                _add(matrix, block, _rows(place[own]))
            del parts
            if not count:
                waiting.append((front.rest, matrix))
                continue
            kept, left = _eliminated(matrix, count)
            waiting.append((front.rest, left))
            table.append((count, first, len(front.widths), start))
            for i, width in enumerate(front.widths.tolist()):
                self._values[start : start + width] = kept[PANEL * i : PANEL * (i + 1), :width].T
                start += width
            rows.append(np.pad(_rows(shapes), (0, -3 * len(shapes) % PANEL), constant_values=3 * len(freedom)))
            first += len(rows[-1])
        self._table, self._rows = np.array(table, np.int64), np.concatenate(rows).astype(np.uint32)

    @property
    def size(self) -> int:
        """In bytes."""
        return int(self._values.nbytes)

    def between(self, load: np.ndarray, out: np.ndarray) -> Callable[[], None]:
        """A function that solves from one (rows, 1, lanes) array into another."""
        room, by_shape = zeros((int(self._table[:, 0].max()),), out.shape[-1]), out[:-1].reshape(len(out) // 3, 3, -1)
        substitute = bound(_solve, self._table, self._rows, self._values, packed(out[:, 0]), packed(room))

        def solve() -> None:
            np.copyto(out, load)
            by_shape[self._rolling] = self._freedom @ by_shape[self._rolling]
            out[self._fixed] = out[-1] = 0
            substitute()

        return solve


def _held(block: np.ndarray, freedom: np.ndarray, moving: np.ndarray) -> np.ndarray:
    """An element's matrix on its `moving` shapes, with springs of their own for the ways that those are held."""
    count = int(np.count_nonzero(moving))
    free: np.ndarray = np.zeros((count, 3, count, 3))
    free[np.arange(count), :, np.arange(count)] = freedom[moving]
    free, block = free.reshape(3 * count, -1), block[np.ix_(*[np.repeat(moving, 3)] * 2)]
    return np.asarray(free @ block @ free + block.diagonal().mean() * (np.eye(3 * count) - free))


def _eliminated(matrix: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """M, with its rows filled up to whole panels; and what is left of the matrix."""
    root, failed = lapack.dpotrf(matrix[:count, :count], lower=True, clean=True)
    if failed:
        raise AnalysisError("a part of the mesh is not held by the base or the sides; try another mesh.size")
    inverse = lapack.dtrtri(root, lower=True, overwrite_c=True)[0]
    kept = np.zeros((len(matrix) + -len(matrix) % PANEL, count), np.float32)
    kept[:count] = inverse
    if count == len(matrix):
        return kept, np.empty((0, 0))
    below = blas.dtrmm(1.0, inverse, matrix[count:, :count], side=1, lower=True, trans_a=True)
    left = below @ below.T
    kept[count : len(matrix)] = blas.dtrmm(-1.0, inverse, below, side=1, lower=True, overwrite_b=True)
    return kept, np.subtract(matrix[count:, count:], left, out=left)


@lean_kernel
def _solve(table: np.ndarray, numbers: np.ndarray, values: np.ndarray, vector: np.ndarray, room: np.ndarray) -> None:
    x, own = lanes(vector), lanes(room)
    zero = zero_of(x)
    for f in range(len(table)):
        count, first, start = table[f, 0], table[f, 1], table[f, 3]
        for j in range(count):
            own[j], x[numbers[first + j]] = x[numbers[first + j]], zero
        for p in range(table[f, 2]):
            width, rows = min(PANEL * p + PANEL, count), numbers[first + PANEL * p :]
            a0 = a1 = a2 = a3 = a4 = a5 = a6 = a7 = zero
            for j in range(width):
                m, u = values[np.uint64(start + j)], own[np.uint64(j)]
                prefetch_far(values, PANEL * (start + j) + AHEAD)
                a0, a1, a2, a3 = a0 + m[0] * u, a1 + m[1] * u, a2 + m[2] * u, a3 + m[3] * u
                a4, a5, a6, a7 = a4 + m[4] * u, a5 + m[5] * u, a6 + m[6] * u, a7 + m[7] * u
            x[rows[0]], x[rows[1]], x[rows[2]], x[rows[3]] = (
                x[rows[0]] + a0,
                x[rows[1]] + a1,
                x[rows[2]] + a2,
                x[rows[3]] + a3,
            )
            x[rows[4]], x[rows[5]], x[rows[6]], x[rows[7]] = (
                x[rows[4]] + a4,
                x[rows[5]] + a5,
                x[rows[6]] + a6,
                x[rows[7]] + a7,
            )
            start += width
    for f in range(len(table) - 1, -1, -1):
        count, first, start = table[f, 0], table[f, 1], table[f, 3]
        for j in range(count):
            own[j] = zero
        for p in range(table[f, 2]):
            width, rows = min(PANEL * p + PANEL, count), numbers[first + PANEL * p :]
            a0, a1, a2, a3 = x[rows[0]], x[rows[1]], x[rows[2]], x[rows[3]]
            a4, a5, a6, a7 = x[rows[4]], x[rows[5]], x[rows[6]], x[rows[7]]
            for j in range(width):
                m, k = values[np.uint64(start + j)], np.uint64(j)
                prefetch_far(values, PANEL * (start + j) + AHEAD)
                half = own[k] + m[0] * a0 + m[1] * a1 + m[2] * a2 + m[3] * a3
                own[k] = half + m[4] * a4 + m[5] * a5 + m[6] * a6 + m[7] * a7
            start += width
        for j in range(count):
            x[numbers[first + j]] = own[j]
