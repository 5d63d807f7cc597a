"""The elastic solve, K^-1 r, for all lanes at once.

In 3D each axial mode is a problem the size of one section. Modes meet smooth ends by themselves. Rough or fixed
ends hold some rows at both end planes, which means that those rows sum to 0 over the even modes and over the odd
ones. The reactions that bring this about come from one small dense matrix for each parity.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from rfem.kernels import transform
from rfem.kernels.factor import factorise, solve_in_place
from rfem.kernels.lanes import bound, lanes, packed, zero_of, zeros
from rfem.kernels.operators import Operators
from slopemodel.compiled import lean_kernel


class ElasticSolver:
    def __init__(self, operators: Operators, width: int) -> None:
        slices, rows = operators.mesh.slices, operators.row_count
        self._pattern, self._spare, self._slices = operators.pattern, operators.spare, slices
        self._values = factorise(operators.pattern, operators.matrices(), slices + 1)
        if slices:
            self._plan = transform.plan_for(slices, operators.kinds)
            self._modes, self._buffers = (
                packed(zeros((slices + 1, rows), width)),
                packed(zeros((2, 2 * slices, 2), width)),
            )
            held, column = np.flatnonzero(operators.kinds == transform.PLANE_HELD), zeros((rows,), width)
            ends = packed(zeros((2, max(len(held), 1)), width)), packed(column)
            stiffness = self._end_stiffness(held, column)
            self._solve_modes = bound(_solve_modes, *self._pattern, self._values, self._modes, held, stiffness, *ends)

    def _end_stiffness(self, held: np.ndarray, column: np.ndarray) -> np.ndarray:
        """For each parity, the inverse of the held rows' flexibility."""
        flexibility, width = np.zeros((2, len(held), len(held))), column.shape[1]
        for k, values in enumerate(self._values):
            solve = bound(solve_in_place, *self._pattern, values, packed(column))
            for start in range(0, len(held), width):
                some = held[start : start + width]
                column[:] = 0
                column[some, np.arange(len(some))] = 1
                solve()
                flexibility[k % 2, :, start : start + width] += column[held, : len(some)]
        return np.linalg.inv(flexibility).astype(np.float32)

    def between(self, load: np.ndarray, out: np.ndarray) -> Callable[[], None]:
        """A function that solves from one (rows, stations, lanes) array into another. Fixed unknowns come out 0."""
        if self._slices:
            steps = [
                bound(transform.analyse, self._plan, packed(load), self._modes, self._buffers),
                self._solve_modes,
                bound(transform.synthesise, self._plan, self._modes, packed(out), self._buffers),
            ]
        else:
            steps = [
                partial(np.copyto, out[: self._spare], load[: self._spare]),
                bound(solve_in_place, *self._pattern, self._values[0], packed(out[:, 0])),
            ]

        def solve() -> None:
            for step in steps:
                step()

        return solve


@lean_kernel
def _solve_modes(
    first: np.ndarray,
    rows: np.ndarray,
    values: np.ndarray,
    modes: np.ndarray,
    held: np.ndarray,
    stiffness: np.ndarray,
    ends: np.ndarray,
    column: np.ndarray,
) -> None:
    x, at_ends, extra = lanes(modes), lanes(ends), lanes(column)
    zero = zero_of(x)
    for parity in range(2):
        for i in range(len(held)):
            at_ends[0, i] = zero
        for k in range(parity, len(x), 2):
            solve_in_place(first, rows, values[k], modes[k])
            for i in range(len(held)):
                at_ends[0, i] += x[k, held[i]]
        if len(held) == 0:
            continue
        for i in range(len(held)):
            reaction = zero
            for j in range(len(held)):
                reaction += stiffness[parity, i, j] * at_ends[0, j]
            at_ends[1, i] = reaction
        for k in range(len(x) - 1 - (len(x) - 1 + parity) % 2, -1, -2):  # backwards: these factors are still cached
            for i in range(len(extra)):
                extra[i] = zero
            for i in range(len(held)):
                extra[held[i]] = at_ends[1, i]
            solve_in_place(first, rows, values[k], column)
            for i in range(len(extra)):
                x[k, i] -= extra[i]
