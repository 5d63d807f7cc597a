"""Cosine and sine transforms along the crest, on vectors of lanes.

With N slices and theta = k pi / N, a row of unknowns is u[j] = sum over k of a[k] Re(phase[k] exp(-i theta j)),
where the phase makes that a cosine or a sine, at the node planes or half way between them. `analyse` is the
transpose of that sum. Two rows share one complex FFT of length 2N. SciPy's transforms would cost as much as all
the rest of an iteration, since they cannot keep the lanes in registers. `dense_transform` is quicker still
for few slices.
"""

from typing import NamedTuple

import numpy as np

from rfem.kernels.lanes import Array, Lanes, lanes, prefetch, zero_of
from slopebase.compiled import helper, lean_kernel

PLANE_COSINE, PLANE_SINE, MIDDLE_COSINE, MIDDLE_SINE, PLANE_HELD, UNUSED = range(6)


class Plan(NamedTuple):
    radices: np.ndarray
    roots: np.ndarray
    """(2N, 2): exp(-2 pi i j / 2N)."""
    phases: np.ndarray
    """(kinds of row, N + 1, 2), halved."""
    spans: np.ndarray
    """(kinds of row, 2): the first and last station at which such a row is free."""
    kinds: np.ndarray


def plan_for(slices: int, kinds: np.ndarray) -> Plan:
    radices, rest = [], 2 * slices
    for radix in [4, *range(2, rest + 1)]:
        while rest % radix == 0:
            radices.append(radix)
            rest //= radix
    shift = np.exp(-0.5j * np.pi * np.arange(slices + 1) / slices)
    one = np.ones(slices + 1)
    phases = np.array([one, 1j * one, shift, 1j * shift, one, 0 * one]) / 2
    phases[[PLANE_SINE, PLANE_SINE, MIDDLE_COSINE, MIDDLE_SINE], [0, -1, -1, 0]] = 0  # modes that vanish
    spans = np.array([[0, slices], [1, slices - 1], [0, slices - 1], [0, slices - 1], [1, slices - 1], [1, 0]])
    roots = np.exp(-1j * np.pi * np.arange(2 * slices) / slices)
    pairs = [np.stack([part.real, part.imag], -1).astype(np.float32) for part in (roots, phases)]
    return Plan(np.array(radices), pairs[0], pairs[1], spans, kinds)


@helper
def _turned(y: Array, at: int, re: Lanes, im: Lanes, roots: np.ndarray, turn: int) -> None:
    c, s = roots[np.uint64(turn), 0], roots[np.uint64(turn), 1]
    y[np.uint64(at), 0], y[np.uint64(at), 1] = re * c - im * s, re * s + im * c


@helper
def _item(x: Array, at: int) -> tuple[Lanes, Lanes]:
    return x[np.uint64(at), 0], x[np.uint64(at), 1]


@helper
def _butterfly(x: Array, y: Array, radix: int, i: int, gap: int, o: int, s: int, roots: np.ndarray, turn: int) -> None:
    """The transform of x[i], x[i + gap], ... into y[o], y[o + s], ..., each turned by a multiple of `turn`."""
    (ar, ai), (br, bi) = _item(x, i), _item(x, i + gap)
    if radix == 2:
        y[o, 0], y[o, 1] = ar + br, ai + bi
        _turned(y, o + s, ar - br, ai - bi, roots, turn)
    elif radix == 4:
        (cr, ci), (dr, di) = _item(x, i + 2 * gap), _item(x, i + 3 * gap)
        y[o, 0], y[o, 1] = (ar + cr) + (br + dr), (ai + ci) + (bi + di)
        _turned(y, o + s, (ar - cr) + (bi - di), (ai - ci) - (br - dr), roots, turn)
        _turned(y, o + 2 * s, (ar + cr) - (br + dr), (ai + ci) - (bi + di), roots, 2 * turn)
        _turned(y, o + 3 * s, (ar - cr) - (bi - di), (ai - ci) + (br - dr), roots, 3 * turn)
    elif radix == 5:
        (cr, ci), (dr, di), (er, ei) = _item(x, i + 2 * gap), _item(x, i + 3 * gap), _item(x, i + 4 * gap)
        c1, c2, s1, s2 = 0.30901699437, -0.80901699437, 0.95105651630, 0.58778525229
        y[o, 0], y[o, 1] = ar + (br + er) + (cr + dr), ai + (bi + ei) + (ci + di)
        pr, pi = ar + c1 * (br + er) + c2 * (cr + dr), ai + c1 * (bi + ei) + c2 * (ci + di)
        qr, qi = s1 * (br - er) + s2 * (cr - dr), s1 * (bi - ei) + s2 * (ci - di)
        _turned(y, o + s, pr + qi, pi - qr, roots, turn)
        _turned(y, o + 4 * s, pr - qi, pi + qr, roots, 4 * turn)
        pr, pi = ar + c2 * (br + er) + c1 * (cr + dr), ai + c2 * (bi + ei) + c1 * (ci + di)
        qr, qi = s2 * (br - er) - s1 * (cr - dr), s2 * (bi - ei) - s1 * (ci - di)
        _turned(y, o + 2 * s, pr + qi, pi - qr, roots, 2 * turn)
        _turned(y, o + 3 * s, pr - qi, pi + qr, roots, 3 * turn)
    else:
        for k in range(radix):
            re, im, angle = ar, ai, 0
            for term in range(1, radix):
                angle += k * gap
                angle -= len(roots) if angle >= len(roots) else 0
                br, bi = _item(x, i + term * gap)
                re = re + br * roots[angle, 0] - bi * roots[angle, 1]
                im = im + br * roots[angle, 1] + bi * roots[angle, 0]
            _turned(y, o + k * s, re, im, roots, k * turn)


@lean_kernel
def _fft(radices: np.ndarray, roots: np.ndarray, buffers: np.ndarray) -> int:
    """Stockham's FFT of `buffers[0]`. Returns which of the two buffers holds the result."""
    work, side, stride = lanes(buffers), 0, 1
    for radix in radices:
        gap = len(roots) // radix
        x, y = work[side], work[1 - side]
        for start in range(0, gap, stride):
            for q in range(stride):
                _butterfly(x, y, radix, start + q, gap, radix * start + q, stride, roots, start)
        side, stride = 1 - side, stride * radix
    return side


@helper
def _fetch_ahead(modes: Array, row: int, k: int) -> None:
    """For a pair of rows: a later mode if those lie far apart, and otherwise the next pair."""
    rows, count = modes.shape
    at, gap = ((k + 12) * rows + row, 1) if modes.strides[0] < modes.strides[1] else ((row + 2) * count + k, count)
    prefetch(modes, at)
    prefetch(modes, at + gap)


@lean_kernel
def analyse(plan: Plan, stations: np.ndarray, modes: np.ndarray, buffers: np.ndarray) -> None:
    """(rows, stations) to (rows, modes), which may lie in either order."""
    source, target, work = lanes(stations), lanes(modes), lanes(buffers)
    size, zero = len(plan.roots), zero_of(source)
    for row in range(0, len(source), 2):
        for part in range(2):
            first, last = plan.spans[plan.kinds[row + part]]
            for j in range(size):
                work[0, j, part] = source[row + part, j] if first <= j <= last else zero
        z = work[_fft(plan.radices, plan.roots, buffers)]
        a, b = plan.phases[plan.kinds[row]], plan.phases[plan.kinds[row + 1]]
        for k in range(target.shape[1]):
            (pr, pi), (qr, qi) = _item(z, k), _item(z, size - k if k else 0)
            _fetch_ahead(target, row, k)
            target[row, k] = a[k, 0] * (pr + qr) - a[k, 1] * (pi - qi)
            target[row + 1, k] = b[k, 0] * (pi + qi) + b[k, 1] * (pr - qr)


@lean_kernel
def synthesise(plan: Plan, modes: np.ndarray, stations: np.ndarray, buffers: np.ndarray) -> None:
    """(rows, modes) to (rows, stations), which may be the same array."""
    source, target, work = lanes(modes), lanes(stations), lanes(buffers)
    size, zero = len(plan.roots), zero_of(source)
    for row in range(0, len(target), 2):
        a, b = plan.phases[plan.kinds[row]], plan.phases[plan.kinds[row + 1]]
        for k in range(source.shape[1]):
            _fetch_ahead(source, row, k)
            u, v = source[row, k], source[row + 1, k]
            ur, ui, vr, vi = a[k, 0] * u, a[k, 1] * u, b[k, 0] * v, b[k, 1] * v
            if k == 0 or 2 * k == size:
                work[0, k, 0], work[0, k, 1] = ur + ur, vr + vr
            else:
                work[0, k, 0], work[0, k, 1] = ur - vi, ui + vr
                work[0, size - k, 0], work[0, size - k, 1] = ur + vi, vr - ui
        z = work[_fft(plan.radices, plan.roots, buffers)]
        for part in range(2):
            first, last = plan.spans[plan.kinds[row + part]]
            for j in range(source.shape[1]):
                target[row + part, j] = z[j, part] if first <= j <= last else zero
