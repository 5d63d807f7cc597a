"""The elastic solve, K^-1 r, for all lanes at once or for a single load.

In 3D each axial mode is a problem the size of one section. Modes meet smooth ends by themselves. Rough or fixed
ends hold some rows at both end planes, which means that those rows sum to 0 over the even modes and over the odd
ones. The reactions that bring this about come from one small dense matrix for each parity, and cost a second solve.

An iteration need not meet the ends at once. There the reactions may lag, as one more stress: each grows by a share of
what would stop its end's movement, and the solve has smooth ends.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from scipy import fft
from scipy.linalg import lapack

from rfem.kernels import dense_transform, transform
from rfem.kernels.factor import PANEL, factorise, solve_in_place, solve_singly
from rfem.kernels.lanes import bound, lanes, packed, prefetch, zero_of, zeros
from rfem.kernels.operators import Operators
from slopebase.compiled import lean_kernel

CATCHING_UP = 0.2
"""That share. From 0.15 to 0.3 neither F nor the iterations change, and from a third the iteration diverges."""
FEWEST_LAGGING = 4
"""Slices. With fewer the two ends are one."""
GATHERED, AHEAD = 4, 8
"""Modes that are copied out of the rows at once, and the rows by which they are fetched ahead."""
WIDTH = 16
Step = Callable[[], None]


def _in_turn(*steps: Callable[[], object]) -> Step:
    def run() -> None:
        for step in steps:
            step()

    return run


class ElasticSolver:
    """`lagging` are the rows whose ends its solves leave free, if that is asked for.

    Without `by_matrices` it rounds as it did for released runs. `modified` is as for `factorise`.
    """

    def __init__(
        self, operators: Operators, lagging: bool = False, by_matrices: bool = True, modified: bool = False
    ) -> None:
        self.operators, self._pattern, self._slices = operators, operators.pattern, operators.mesh.slices
        self._values = factorise(operators.pattern, operators.matrices(), self._slices + 1, modified)
        held, kinds = np.flatnonzero(operators.kinds == transform.PLANE_HELD), operators.kinds.copy()
        lags = lagging and self._slices >= FEWEST_LAGGING
        self.lagging: np.ndarray = held if lags else held[:0]
        self._held: np.ndarray = held[:0] if lags else held
        kinds[self.lagging] = transform.PLANE_COSINE
        self._by_matrices = by_matrices
        self._modes: dict[int, np.ndarray] = {}
        self._plan = transform.plan_for(self._slices or 1, kinds)
        if len(self.lagging):  # a mode stands for those up to twice its number, since lagging reactions forgive much
            edges = np.unique(np.minimum([0, *2 ** np.arange(32)], self._slices + 1))
            weights = np.diff(edges) + (edges[:-1] == 0)  # so that it is the more flexible, for either parity
            modes = zip((edges[:-1] + edges[1:] - 1) // 2, weights, strict=True)
            self._stiffness = CATCHING_UP * self._end_stiffness(held, modes)
        elif len(held):
            parities = ([(k, 1) for k in range(parity, self._slices + 1, 2)] for parity in range(2))
            self._stiffness = np.array([self._end_stiffness(held, modes) for modes in parities])

    def _end_stiffness(self, held: np.ndarray, modes: Iterable[tuple[int, int]]) -> np.ndarray:
        """The inverse of the held rows' flexibility, which is a sum over modes with weights."""
        flexibility, column = np.zeros((len(held), len(held))), zeros((self.operators.row_count,), WIDTH)
        moved = np.zeros(column.shape)
        solves = [(bound(solve_in_place, *self._pattern, self._values[k], packed(column)), w) for k, w in modes]
        for start in range(0, len(held), WIDTH):
            some, moved[:] = held[start : start + WIDTH], 0
            for solve, weight in solves:
                column[:] = 0
                column[some, np.arange(len(some))] = weight
                solve()
                moved += column
            flexibility[start : start + WIDTH] = moved[held, : len(some)].T
        root, failed = lapack.dpotrf(flexibility.T, clean=True) if len(self.lagging) else (None, True)
        if failed:
            return np.linalg.inv(flexibility.T).astype(np.float32)
        upper = lapack.dpotri(root, overwrite_c=True)[0].astype(np.float32)
        return np.ascontiguousarray(upper + np.triu(upper, 1).T)

    def reacting(self, velocity: np.ndarray, reactions: np.ndarray, residual: np.ndarray) -> Step:
        """A function that lets the lagging `reactions` (rows, ends, lanes) grow, and takes them off the residual."""
        if not len(held := self.lagging):
            return _in_turn()
        if velocity.shape[-1] > 1:
            ends = packed(zeros((len(held), 2), velocity.shape[-1]))
            return bound(_react, held, self._stiffness, *map(packed, (velocity, reactions, residual)), ends)

        def react() -> None:
            for end in (0, -1):
                reactions[:, end, 0] += self._stiffness @ velocity[held, end, 0]
                residual[held, end] -= reactions[:, end]

        return react

    def between(self, load: np.ndarray, out: np.ndarray) -> Step:
        """A function that solves from one (rows, stations, lanes) array into another. Fixed unknowns come out 0."""
        rows, slices, width, spare = self.operators.row_count, self._slices, load.shape[-1], self.operators.spare
        if not slices:
            solve = bound(solve_in_place, *self._pattern, self._values[0], packed(out[:, 0]))
            return _in_turn(partial(np.copyto, out[:spare], load[:spare]), solve)
        dense = self._by_matrices and slices <= dense_transform.MOST_SLICES
        if dense or len(self._held):
            modes, solve = self._in_modes(width)
        else:  # a long slope's modes take the place of the answer
            modes = packed(out).T
            columns = packed(zeros((GATHERED, rows), width))
            solve = bound(_solve_across, *self._pattern, self._values, packed(out), columns)
        if dense:
            plan = dense_transform.plan_for(self._plan)
            buffers = packed(zeros(dense_transform.buffer_shape(plan), width))
            forward = bound(dense_transform.analyse, plan, packed(load), modes, buffers)
            return _in_turn(forward, solve, bound(dense_transform.synthesise, plan, modes, packed(out), buffers))
        buffers = packed(zeros((2, 2 * slices, 2), width))
        forward = bound(transform.analyse, self._plan, packed(load), modes.T, buffers)
        return _in_turn(forward, solve, bound(transform.synthesise, self._plan, modes.T, packed(out), buffers))

    def _in_modes(self, width: int) -> tuple[np.ndarray, Step]:
        """Packed (modes, rows), and a function that solves them in place."""
        rows = self.operators.row_count
        if width not in self._modes:
            self._modes[width] = packed(zeros((self._slices + 1, rows), width))
        modes = self._modes[width]
        if not len(self._held):
            return modes, bound(_solve_free, *self._pattern, self._values, modes)
        ends = packed(zeros((2, len(self._held)), width)), packed(zeros((rows,), width))
        return modes, bound(_solve_held, *self._pattern, self._values, modes, self._held, self._stiffness, *ends)

    def singly(self, load: np.ndarray, out: np.ndarray) -> Step:
        """The same in 3D for one lane. With no lanes to keep in registers, BLAS and SciPy make the transforms."""
        if len(self._held):
            return self.between(load, out)
        slices, spare, plan = self._slices, self.operators.spare, self._plan
        source, target, kinds = load[:spare, :, 0], out[:spare, :, 0], plan.kinds[:spare]
        panels = zeros((slices + 1, spare // PANEL), PANEL)
        modes = panels.reshape(slices + 1, spare)
        solve = bound(solve_singly, *self._pattern, packed(self._values), modes, packed(panels))
        if slices <= 2 * dense_transform.MOST_SLICES:
            matrices, by_row = dense_transform.matrices(plan).astype(np.float32), np.empty_like(source)
            groups = [(np.flatnonzero(kinds == kind), matrices[kind]) for kind in np.unique(kinds)]

            def by_matrices() -> None:
                for rows, matrix in groups:
                    by_row[rows] = source[rows] @ matrix.T
                modes[:] = by_row.T
                solve()
                by_row[:] = modes.T
                for rows, matrix in groups:
                    target[rows] = by_row[rows] @ matrix

            return by_matrices
        at, phases = np.arange(slices + 1), (plan.phases @ np.array([2, 2j])).astype(np.complex64)[kinds]
        free = (plan.spans[kinds, :1] <= at) & (at <= plan.spans[kinds, 1:])
        back = (phases.conj() * np.where(at % slices, 0.5, 1)).astype(np.complex64)

        def by_fft() -> None:
            modes[:] = (phases * fft.rfft(source * free, 2 * slices)).real.T
            solve()
            target[:] = fft.irfft(back * modes.T, 2 * slices, norm="forward")[:, : slices + 1] * free

        return by_fft


@lean_kernel
def _react(
    held: np.ndarray,
    stiffness: np.ndarray,
    velocity: np.ndarray,
    reactions: np.ndarray,
    residual: np.ndarray,
    ends: np.ndarray,
) -> None:
    v, force, r, moved = lanes(velocity), lanes(reactions), lanes(residual), lanes(ends)
    count, last = len(held), v.shape[1] - 1
    for i in range(count):
        moved[i, 0], moved[i, 1] = v[held[i], 0], v[held[i], last]
    for i in range(0, count, 4):
        a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = zero_of(v)
        w0, w1 = stiffness[i], stiffness[min(i + 1, count - 1)]
        w2, w3 = stiffness[min(i + 2, count - 1)], stiffness[min(i + 3, count - 1)]
        for j in range(count):
            a, b = moved[j, 0], moved[j, 1]
            a0, a1, a2, a3 = a0 + w0[j] * a, a1 + w1[j] * a, a2 + w2[j] * a, a3 + w3[j] * a
            b0, b1, b2, b3 = b0 + w0[j] * b, b1 + w1[j] * b, b2 + w2[j] * b, b3 + w3[j] * b
        for k in range(i, min(i + 4, count)):
            force[k, 0], force[k, 1] = force[k, 0] + a0, force[k, 1] + b0
            r[held[k], 0], r[held[k], last] = r[held[k], 0] - force[k, 0], r[held[k], last] - force[k, 1]
            a0, a1, a2, b0, b1, b2 = a1, a2, a3, b1, b2, b3


@lean_kernel
def _solve_free(first: np.ndarray, rows: np.ndarray, values: np.ndarray, modes: np.ndarray) -> None:
    for k in range(len(modes)):
        solve_in_place(first, rows, values[k], modes[k])


@lean_kernel
def _solve_across(
    first: np.ndarray, rows: np.ndarray, values: np.ndarray, modes: np.ndarray, columns: np.ndarray
) -> None:
    """The same for (rows, modes)."""
    x, own = lanes(modes), lanes(columns)
    for start in range(0, x.shape[1], GATHERED):
        count = min(GATHERED, x.shape[1] - start)
        for i in range(len(x)):
            for k in range(count):
                prefetch(x, (i + AHEAD) * x.shape[1] + start + k)
                own[k, i] = x[i, start + k]
        for k in range(count):
            solve_in_place(first, rows, values[start + k], columns[k])
        for i in range(len(x)):
            for k in range(count):
                x[i, start + k] = own[k, i]


@lean_kernel
def _solve_held(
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
