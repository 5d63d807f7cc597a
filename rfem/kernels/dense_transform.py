"""The transforms of `transform` as products with a matrix, which is quicker up to about a hundred slices.

Each mode is even or odd about the middle of the crest. So the stations are folded about it into sums and differences,
and each half of the modes takes one of those.
"""

from typing import NamedTuple

import numpy as np

from rfem.kernels import transform
from rfem.kernels.lanes import Array, lanes, prefetch, zero_of
from slopebase.compiled import lean_kernel

MOST_SLICES, BLOCK, AHEAD = 128, 8, 4
"""The outputs that are summed at once, in registers; and the rows by which the modes are fetched ahead."""


class Plan(NamedTuple):
    """Tables are (kinds of row, sums and differences, blocks of outputs, inputs, BLOCK)."""

    forward: np.ndarray
    backward: np.ndarray
    folds: np.ndarray
    """By kind: the sum of two stations that mirror each other, and 1 if it is the odd modes that are even."""
    kinds: np.ndarray


def matrices(plan: transform.Plan) -> np.ndarray:
    """(kinds of row, modes, stations)."""
    count = plan.phases.shape[1]
    at, phases = np.arange(count), plan.phases @ np.array([2, 2j])
    free = (plan.spans[:, :1] <= at) & (at <= plan.spans[:, 1:])
    return np.asarray((phases[:, :, None] * np.exp(-1j * np.pi * np.outer(at, at) / (count - 1))).real * free[:, None])


def _in_blocks(tables: np.ndarray) -> np.ndarray:
    padded = np.pad(tables, ((0, 0), (0, 0), (0, -tables.shape[2] % BLOCK), (0, 0)))
    blocks = padded.reshape(*tables.shape[:2], -1, BLOCK, tables.shape[3]).swapaxes(3, 4)
    return np.ascontiguousarray(np.where(np.abs(blocks) > 1e-7, blocks, 0), np.float32)


def plan_for(plan: transform.Plan) -> Plan:
    whole, kinds = matrices(plan), np.arange(len(plan.spans))
    slices, half = whole.shape[1] - 1, (whole.shape[1] + 1) // 2
    middle = np.isin(kinds, (transform.MIDDLE_COSINE, transform.MIDDLE_SINE))
    folds = np.column_stack([slices - middle, np.isin(kinds, (transform.PLANE_SINE, transform.MIDDLE_SINE))])
    tables, shares = np.zeros((len(kinds), 2, half, half)), np.ones((len(kinds), 1, 1, half))
    for kind, (mirror, flipped) in enumerate(folds):
        for part in range(2):
            own = whole[kind, (part + flipped) % 2 :: 2, : mirror // 2 + 1]
            tables[kind, part, : len(own), : own.shape[1]] = own
        shares[kind, ..., mirror // 2] = 1 if mirror % 2 else 0.5  # the middle station is its own image
    return Plan(_in_blocks(tables * shares), _in_blocks(tables.swapaxes(2, 3)), folds, plan.kinds)


def buffer_shape(plan: Plan) -> tuple[int, int, int]:
    return 2, 2, plan.forward.shape[2] * BLOCK


@lean_kernel
def _product(table: np.ndarray, inputs: Array, outputs: Array) -> None:
    for block in range(len(table)):
        a0 = a1 = a2 = a3 = a4 = a5 = a6 = a7 = zero_of(inputs)
        for j in range(table.shape[1]):
            w, x = table[block, j], inputs[j]
            a0, a1, a2, a3 = a0 + w[0] * x, a1 + w[1] * x, a2 + w[2] * x, a3 + w[3] * x
            a4, a5, a6, a7 = a4 + w[4] * x, a5 + w[5] * x, a6 + w[6] * x, a7 + w[7] * x
        out = outputs[BLOCK * block :]
        out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7] = a0, a1, a2, a3, a4, a5, a6, a7


@lean_kernel
def analyse(plan: Plan, stations: np.ndarray, modes: np.ndarray, buffers: np.ndarray) -> None:
    """(rows, stations) to (modes, rows)."""
    source, target, work = lanes(stations), lanes(modes), lanes(buffers)
    for row in range(len(source)):
        kind = plan.kinds[row]
        mirror, flipped = plan.folds[kind, 0], plan.folds[kind, 1]
        for j in range(mirror // 2 + 1):
            near, far = source[row, j], source[row, np.uint64(mirror - j)]
            work[0, 0, j], work[0, 1, j] = near + far, near - far
            prefetch(source, (row + 2) * source.shape[1] + 2 * j)
            prefetch(source, (row + 2) * source.shape[1] + 2 * j + 1)
        for part in range(2):
            for j in range(mirror // 2 + 1, plan.forward.shape[3]):
                work[0, part, j] = zero_of(source)
            _product(plan.forward[kind, part], work[0, part], work[1, part])
        for k in range(len(target)):
            prefetch(target, k * len(source) + row + AHEAD)
            target[k, row] = work[1, (k + flipped) & 1, k >> 1]


@lean_kernel
def synthesise(plan: Plan, modes: np.ndarray, stations: np.ndarray, buffers: np.ndarray) -> None:
    """(modes, rows) to (rows, stations)."""
    source, target, work = lanes(modes), lanes(stations), lanes(buffers)
    last = np.uint64(plan.backward.shape[3] - 1)
    for row in range(len(target)):
        kind = plan.kinds[row]
        mirror, flipped = plan.folds[kind, 0], plan.folds[kind, 1]
        work[0, 0, last] = work[0, 1, last] = target[row, len(source) - 1] = zero_of(source)
        for k in range(len(source)):
            prefetch(source, k * len(target) + row + AHEAD)
            prefetch(target, (row + 2) * len(source) + k)
            work[0, (k + flipped) & 1, k >> 1] = source[k, row]
        for part in range(2):
            _product(plan.backward[kind, part], work[0, part], work[1, part])
        for j in range(mirror // 2 + 1):
            even, odd = work[1, 0, j], work[1, 1, j]
            target[row, np.uint64(mirror - j)], target[row, j] = even - odd, even + odd
