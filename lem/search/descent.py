"""The local search for a lower surface, and the global search that is built from it.

The factor has kinks at every boundary and no value at all for inadmissible surfaces, so the local search uses no
gradients: it is the (1+1) evolution strategy with covariance adaptation of Igel, Suttorp and Hansen (2006). Its
random steps come from a fixed table, so a search repeats exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from lem.slicing.averaging import Variables, assign, reduce_variance
from lem.slicing.forces import factor_under
from lem.slicing.profile import Profile
from lem.slicing.shapes import CIRCLE, COARSE, FINE, as_polyline, lay
from lem.slicing.slices import SHEAR_GAIN, Work
from slopemodel.compiled import helper, lean_kernel

SEGMENTS = (6, 12)
"""A polyline is searched with few segments first, then with more."""
LONGEST = SEGMENTS[-1] + 1
_STEPS = np.random.default_rng(0).standard_normal(16_381)


class Problem(NamedTuple):
    """Everything but the properties that turns a shape into a factor."""

    profile: Profile
    work: Work
    method: int
    variables: Variables
    room: np.ndarray
    """(LONGEST + 3, LONGEST), for the local search."""
    steps: np.ndarray = _STEPS


class Effort(NamedTuple):
    """How many starts a search follows up, and the trials that it spends on each."""

    circles: int
    circle_trials: int
    polylines: int
    polyline_trials: int
    final_trials: int


@lean_kernel
def self_driven(work: Work, shape: np.ndarray, slack: float) -> bool:
    """Whether the latest solution, on a polyline, has interslice shear that lowers the factor.

    Shear between slices resists their sliding past each other, so it can only add strength. A search that is free to
    bend the surface finds roots in which it drives the slide instead, well below the true factor.
    """
    return len(shape) > CIRCLE and work.facts[SHEAR_GAIN] < 1 - slack


@lean_kernel
def evaluate(
    problem: Problem, soil: np.ndarray, loads: np.ndarray, shape: np.ndarray, floor: int, segments: int
) -> float:
    """The factor of a shape; infinite if it has none. Random variables, if any, are at `variables.u`."""
    count = lay(problem.profile, problem.work, shape, floor, segments)
    if count <= 0:
        return math.inf
    if len(problem.variables.u):
        reduce_variance(problem.variables, problem.work.slices, count)
        assign(problem.variables, problem.variables.u, soil, loads)
    factor = factor_under(problem.profile, problem.work, count, problem.method, soil, loads)
    return factor if factor >= 0 and not self_driven(problem.work, shape, 1e-4) else math.inf


@lean_kernel
def evaluate_circles(
    problem: Problem, soil: np.ndarray, loads: np.ndarray, circles: np.ndarray, out: np.ndarray
) -> None:
    """The factors `out[realisation, circle]`. Rows of `circles` are a shape and a floor; each is sliced only once."""
    for j in range(len(circles)):
        count = lay(problem.profile, problem.work, circles[j, :CIRCLE], int(circles[j, CIRCLE]), COARSE)
        for i in range(len(soil)):
            factor = -1.0
            if count > 0:
                factor = factor_under(problem.profile, problem.work, count, problem.method, soil[i], loads[i])
            out[i, j] = factor if factor >= 0 else math.inf


@helper
def _caught(profile: Profile, old: float, new: float, reach: float) -> float:
    """An end that moves to within `reach` of a corner stays on it. Minima often lie there, on a kink."""
    for corner in profile.corners:
        if abs(new - corner) < reach and abs(old - corner) < 2 * reach:
            return corner
    return new


@lean_kernel
def descend(
    problem: Problem,
    soil: np.ndarray,
    loads: np.ndarray,
    shape: np.ndarray,
    floor: int,
    segments: int,
    trials: int,
    size: float,
) -> float:
    """Improve `shape` in place, with first steps of about `size` times its length. Returns its factor."""
    n = len(shape)
    best = math.inf
    for _ in range(12):  # a circle on the limit of m-alpha passes it when its chords are shortened
        best = evaluate(problem, soil, loads, shape, floor, segments)
        if best < math.inf or n > CIRCLE:
            break
        shape[2] *= 0.985
    root, trial, step, z = problem.room, problem.room[LONGEST][:n], problem.room[LONGEST + 1], problem.room[LONGEST + 2]
    for i in range(n):
        for k in range(n):  # smooth changes first
            smooth = (
                2.0 if n == CIRCLE else 0.7 * math.sin(math.pi * (i - 1) * (k - 1) / (n - 1)) / max(k - 1, 1) ** 1.5
            )
            root[i, k] = smooth if min(i, k) > 1 else shape[1] - shape[0] if i == k else 0.0
    success, target, learning = 2 / 11, 2 / 11, 3 / (n * n + 6)
    at, mark, marked = (trials * 31 + n) % 997, best, 0
    for count in range(trials):
        at = at + n if at + 2 * n < len(problem.steps) else at % 89
        norm = 0.0
        for i in range(n):
            z[i] = problem.steps[at + i]
            norm += z[i] * z[i]
        for i in range(n):
            step[i] = 0.0
            for k in range(n):
                step[i] += root[i, k] * z[k]
            trial[i] = shape[i] + size * step[i]
        for end in range(2):
            trial[end] = _caught(problem.profile, shape[end], trial[end], 0.7 * size * (shape[1] - shape[0]))
        factor = evaluate(problem, soil, loads, trial, floor, segments)
        success += ((factor < best) - success) / 12
        size *= math.exp((success - target) / (1 - target) / (1 + n / 2)) if best < math.inf else 1.02
        if factor < best:
            best, keep = factor, math.sqrt(1 - learning)
            stretch = keep / norm * (math.sqrt(1 + learning * norm / (1 - learning)) - 1)
            for i in range(n):
                shape[i] = trial[i]
                for k in range(n):
                    root[i, k] = keep * root[i, k] + stretch * step[i] * z[k]
        if best < mark * (1 - 2e-5):
            mark, marked = best, count
        elif count - marked > 30 * n:
            break
    return best


@helper
def _next_start(circles: np.ndarray, factors: np.ndarray, seams: bool) -> tuple[int, float]:
    """The lowest circle left, whole or running along a seam, and its factor. Those like it are struck out."""
    at, least = 0, math.inf
    for j in range(len(factors)):
        if factors[j] < least and (circles[j, CIRCLE] > 0) == seams:
            at, least = j, factors[j]
    for j in range(len(factors) if least < math.inf else 0):
        a, b = circles[at], circles[j]
        apart = (abs(a[0] - b[0]) + abs(a[1] - b[1])) / max(a[1] - a[0], b[1] - b[0]) + abs(a[2] - b[2]) / 2
        if apart < 0.35 and a[CIRCLE] == b[CIRCLE]:
            factors[j] = math.inf
    return at, least


@helper
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@lean_kernel
def search(
    problem: Problem,
    soil: np.ndarray,
    loads: np.ndarray,
    circles: np.ndarray,
    factors: np.ndarray,
    effort: Effort,
    room: tuple[np.ndarray, np.ndarray],
    out: np.ndarray,
) -> tuple[float, int, int]:
    """Follow up the best starting `circles`, using up their `factors`. Returns the least, its shape's length and floor.

    Circles are improved first. The best of them, with or without a floor, then become polylines. `room` holds
    (starts, LONGEST) shapes and (2, starts) factors.
    """
    found, values, spare = room[0], room[1][0], room[1][1]
    best = lowest = math.inf
    length = floor = 0
    for i in range(effort.circles + effort.polylines):
        j, values[i] = _next_start(circles, factors, i >= effort.circles)
        _copy(circles[j], found[i])
        if values[i] < 2 * lowest:
            own = int(circles[j, CIRCLE])
            values[i] = descend(problem, soil, loads, found[i][:CIRCLE], own, COARSE, effort.circle_trials, 0.06)
            lowest = min(lowest, values[i])
    _copy(values, spare)
    shape = found[len(values)]
    for _ in range(2):
        i, value = _next_start(found, spare, False)
        if value < 1.01 * best:
            _copy(found[i], shape)
            own = int(shape[CIRCLE])
            factor = descend(problem, soil, loads, shape[:CIRCLE], own, FINE, effort.final_trials // 12, 0.005)
            if factor < best:
                best, length, floor = factor, CIRCLE, own
                _copy(shape, out)

    rough, leader = shape[: SEGMENTS[0] + 1], math.inf
    for k in range(2 * effort.polylines):
        i, value = _next_start(found, values, k % 2 == 0)
        if value < 1.3 * lowest:
            own, line = abs(int(found[i, CIRCLE])), found[len(values) + 1]
            as_polyline(problem.profile, found[i][:CIRCLE], rough)
            factor = descend(problem, soil, loads, rough, own, 3 * SEGMENTS[0], effort.polyline_trials, 0.03)
            leader = min(leader, factor)
            if factor < 1.04 * best and factor < 1.015 * leader:
                as_polyline(problem.profile, rough, line)
                for size in (0.01, 0.005):
                    descend(problem, soil, loads, line, own, 2 * SEGMENTS[1], effort.final_trials // 2, size)
                factor = descend(problem, soil, loads, line, own, FINE, effort.final_trials // 6, 0.002)
                if factor < best:
                    best, length, floor = factor, LONGEST, own
                    _copy(line, out)
    return best, length, floor
