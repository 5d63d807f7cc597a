"""The factor of safety of loaded slices, by seven methods. Inside, k = 1 / F.

On a slice act the outer forces V (down) and H (outward), the base's normal force N and shear
S = k (c l + (N - u l) tan(phi)), and between slices the thrust E and the shear X = lambda f(x) E.

- Ordinary (Fellenius): no forces between slices, so N = V cos(alpha) - H sin(alpha); moments balance.
- Bishop's simplified: X = 0 and moments balance. On a circle under weights W alone,
  F = sum((c b + (W - u b) tan(phi)) / m-alpha) / sum(W sin(alpha)), with m-alpha = cos(alpha) + k tan(phi) sin(alpha).
- Uplift-Van: Bishop's on each of two circles, with the moments of each divided by its arm to the thrust in the bar
  between them, and the forces along that bar. On one circle it is Bishop's.
- Janbu's simplified: X = 0 and horizontal forces balance, which divides each term of both sums by cos(alpha).
  Corrected, it is multiplied by the fit to his chart.
- Spencer (f = 1) and Morgenstern-Price (f a half sine): k and lambda are such that E is 0 at the exit and moments
  balance too.
"""

import math

import numpy as np

from lem.slicing.section.work import (
    ADHESION,
    ARM,
    AXIS_X,
    AXIS_Z,
    BASE_LEFT,
    BASE_RIGHT,
    COS,
    DOWN,
    KEPT_LAMBDA,
    LAMBDA,
    LEFT,
    LENGTH,
    MOMENT,
    OUT,
    RADIUS,
    RIGHT,
    SECOND_ARM,
    SECOND_RADIUS,
    SECOND_WATER_TURN,
    SECOND_X,
    SECOND_Z,
    SHEAR_GAIN,
    SIN,
    SPREAD,
    TAN,
    TO_BEAT,
    UPLIFT,
    WATER_TURN,
    Work,
)
from slopebase.compiled import helper, lean_kernel

NAMES = ("ordinary", "bishop", "uplift-van", "janbu", "janbu-corrected", "spencer", "morgenstern-price")
ORDINARY, BISHOP, UPLIFT_VAN, JANBU, JANBU_CORRECTED, SPENCER, MORGENSTERN_PRICE = range(7)
NO_DRIVE, LOW_M_ALPHA, NO_ROOT, SPURIOUS_ROOT, NO_BETTER = -3.0, -4.0, -5.0, -6.0, -7.0
"""In place of a factor, why there is none. The last is only for a search that has a factor to beat."""
LEAST_M_ALPHA = 0.2
"""The usual limit, as in Reale, Xue and Gavin (2016). Below it a base's normal force grows without bound."""
LEAST_LAMBDA, MOST_LAMBDA = -0.35, 3.0
"""Thrust inclined from -19 to 72 degrees; roots outside are taken as spurious, by judgement."""
LAMBDA_OVERSHOOT = 0.4
"""Newton's method may stray this far outside that range, a little over one step, before it gives up."""
LAMBDA_STEP, K_FALL, K_RISE = 0.3, 0.4, 0.6
"""Its largest step in lambda, and down and up in k as shares of k; by judgement."""
LAMBDA_STARTS = (0.75, 0.2, 1.1)
"""Its starts in turn, as shares of the chord's gradient, which the thrust roughly follows; by judgement."""
FLATTEST_CHORD, STEEPEST_CHORD = 0.1, 2.0
"""Limits on that gradient, so that the starts differ and lie in lambda's range."""
K_START = 0.95
"""The first k over Janbu's, since interslice shear raises the factor a little; by judgement."""
ALONG_CHORD = 0.3
"""Thrust within this many radians of the chord lies along it; by judgement."""
K_TOLERANCE, LAMBDA_TOLERANCE = 1e-5, 1e-4
"""The last steps, relative in k, after which Newton's error is far below any digit that is shown."""
SIMPLIFIED_ITERATIONS, FULL_ITERATIONS = 60, 24
"""Enough for bisection alone, and to cross lambda's range twice in full steps; by judgement."""
POLE_START, NEAR_POLE = 0.7, 1e-4
"""k starts at no more than this share of a pole, and backs off where m-alpha^2 is below this; by judgement."""
LEAST_FACTOR = 1e-4
"""A factor below this is 0; by judgement."""
NEGLIGIBLE, BALANCED = 1e-9, 1e-11
"""A drive, and a moment left over, below these shares of their terms are rounding."""
SHORTEST_ARM = 1 / 3
"""In radii. With less, the ground stands a radius above a circle's centre, and no such wedge turns."""
GLANCES, DOUBT, NEARBY_LAMBDA = 3, 2.0, 0.3
"""A search's trial is judged within so many steps, once k is further from its goal than DOUBT times the square of
the last, unless lambda jumps. On 960 realisations of ten slopes, that left every search as it is without."""
JANBU_CLAY, JANBU_SAND, JANBU_MIXED, JANBU_CURVE = 0.69, 0.31, 0.5, 1.4
"""The usual fit to Janbu's chart: b for c only, for phi only and for both, and the square's factor."""

RESISTING, TILT, COHESIVE = range(3)
"""Columns of `work.terms` by slice, with no interslice shear: a / cos(alpha), tan(phi) tan(alpha), and c l's moment."""
PULL, STRENGTH, SHAPE, THRUST = range(3, 7)
"""In full equilibrium: by slice, the outer forces along the base and its strength under them; by boundary, f and E."""


@helper
def _arms(row: np.ndarray, axis_x: float, axis_z: float) -> tuple[float, float, float, float]:
    """The base's middle from the axis, and the arms of its normal and shear forces."""
    x, z = (row[LEFT] + row[RIGHT]) / 2 - axis_x, (row[BASE_LEFT] + row[BASE_RIGHT]) / 2 - axis_z
    return x, z, x * row[COS] - z * row[SIN], -x * row[SIN] - z * row[COS]


@helper
def _ordinary(work: Work, count: int) -> float:
    driving = resisting = size = 0.0
    for i in range(count):
        row, force = work.slices[i], work.forces[i]
        x, z, normal_arm, shear_arm = _arms(row, work.facts[AXIS_X], work.facts[AXIS_Z])
        normal = force[DOWN] * row[COS] - force[OUT] * row[SIN]
        driving += force[MOMENT] - x * force[DOWN] - z * force[OUT] + normal * normal_arm
        resisting += (force[ADHESION] + max(normal - force[UPLIFT], 0.0) * force[TAN]) * shear_arm
        size += abs(x * force[DOWN])
    return resisting / driving if driving > NEGLIGIBLE * size else NO_DRIVE


@helper
def _about(row: np.ndarray, force: np.ndarray, axis_x: float, axis_z: float) -> tuple[float, float]:
    """A slice's driving moment with no shear on its sides, and the arm of its base's shear."""
    (x, z, normal_arm, shear_arm), secant = _arms(row, axis_x, axis_z), 1 / row[COS]
    push = force[MOMENT] - z * force[OUT] + force[DOWN] * (normal_arm * secant - x)
    return push, shear_arm + normal_arm * row[SIN] * secant


@helper
def limited_tilt(tilt: float, mobilised: float) -> float:
    """k tan(phi) tan(alpha), for a base that counts as rising at no more than 45 degrees - atan(k tan(phi)) / 2."""
    return max(tilt, mobilised * (mobilised - math.sqrt(1 + mobilised * mobilised)))


@helper
def _limited_root(work: Work, count: int, driving: float, k: float) -> float:
    """With that limit, and with at least the cohesion on each base. Nothing has a pole, so secants find the root."""
    before, missed, low, high = 0.0, -driving, 0.0, math.inf
    for _ in range(SIMPLIFIED_ITERATIONS):
        miss = -driving
        for i in range(count):
            term = work.terms[i]
            miss += k * max(
                term[RESISTING] / (1 + limited_tilt(k * term[TILT], k * work.forces[i, TAN])), term[COHESIVE]
            )
        step = miss * (before - k) / (miss - missed)
        if abs(step) < K_TOLERANCE * k:
            return 1 / (k + step)
        low, high = (k, high) if miss < 0 else (low, k)
        before, missed, k = k, miss, k + step if low < k + step < high else min((low + high) / 2, 2 * k)
        if k > 1 / LEAST_FACTOR:
            return 0.0
    return NO_ROOT


@helper
def _resistance(terms: np.ndarray, count: int, k: float) -> tuple[float, float]:
    """The sum that k multiplies, and the derivative of that product."""
    value = slope = 0.0
    for i in range(count):
        inverse = 1 / (1 + k * terms[i, TILT])
        value, slope = value + terms[i, RESISTING] * inverse, slope + terms[i, RESISTING] * inverse * inverse
    return value, slope


@helper
def _no_interslice_shear(
    work: Work, count: int, moments: bool, bounded: bool, two_circles: bool, to_beat: float
) -> float:
    """Bishop's balance of moments, or Janbu's of forces: the root of driving = sum of k a / (cos + k tan sin)."""
    terms, facts = work.terms, work.facts
    driving = first = size = 0.0
    low, high = 0.0, math.inf
    if two_circles:
        if facts[ARM] < SHORTEST_ARM * facts[RADIUS] or facts[SECOND_ARM] < SHORTEST_ARM * facts[SECOND_RADIUS]:
            return NO_ROOT
        driving = facts[WATER_TURN] / facts[ARM] - facts[SECOND_WATER_TURN] / facts[SECOND_ARM]
    for i in range(count):
        row, force = work.slices[i], work.forces[i]
        secant = 1 / row[COS]
        push, arm = force[OUT] + force[DOWN] * row[SIN] * secant, secant
        if two_circles:
            middle = (row[LEFT] + row[RIGHT]) / 2
            if middle < facts[AXIS_X]:
                push, arm = _about(row, force, facts[AXIS_X], facts[AXIS_Z])
                push, arm = push / facts[ARM], arm / facts[ARM]
            elif middle > facts[SECOND_X]:
                push, arm = _about(row, force, facts[SECOND_X], facts[SECOND_Z])
                push, arm = push / facts[SECOND_ARM], arm / facts[SECOND_ARM]
        elif moments:
            push, arm = _about(row, force, facts[AXIS_X], facts[AXIS_Z])
        terms[i, RESISTING] = arm * (force[ADHESION] + (force[DOWN] * secant - force[UPLIFT]) * force[TAN])
        terms[i, TILT] = force[TAN] * row[SIN] * secant
        if work.limited:
            terms[i, COHESIVE] = arm * (force[ADHESION] - work.bases[i, SPREAD] * force[TAN] * row[LENGTH])
        driving, first, size = driving + push, first + terms[i, RESISTING], size + abs(push)
        if terms[i, TILT] * high < -1:
            high = -1 / terms[i, TILT]
    if not driving > NEGLIGIBLE * size:
        return NO_DRIVE
    if first <= LEAST_FACTOR * driving:
        return 0.0
    if work.limited and moments:
        return _limited_root(work, count, driving, driving / first)
    if to_beat > 0 and (to_beat * high <= 1 or _resistance(terms, count, 1 / to_beat)[0] > to_beat * driving):
        return NO_BETTER
    k = min(driving / first, POLE_START * high)
    for _ in range(SIMPLIFIED_ITERATIONS):
        value, slope = _resistance(terms, count, k)
        step = (driving - k * value) / slope
        low, high = (k, high) if step > 0 else (low, k)
        if abs(step) < K_TOLERANCE * k:
            k += step
            for i in range(count if bounded else 0):
                needed = not moments or terms[i, TILT] < 0  # in Bishop's sum only a rising base can blow up
                if needed and work.slices[i, COS] * (1 + k * terms[i, TILT]) < LEAST_M_ALPHA:
                    return LOW_M_ALPHA
            return 1 / k
        k = k + step if low < k + step < high else (low + high) / 2
        if k > 1 / LEAST_FACTOR:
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
    ratio = min(ratio, 1 / (2 * JANBU_CURVE))
    b = JANBU_CLAY if friction == 0 else JANBU_SAND if cohesion == 0 else JANBU_MIXED
    return 1 + b * (ratio - JANBU_CURVE * ratio * ratio)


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
        new = (e * carry + term[PULL] - k * term[STRENGTH]) * inverse
        change, shear_change = e - new, e * before - new * after
        e_k = (e_k * carry + tan * (change * row[SIN] - lam * shear_change * row[COS]) - term[STRENGTH]) * inverse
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
    for _ in range(FULL_ITERATIONS):
        e, e_k, e_l, m, m_k, m_l, least = _march(work, count, k, lam)
        if least < NEAR_POLE:
            if step_k == 0 and step_l == 0:
                return LOW_M_ALPHA
            step_k, step_l = step_k / 2, step_l / 2
            k, lam = k - step_k, lam - step_l
            continue
        turning, moment = m_l - m_k * e_l / e_k, m - m_k * e / e_k  # along the curve of force balance
        balanced = abs(moment) <= small  # on a plane, any lambda may do
        step_l = 0.0 if balanced else min(max(-moment / turning, -LAMBDA_STEP), LAMBDA_STEP)
        step_k = min(max(-(e + e_l * step_l) / e_k, -K_FALL * k), K_RISE * k)
        k, lam = k + step_k, lam + step_l
        if abs(step_k) < K_TOLERANCE * k and abs(step_l) < LAMBDA_TOLERANCE:
            work.facts[LAMBDA] = lam
            if least < LEAST_M_ALPHA**2:
                return LOW_M_ALPHA
            # At the true root more interslice shear turns the mass forward, as it must where thrust is compressive.
            # A steep cut hangs in tension, which reverses that; its true root has the thrust about along the chord.
            along_chord = abs(math.atan(lam) - chord) < ALONG_CHORD
            sound = e_k < 0 and (turning > 0 or along_chord) and LEAST_LAMBDA <= lam <= MOST_LAMBDA
            return 1 / k if sound else SPURIOUS_ROOT
        if not LEAST_LAMBDA - LAMBDA_OVERSHOOT < lam < MOST_LAMBDA + LAMBDA_OVERSHOOT:
            break
    return NO_ROOT


@helper
def _may_beat(work: Work, count: int) -> bool:
    """Whether Newton's method, from the solution that a search has to beat, leads to a lower factor."""
    k = goal = 1 / work.facts[TO_BEAT]
    lam = work.facts[KEPT_LAMBDA]
    for _ in range(GLANCES):
        e, e_k, e_l, m, m_k, m_l, least = _march(work, count, k, lam)
        step_l = (m_k * e - m * e_k) / (m_l * e_k - m_k * e_l)
        step_k = -(e + e_l * step_l) / e_k
        if least < NEAR_POLE or not abs(step_l) < NEARBY_LAMBDA:
            return True
        k, lam = k + step_k, lam + step_l
        if abs(k - goal) > DOUBT * (goal * step_l * step_l + step_k * step_k / goal):
            return k > goal
    return True


@helper
def _resolve(work: Work, count: int, half_sine: bool) -> tuple[float, bool]:
    """Fill `work.terms` for full equilibrium. Returns the sum of the forces down, and if the base is one plane."""
    slices, size, planar = work.slices, 0.0, True
    run = slices[count - 1, RIGHT] - slices[0, LEFT]
    work.terms[0, THRUST], work.terms[0, SHAPE] = 0.0, 0.0 if half_sine else 1.0
    for i in range(count):
        row, force = slices[i], work.forces[i]
        normal = force[DOWN] * row[COS] - force[OUT] * row[SIN]
        work.terms[i, PULL] = force[DOWN] * row[SIN] + force[OUT] * row[COS]
        work.terms[i, STRENGTH] = force[ADHESION] + (normal - force[UPLIFT]) * force[TAN]
        work.terms[i + 1, SHAPE] = math.sin(math.pi * (row[RIGHT] - slices[0, LEFT]) / run) if half_sine else 1.0
        size += force[DOWN]
        planar &= abs(row[SIN] - slices[0, SIN]) + abs(force[TAN] - work.forces[0, TAN]) < 1e-9
    return size, planar


@helper
def _full_equilibrium(work: Work, count: int, half_sine: bool) -> float:
    size, planar = _resolve(work, count, half_sine)
    if work.facts[TO_BEAT] > 0 and not planar and not _may_beat(work, count):
        return NO_BETTER
    start = _no_interslice_shear(work, count, False, False, False, 0.0)
    if start <= 0:
        return start
    slices = work.slices
    run, drop = slices[count - 1, RIGHT] - slices[0, LEFT], slices[0, BASE_LEFT] - slices[count - 1, BASE_RIGHT]
    if planar:  # forces alone fix the factor, and moments only where along the plane the normal force acts
        work.facts[LAMBDA] = drop / run
        _march(work, count, 1 / start, drop / run)
        return start
    slope, factor = min(max(drop / run, FLATTEST_CHORD), STEEPEST_CHORD), NO_ROOT
    for share in LAMBDA_STARTS:
        found = _newton(work, count, K_START / start, share * slope, math.atan2(drop, run), BALANCED * size * run)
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
    two_circles = method == UPLIFT_VAN and work.facts[SECOND_RADIUS] > 0
    to_beat = 0.0 if method == JANBU_CORRECTED else work.facts[TO_BEAT]
    factor = _no_interslice_shear(work, count, method <= UPLIFT_VAN, True, two_circles, to_beat)
    if method == JANBU_CORRECTED and factor > 0:
        work.facts[SHEAR_GAIN] = _janbu_correction(work, count)
    return factor * float(work.facts[SHEAR_GAIN])
