"""Reinforcement and piles on the slices that they cross, and the loads that lean, vary or shake up and down.

An active force is one more outer force. A passive one is that divided by F, so F is the root of a short search over
solutions with a fixed force; every method then takes it alike.
"""

import math

import numpy as np

from lem.slicing.equilibrium.methods import JANBU, JANBU_CORRECTED, NO_DRIVE, NO_ROOT, SPENCER, factor_of
from lem.slicing.section.outer_rows import (
    ACROSS,
    ALONG_BASE,
    ANGLE,
    AT_LEFT,
    AT_RIGHT,
    DEFAULTS,
    END_X,
    END_Z,
    HEAD_X,
    HEAD_Z,
    KIND,
    LOAD,
    NUMBERS,
    PASSIVE,
    PRESSED,
    SPAN_LEFT,
    SPAN_RIGHT,
    TOWARD,
)
from lem.slicing.section.profile import Profile
from lem.slicing.section.work import (
    AXIS_X,
    AXIS_Z,
    BASE_LEFT,
    BASE_RIGHT,
    COS,
    DOWN,
    HELD_ACTIVE,
    HELD_PASSIVE,
    LEFT,
    MOMENT,
    OUT,
    RADIUS,
    RIGHT,
    SHEAR_GAIN,
    SIN,
    STRIP,
    TOP_LEFT,
    TOP_RIGHT,
    Work,
)
from slopebase.compiled import helper, lean_kernel
from slopemodel.supports import limits

MOST_TURNS, SETTLED = 30, 1e-5
"""Of the search for a passive force's F, and its last relative step."""
TOUCHING = 1e-7
"""In lengths of an element: more than any rounding."""
_limits = helper(limits.limits)


@lean_kernel
def add_leaning(profile: Profile, work: Work, count: int, loads: np.ndarray) -> None:
    """The loads that are not `even`, in place of the mean pressure that the slices have of them."""
    for each in profile.leaning:
        load, angle = int(each[LOAD]), math.radians(loads[int(each[ANGLE])]) if each[ANGLE] >= 0 else 0.0
        slope = (each[AT_RIGHT] - each[AT_LEFT]) / (each[SPAN_RIGHT] - each[SPAN_LEFT])
        for i in range(count):
            row, out = work.slices[i], work.forces[i]
            x, width = (row[LEFT] + row[RIGHT]) / 2, row[RIGHT] - row[LEFT]
            if each[SPAN_LEFT] < x < each[SPAN_RIGHT]:
                force = loads[load] * (each[AT_LEFT] + slope * (x - each[SPAN_LEFT])) * width
                push, height = (
                    each[TOWARD] * force * math.sin(angle),
                    row[TOP_LEFT] + row[TOP_RIGHT] - row[BASE_LEFT] - row[BASE_RIGHT],
                )
                out[DOWN] += force * math.cos(angle) - profile.covered[int(row[STRIP]), load] * loads[load] * width
                out[OUT] += push
                out[MOMENT] -= push * height / 2 + loads[load] * slope * math.cos(angle) * width**3 / 12


@lean_kernel
def crossing(support: np.ndarray, work: Work, i: int, count: int) -> float:
    """The share of its length at which an element holds slice i, or -1. Slice -1 is the crack behind the first.

    A bar holds only if the slide stretches it. A surface that runs along it passes over it.
    """
    row, run, rise = work.slices[max(i, 0)], support[END_X] - support[HEAD_X], support[END_Z] - support[HEAD_Z]
    x0, z0, x1, z1 = row[LEFT], row[BASE_LEFT], row[RIGHT], row[BASE_RIGHT]
    if i < 0:
        z0, x1, z1 = row[TOP_LEFT], x0, z0
    elif i + 1 < count:  # the very numbers of the next slice, or a bar through their corner could hold both or neither
        x1, z1 = work.slices[i + 1, LEFT], work.slices[i + 1, BASE_LEFT]
    lift = math.copysign(TOUCHING * (run * run + rise * rise), run)
    before = run * (z0 - support[HEAD_Z]) - rise * (x0 - support[HEAD_X]) + lift
    after = run * (z1 - support[HEAD_Z]) - rise * (x1 - support[HEAD_X]) + lift
    if (before > 0) == (after > 0):
        return -1.0
    x, z = x0 + (x1 - x0) * before / (before - after), z0 + (z1 - z0) * before / (before - after)
    share = ((x - support[HEAD_X]) * run + (z - support[HEAD_Z]) * rise) / (run * run + rise * rise)
    slack = support[KIND] != ACROSS and (after - before) * (run * row[COS] - rise * row[SIN]) > 0
    if i < 0 and work.facts[RADIUS] > 0:  # above its centre a turning mass closes the crack
        slack |= (
            z > work.facts[AXIS_Z]
            or (after - before) * (run * (work.facts[AXIS_Z] - z) + rise * (x - work.facts[AXIS_X])) > 0
        )
    return share if 0 < share < 1 and not slack else -1.0


@helper
def _number(support: np.ndarray, loads: np.ndarray, k: int) -> float:
    return float(support[DEFAULTS + k] * (loads[int(support[NUMBERS + k])] if support[NUMBERS + k] >= 0 else 1.0))


@helper
def _available(support: np.ndarray, loads: np.ndarray, share: float, length: float) -> float:
    at = share * (len(support) - PRESSED - 1)
    front = support[PRESSED + int(at)] + (at - int(at)) * (support[PRESSED + int(at) + 1] - support[PRESSED + int(at)])
    given = (
        _number(support, loads, 0),
        _number(support, loads, 1),
        _number(support, loads, 2),
        _number(support, loads, 3),
    )
    rupture, pull_out, head = _limits(given, share * length, (1 - share) * length, front, support[-1] - front)
    return float(min(rupture, pull_out, head))


@lean_kernel
def set_supports(profile: Profile, work: Work, count: int, loads: np.ndarray) -> bool:
    """Fill `work.held`: the outer forces with the active ones, and the passive apart. Returns if there are any such."""
    held, any_passive = work.held, False
    for i in range(count):
        for k in range(3):
            held[i, HELD_ACTIVE + k], held[i, HELD_PASSIVE + k] = work.forces[i, DOWN + k], 0.0
    for each in profile.supports:
        run, rise = each[END_X] - each[HEAD_X], each[END_Z] - each[HEAD_Z]
        length = math.hypot(run, rise)
        for j in range(-1 if profile.crack_depth > 0 else 0, count):
            share = crossing(each, work, j, count)
            if share < 0:
                continue
            i, force = max(j, 0), _available(each, loads, share, length)
            row, first = work.slices[i], HELD_PASSIVE if each[PASSIVE] else HELD_ACTIVE
            against = -force / length if run * row[COS] - rise * row[SIN] > 0 else force / length
            out, up = against * run, against * rise
            if each[KIND] == ALONG_BASE:
                out, up = -force * row[COS], force * row[SIN]
            elif each[KIND] == ACROSS:
                out, up = -force, 0.0
            x = each[HEAD_X] + share * run - (row[LEFT] + row[RIGHT]) / 2
            z = each[HEAD_Z] + share * rise - (row[BASE_LEFT] + row[BASE_RIGHT]) / 2
            held[i, first] -= up
            held[i, first + 1] += out
            held[i, first + 2] += x * up - z * out
            any_passive |= each[PASSIVE] > 0 and force > 0
    return any_passive


@helper
def _with_share(work: Work, count: int, method: int, k: float) -> float:
    for i in range(count):
        for c in range(3):
            work.forces[i, DOWN + c] = work.held[i, HELD_ACTIVE + c] + k * work.held[i, HELD_PASSIVE + c]
    return factor_of(method, work, count)


@lean_kernel
def _root(work: Work, count: int, method: int, k: float) -> float:
    """The factor at which the passive forces count by 1 / F, from a guess at that share. Secants, within a bracket."""
    low, high, before, missed, failure = 0.0, math.inf, -1.0, 0.0, NO_ROOT
    for _ in range(MOST_TURNS):
        factor = _with_share(work, count, method, k)
        if factor == 0 or (factor == NO_DRIVE and k == 0):
            return factor
        if factor < 0 and factor != NO_DRIVE:  # no root with so little force or so much: back toward the last
            if before < 0 or abs(k - before) < SETTLED * k:
                return factor
            k, failure = (k + before) / 2, factor
            continue
        own = work.facts[SHEAR_GAIN] if method == JANBU_CORRECTED else 1.0
        miss = (own / factor if factor > 0 else 0.0) - k
        if factor > 0 and abs(miss) < SETTLED * k:
            return factor
        low, high = (k, high) if miss > 0 else (low, k)
        step = miss * (before - k) / (miss - missed) if before >= 0 and factor > 0 else miss * (0.5 if k else 1.0)
        before, missed = k, miss
        k = k + step if low < k + step < high else (low + high) / 2 if high < math.inf else k + miss
    return failure


@lean_kernel
def held_factor(work: Work, count: int, method: int, passive: bool) -> float:
    """As `factor_of`, with the forces of `set_supports`. Janbu's factor gives the full methods their first share."""
    if not passive:
        return _with_share(work, count, method, 0.0)
    rough = _root(work, count, JANBU, 0.0) if method >= SPENCER else 0.0
    return _root(work, count, method, 1 / rough if rough > 0 else 0.0)
