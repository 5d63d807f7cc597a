"""Sparse block LDL' factors of matrices that share one pattern, laid out for solving many lanes at once.

SciPy's SuperLU does the elimination. Its columns are regrouped in panels of 8, so that the solve loads each
vector of lanes once for 8 multiplications.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import depth_first_order
from scipy.sparse.linalg import splu

from rfem.kernels.lanes import lanes, prefetch_far, total, zero_of, zeros
from slopebase.compiled import kernel, lean_kernel
from slopebase.errors import InputError

PANEL = 8
LEAST_PIVOT = 1e-5
"""As a share of its diagonal entry: about a hundred times the rounding of float32."""


class Pattern(NamedTuple):
    """Panel p touches `rows[first[p]:first[p + 1]]`: its own 8, then those below it."""

    first: np.ndarray
    rows: np.ndarray


def _eliminate(matrix: sp.spmatrix, ordering: str = "NATURAL") -> Any:
    return splu(matrix.tocsc(), ordering, diag_pivot_thresh=0, options={"SymmetricMode": True})


def analyse(structure: sp.spmatrix) -> tuple[np.ndarray, Pattern]:
    """A fill-reducing order of the unknowns, and the factor's pattern in that order, padded to whole panels."""
    size = structure.shape[0]
    links = (structure != 0).astype(float)
    done = _eliminate(sp.diags(np.asarray(links.sum(0)).ravel() + 1e-3) - links, "MMD_AT_PLUS_A")  # nothing cancels
    lower = done.L
    below = np.where(lower.indices == np.repeat(np.arange(size), np.diff(lower.indptr)), size, lower.indices)
    parent = np.minimum.reduceat(below, lower.indptr[:-1])
    tree = sp.csr_matrix((np.ones(size), (parent, np.arange(size))), shape=(size + 1, size + 1))
    postorder = depth_first_order(tree, size, return_predecessors=False)[:0:-1]
    place = np.argsort(postorder)

    last = np.flatnonzero(np.r_[place, -PANEL][parent] // PANEL != place // PANEL)  # a parent has its child's rows
    entries, padded = lower[:, last].tocoo(), size + -size % PANEL
    rows, columns = np.r_[place[entries.row], :padded], np.r_[place[last[entries.col]], :padded] // PANEL
    panels = sp.csc_matrix((np.ones(len(rows)), (rows, columns)), shape=(padded, padded // PANEL))
    panels.sort_indices()
    return np.argsort(done.perm_c)[postorder], Pattern(
        panels.indptr.astype(np.uint64), panels.indices.astype(np.uint32)
    )


def solve_once(matrix: sp.spmatrix, load: np.ndarray) -> np.ndarray:
    """With a matrix that is already in order."""
    return np.asarray(_eliminate(matrix).solve(load))


def factorise(pattern: Pattern, matrices: Iterable[sp.spmatrix], count: int, modified: bool = False) -> np.ndarray:
    """The panels' values, (count, rows of all panels, 8), of matrices that are already in order.

    A `modified` factor is that of a matrix made stiffer wherever a pivot would be lost in rounding, as in the slivers
    where a layer pinches out. The collapse solver has the same answer with any stiffer matrix, and diverges with one
    that rounding has made softer.
    """
    values = zeros((count, len(pattern.rows)), PANEL)
    for matrix, out in zip(matrices, values, strict=True):
        try:
            done = _eliminate(matrix)
            pivots, least = done.U.diagonal(), LEAST_PIVOT * matrix.diagonal()
            if modified and (lost := pivots < least).any() and pivots.min() > 0:
                done = _eliminate(matrix + sp.diags(lost * least))
                pivots = done.U.diagonal()
        except RuntimeError:
            pivots = np.zeros(1)
        if not pivots.min() > 1e-11 * pivots.max():
            raise InputError(
                "the mesh does not hold all the soil in place: some part has no support; check the section"
            )
        lower = done.L
        _pack(pattern.first, pattern.rows, lower.indptr, lower.indices, lower.data, pivots, out)
    return values


@kernel
def _pack(
    first: np.ndarray,
    rows: np.ndarray,
    indptr: np.ndarray,
    indices: np.ndarray,
    data: np.ndarray,
    pivots: np.ndarray,
    out: np.ndarray,
) -> None:
    """Store each panel as the inverse of its pivot block, then minus the multipliers of the rows below."""
    slot = np.zeros(len(pivots) + PANEL, np.int64)
    for p in range(len(first) - 1):
        start, count = np.int64(first[p]), np.int64(first[p + 1] - first[p])
        block, inverse = np.zeros((count + PANEL, PANEL)), np.ones(PANEL)
        for i in range(count):
            slot[rows[start + i]] = i
        for c in range(PANEL):
            column = p * PANEL + c
            block[count + c, c] = 1
            if column < len(pivots):
                inverse[c] = 1 / pivots[column]
                for entry in range(indptr[column], indptr[column + 1]):
                    if data[entry] != 0:
                        block[slot[indices[entry]], c] = data[entry]
        for i in range(PANEL, count + PANEL):  # times the inverse of the unit triangle; the last 8 rows become it
            for c in range(PANEL - 1, -1, -1):
                for d in range(c + 1, PANEL):
                    block[i, c] -= block[i, d] * block[d, c]
        for c in range(PANEL):
            for i in range(count):
                value = -block[i, c]
                if i < PANEL:
                    value = 0.0
                    for d in range(PANEL):
                        value += block[count + d, i] * inverse[d] * block[count + d, c]
                out[start + i, c] = value if abs(value) > 1e-18 else 0.0  # subnormal products are slow


@lean_kernel
def solve_in_place(first: np.ndarray, rows: np.ndarray, values: np.ndarray, load: np.ndarray) -> None:
    """Overwrite `load` with the solution for one matrix.

    The forward pass would wait for memory, and the backward pass for arithmetic. So the backward pass fetches what
    lies after `values`, which is the next matrix's factor.
    """
    x, count = lanes(load), np.uint64(len(values))
    one, own = np.uint64(1), np.uint64(PANEL)
    for p in range(len(first) - 1):
        at = PANEL * p
        x0, x1, x2, x3, x4, x5, x6, x7 = (
            x[at],
            x[at + 1],
            x[at + 2],
            x[at + 3],
            x[at + 4],
            x[at + 5],
            x[at + 6],
            x[at + 7],
        )
        i = first[p] + own
        while i < first[p + 1]:
            w = values[i]
            half = x[rows[i]] + w[0] * x0 + w[1] * x1 + w[2] * x2 + w[3] * x3
            x[rows[i]] = half + w[4] * x4 + w[5] * x5 + w[6] * x6 + w[7] * x7
            i += one
    for p in range(len(first) - 2, -1, -1):
        x0 = x1 = x2 = x3 = x4 = x5 = x6 = x7 = zero_of(x)
        i = first[p + 1]
        while i > first[p]:
            i -= one
            prefetch_far(values, (count + count - i) * own)
            w, known = values[i], x[rows[i]]
            x0, x1, x2, x3 = x0 + w[0] * known, x1 + w[1] * known, x2 + w[2] * known, x3 + w[3] * known
            x4, x5, x6, x7 = x4 + w[4] * known, x5 + w[5] * known, x6 + w[6] * known, x7 + w[7] * known
        at = PANEL * p
        x[at], x[at + 1], x[at + 2], x[at + 3], x[at + 4], x[at + 5], x[at + 6], x[at + 7] = (
            x0,
            x1,
            x2,
            x3,
            x4,
            x5,
            x6,
            x7,
        )


@lean_kernel
def solve_singly(
    first: np.ndarray, rows: np.ndarray, values: np.ndarray, loads: np.ndarray, panels: np.ndarray
) -> None:
    """Overwrite one load for each matrix with its solution. A panel's 8 columns take the place of the lanes, so
    `values` are packed, and `panels` are `loads` once more, packed by panel."""
    one, two, own = np.uint64(1), np.uint64(2), np.uint64(PANEL)
    for k in range(len(loads)):
        w, x, by_panel = lanes(values)[k], loads[k], lanes(panels)[k]
        for p in range(len(first) - 1):
            known, i = by_panel[p], first[p] + own
            while i < first[p + 1]:
                x[rows[i]] += total(w[i] * known)
                i += one
        for p in range(len(first) - 2, -1, -1):
            even = odd = zero_of(w)
            i = first[p + 1]
            while i >= first[p] + two:
                i -= two
                even, odd = even + w[i] * x[rows[i]], odd + w[i + one] * x[rows[i + one]]
            by_panel[p] = even + odd + w[first[p]] * x[rows[first[p]]] if i > first[p] else even + odd
