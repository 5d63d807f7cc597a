"""The factor of safety of loaded slices, by six methods. Inside, k = 1 / F.

On a slice act the outer forces V (down) and H (outward), the base's normal force N and shear
S = k (c l + (N - u l) tan(phi)), and between slices the thrust E and the shear X = lambda f(x) E.
"""

import math

import numpy as np

from lem.slicing.slices import (
    ADHESION,
    AXIS_X,
    AXIS_Z,
    BASE_LEFT,
    BASE_RIGHT,
    COS,
    DOWN,
    LAMBDA,
    LEFT,
    MOMENT,
    OUT,
    RIGHT,
    SHEAR_GAIN,
    SIN,
    TAN,
    UPLIFT,
    Work,
)
from slopemodel.compiled import helper, lean_kernel

NAMES = ("ordinary", "bishop", "janbu", "janbu-corrected", "spencer", "morgenstern-price")
ORDINARY, BISHOP, JANBU, JANBU_CORRECTED, SPENCER, MORGENSTERN_PRICE = range(6)
NO_DRIVE, LOW_M_ALPHA, NO_ROOT, SPURIOUS_ROOT = -3.0, -4.0, -5.0, -6.0
"""In place of a factor, why there is none."""
LEAST_M_ALPHA = 0.2
LAMBDA_RANGE = (-0.35, 3.0)
SHAPE, THRUST = 2, 3
"""Columns of `work.terms` that the full-equilibrium methods leave by boundary: f(x) and E."""


@helper
def _arms(row: np.ndarray, facts: np.ndarray) -> tuple[float, float, float, float]:
    """The base's middle from the axis, and the arms of its normal and shear forces."""
    x, z = (row[LEFT] + row[RIGHT]) / 2 - facts[AXIS_X], (row[BASE_LEFT] + row[BASE_RIGHT]) / 2 - facts[AXIS_Z]
    return x, z, x * row[COS] - z * row[SIN], -x * row[SIN] - z * row[COS]


@helper
def _ordinary(work: Work, count: int) -> float:
    driving = resisting = size = 0.0
    for i in range(count):
        row, force = work.slices[i], work.forces[i]
        x, z, normal_arm, shear_arm = _arms(row, work.facts)
        normal = force[DOWN] * row[COS] - force[OUT] * row[SIN]
        driving += force[MOMENT] - x * force[DOWN] - z * force[OUT] + normal * normal_arm
        resisting += (force[ADHESION] + max(normal - force[UPLIFT], 0.0) * force[TAN]) * shear_arm
        size += abs(x * force[DOWN])
    return resisting / driving if driving > 1e-9 * size else NO_DRIVE


@helper
def _no_interslice_shear(work: Work, count: int, moments: bool, bounded: bool) -> float:
    """Bishop's balance of moments, or Janbu's of forces: the root of driving = sum of k a / (cos + k tan sin)."""
    terms = work.terms
    driving = first = size = 0.0
    low, high = 0.0, math.inf
    for i in range(count):
        row, force = work.slices[i], work.forces[i]
        secant = 1 / row[COS]
        push, arm = force[OUT] + force[DOWN] * row[SIN] * secant, secant
        if moments:
            x, z, normal_arm, shear_arm = _arms(row, work.facts)
            push = force[MOMENT] - z * force[OUT] + force[DOWN] * (normal_arm * secant - x)
            arm = shear_arm + normal_arm * row[SIN] * secant
        terms[i, 0] = arm * (force[ADHESION] + (force[DOWN] * secant - force[UPLIFT]) * force[TAN])
        terms[i, 1] = force[TAN] * row[SIN] * secant
        driving, first, size = driving + push, first + terms[i, 0], size + abs(push)
        if terms[i, 1] * high < -1:
            high = -1 / terms[i, 1]
    if not driving > 1e-9 * size:
        return NO_DRIVE
    if first <= 1e-4 * driving:
        return 0.0
    k = min(driving / first, 0.7 * high)
    for _ in range(60):
        value = slope = 0.0
        for i in range(count):
            inverse = 1 / (1 + k * terms[i, 1])
            value, slope = value + terms[i, 0] * inverse, slope + terms[i, 0] * inverse * inverse
        step = (driving - k * value) / slope
        low, high = (k, high) if step > 0 else (low, k)
        if abs(step) < 1e-5 * k:
            k += step
            for i in range(count if bounded else 0):
                needed = not moments or terms[i, 1] < 0  # in Bishop's sum only a rising base can blow up
                if needed and work.slices[i, COS] * (1 + k * terms[i, 1]) < LEAST_M_ALPHA:
                    return LOW_M_ALPHA
            return 1 / k
        k = k + step if low < k + step < high else (low + high) / 2
        if k > 1e4:
            return 0.0
    return LOW_M_ALPHA


@helper
def _janbu_correction(work: Work, count: int) -> float:
    """1 + b (d / L - 1.4 (d / L)^2), the usual fit to Janbu's chart, held at its peak."""
    slices = work.slices
    run, rise = slices[count - 1, RIGHT] - slices[0, LEFT], slices[count - 1, BASE_RIGHT] - slices[0, BASE_LEFT]
    ratio = cohesion = friction = 0.0
    for i in range(count):
        across = (slices[i, RIGHT] - slices[0, LEFT]) * rise - (slices[i, BASE_RIGHT] - slices[0, BASE_LEFT]) * run
        ratio = max(ratio, across / (run * run + rise * rise))
        cohesion, friction = cohesion + work.forces[i, ADHESION], friction + work.forces[i, TAN]
    ratio = min(ratio, 1 / 2.8)
    return 1 + (0.69 if friction == 0 else 0.31 if cohesion == 0 else 0.5) * (ratio - 1.4 * ratio * ratio)


@helper
def _march(work: Work, count: int, k: float, lam: float) -> tuple[float, float, float, float, float, float, float]:
    """The thrust left at the exit and the unbalanced moment, each with its derivatives in k and lambda; m-alpha^2."""
    e = e_k = e_l = m = m_k = m_l = 0.0
    least = 1.0
    for i in range(count):
        row, term, after = work.slices[i], work.terms[i], work.terms[i + 1, SHAPE]
        tan, before = work.forces[i, TAN], term[SHAPE]
        a, b = row[COS] + k * tan * row[SIN], row[SIN] - k * tan * row[COS]
        carry, divisor = a + lam * before * b, a + lam * after * b
        inverse = 1 / divisor
        new = (e * carry + term[0] - k * term[1]) * inverse
        change, shear_change = e - new, e * before - new * after
        e_k = (e_k * carry + tan * (change * row[SIN] - lam * shear_change * row[COS]) - term[1]) * inverse
        e_l = (e_l * carry + b * shear_change) * inverse
        e = work.terms[i + 1, THRUST] = new
        if divisor * abs(divisor) < least * (1 + (lam * after) ** 2):
            least = divisor * abs(divisor) / (1 + (lam * after) ** 2)
        m += work.forces[i, MOMENT]
        if i < count - 1:
            run = after * (work.slices[i + 1, RIGHT] - row[LEFT]) / 2
            arm = lam * run + (work.slices[i + 1, BASE_RIGHT] - row[BASE_LEFT]) / 2
            m, m_k, m_l = m + e * arm, m_k + e_k * arm, m_l + e_l * arm + e * run
    return e, e_k, e_l, m, m_k, m_l, least


@helper
def _newton(work: Work, count: int, k: float, lam: float, chord: float, small: float) -> float:
    """Newton's method on both balances, kept clear of the poles where m-alpha is 0."""
    step_k = step_l = 0.0
    for _ in range(24):
        e, e_k, e_l, m, m_k, m_l, least = _march(work, count, k, lam)
        if least < 1e-4:
            if step_k == 0 and step_l == 0:
                return LOW_M_ALPHA
            step_k, step_l = step_k / 2, step_l / 2
            k, lam = k - step_k, lam - step_l
            continue
        turning, moment = m_l - m_k * e_l / e_k, m - m_k * e / e_k  # along the curve of force balance
        balanced = abs(moment) <= small  # on a plane, any lambda may do
        step_l = 0.0 if balanced else min(max(-moment / turning, -0.3), 0.3)
        step_k = min(max(-(e + e_l * step_l) / e_k, -0.4 * k), 0.6 * k)
        k, lam = k + step_k, lam + step_l
        if abs(step_k) < 1e-5 * k and abs(step_l) < 1e-4:
            work.facts[LAMBDA] = lam
            if least < LEAST_M_ALPHA**2:
                return LOW_M_ALPHA
            # At the true root more interslice shear turns the mass forward, as it must where thrust is compressive.
            # A steep cut hangs in tension, which reverses that; its true root has the thrust about along the chord.
            along_chord = abs(math.atan(lam) - chord) < 0.3
            sound = e_k < 0 and (turning > 0 or along_chord) and LAMBDA_RANGE[0] <= lam <= LAMBDA_RANGE[1]
            return 1 / k if sound else SPURIOUS_ROOT
        if not LAMBDA_RANGE[0] - 0.4 < lam < LAMBDA_RANGE[1] + 0.4:
            break
    return NO_ROOT


@helper
def _full_equilibrium(work: Work, count: int, half_sine: bool) -> float:
    start = _no_interslice_shear(work, count, False, False)
    if start <= 0:
        return start
    slices, size, planar = work.slices, 0.0, True
    run, drop = slices[count - 1, RIGHT] - slices[0, LEFT], slices[0, BASE_LEFT] - slices[count - 1, BASE_RIGHT]
    work.terms[0, THRUST], work.terms[0, SHAPE] = 0.0, 0.0 if half_sine else 1.0
    for i in range(count):
        row, force = slices[i], work.forces[i]
        normal = force[DOWN] * row[COS] - force[OUT] * row[SIN]
        work.terms[i, 0] = force[DOWN] * row[SIN] + force[OUT] * row[COS]
        work.terms[i, 1] = force[ADHESION] + (normal - force[UPLIFT]) * force[TAN]
        work.terms[i + 1, SHAPE] = math.sin(math.pi * (row[RIGHT] - slices[0, LEFT]) / run) if half_sine else 1.0
        size += force[DOWN]
        planar &= abs(row[SIN] - slices[0, SIN]) + abs(force[TAN] - work.forces[0, TAN]) < 1e-9
    if planar:  # forces alone fix the factor, and moments only where along the plane the normal force acts
        work.facts[LAMBDA] = drop / run
        _march(work, count, 1 / start, drop / run)
        return start
    slope, factor = min(max(drop / run, 0.1), 2.0), NO_ROOT
    for share in (0.75, 0.2, 1.1):
        found = _newton(work, count, 0.95 / start, share * slope, math.atan2(drop, run), 1e-11 * size * run)
        factor = found if found > 0 or factor == NO_ROOT else factor
        if found > 0:
            break
    work.facts[SHEAR_GAIN] = factor / start
    return factor


@lean_kernel
def factor_of(method: int, work: Work, count: int) -> float:
    """The factor of safety, or a negative reason why there is none."""
    work.facts[SHEAR_GAIN] = 1.0
    if method == ORDINARY:
        return _ordinary(work, count)
    if method >= SPENCER:
        return _full_equilibrium(work, count, method == MORGENSTERN_PRICE)
    factor = _no_interslice_shear(work, count, method == BISHOP, True)
    return factor * _janbu_correction(work, count) if method == JANBU_CORRECTED and factor > 0 else factor
