"""Linear inequalities on the velocity, by the same splitting as the soil's strength.

Each says that a sum of the horizontal velocity u and its derivatives at one Gauss point is not positive. Its Lagrange
multiplier t is one more stress, which is never negative and has no upper limit:

    t <- max(t + k (a u + b du/dx + c du/dz), 0).

Where it is not 0 the sum is, so it does no work on the mechanism.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from slopebase.compiled import lean_kernel

PENALTY = 16.0
"""k, in shear moduli of the element: about its stiffness in compression. At 4 the multipliers grow so slowly that F
seems to have converged 1 % too low."""
_NEAR, _FAR, _BUBBLE = np.array([(1 + 3**-0.5) / 2, (1 - 3**-0.5) / 2, 2 / 3], np.float32)


@dataclass(frozen=True, eq=False)
class Constraints:
    """By row: the Gauss point of the section, (a, b, c), and the facing of the solves that it binds, or 0 for all."""

    points: np.ndarray
    terms: np.ndarray
    facings: np.ndarray


class Multipliers:
    """`values` are (constraints, Gauss planes of a slice, slices, lanes).

    By constraint, `rows` are its unknowns, `amounts` what each adds to its sum, `penalties` k, `weights` its volume.
    """

    def __init__(
        self,
        rows: np.ndarray,
        amounts: np.ndarray,
        penalties: np.ndarray,
        weights: np.ndarray,
        facings: np.ndarray,
        slices: int,
        width: int,
    ) -> None:
        self._table = rows, *(np.ascontiguousarray(each, np.float32) for each in (amounts, penalties, weights))
        self._facings, self._solid = (facings + 1).astype(np.uint32), bool(slices)
        self.values = np.zeros((len(rows), 2 if slices else 1, slices or 1, width), np.float32)
        self._binding = np.ones((3, slices or 1, width), np.float32)

    def face(self, lane: int, facing: int) -> None:
        self._binding[0, :, lane], self._binding[2, :, lane] = facing < 0, facing > 0

    def updating(self, velocity: np.ndarray, residual: np.ndarray) -> Callable[[], None]:
        """A function that updates them, and takes their forces off the residual."""
        v, r = (each.reshape(len(each), -1) for each in (velocity, residual))
        values, binding = self.values.reshape(*self.values.shape[:2], -1), self._binding.reshape(3, -1)
        kernel, scratch = _in_solid if self._solid else _in_plane, np.zeros((2, v.shape[1]), np.float32)
        return lambda: kernel(*self._table, self._facings, binding, v, r, values, scratch)


@lean_kernel
def _gather(rows: np.ndarray, amounts: np.ndarray, velocity: np.ndarray, out: np.ndarray) -> None:
    for n in range(len(out)):
        out[n] = 0
    for k in range(0, len(rows), 4):
        a, b, c, d = amounts[k], amounts[k + 1], amounts[k + 2], amounts[k + 3]
        p, q, r, s = velocity[rows[k]], velocity[rows[k + 1]], velocity[rows[k + 2]], velocity[rows[k + 3]]
        for n in range(len(out)):
            out[n] += a * p[n] + b * q[n] + c * r[n] + d * s[n]


@lean_kernel
def _scatter(rows: np.ndarray, amounts: np.ndarray, weight: float, forces: np.ndarray, residual: np.ndarray) -> None:
    for k in range(len(rows)):
        amount, own = weight * amounts[k], residual[rows[k]]
        for n in range(len(forces)):
            own[n] -= amount * forces[n]


@lean_kernel
def _in_plane(
    rows: np.ndarray,
    amounts: np.ndarray,
    penalties: np.ndarray,
    weights: np.ndarray,
    facings: np.ndarray,
    binding: np.ndarray,
    velocity: np.ndarray,
    residual: np.ndarray,
    values: np.ndarray,
    scratch: np.ndarray,
) -> None:
    sums = scratch[0]
    for i in range(len(rows)):
        _gather(rows[i], amounts[i], velocity, sums)
        t, on, k = values[i, 0], binding[facings[i]], penalties[i]
        for n in range(len(t)):
            t[n] = on[n] * max(t[n] + k * sums[n], np.float32(0))
        _scatter(rows[i], amounts[i], weights[i], t, residual)


@lean_kernel
def _in_solid(
    rows: np.ndarray,
    amounts: np.ndarray,
    penalties: np.ndarray,
    weights: np.ndarray,
    facings: np.ndarray,
    binding: np.ndarray,
    velocity: np.ndarray,
    residual: np.ndarray,
    values: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Stations and lanes are one axis, so that one solve alone fills the processor's vectors as a batch does."""
    count, zero = values.shape[2], np.float32(0)
    planes, middles = scratch[0], scratch[1, :count]
    left, right = planes[:count], planes[len(planes) - count :]
    for i in range(len(rows)):
        _gather(rows[i, :8], amounts[i, :8], velocity, planes)
        _gather(rows[i, 8:], amounts[i, 8:], velocity, middles)
        first, second, on, k = values[i, 0], values[i, 1], binding[facings[i]], penalties[i]
        for n in range(count):
            first[n] = on[n] * max(first[n] + k * (_NEAR * left[n] + _FAR * right[n] + _BUBBLE * middles[n]), zero)
        for n in range(count):
            second[n] = on[n] * max(second[n] + k * (_FAR * left[n] + _NEAR * right[n] + _BUBBLE * middles[n]), zero)
        for n in range(count, len(planes)):
            planes[n] = 0
        for n in range(count):
            left[n], middles[n] = _NEAR * first[n] + _FAR * second[n], _BUBBLE * (first[n] + second[n])
        for n in range(count):
            right[n] += _FAR * first[n] + _NEAR * second[n]
        _scatter(rows[i, :8], amounts[i, :8], weights[i], planes, residual)
        _scatter(rows[i, 8:], amounts[i, 8:], weights[i], middles, residual)
