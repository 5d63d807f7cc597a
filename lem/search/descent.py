"""The local search for a lower surface.

The factor has kinks at every boundary and no value at all for inadmissible surfaces, so the search uses no
gradients: it is the (1+1) evolution strategy with covariance adaptation of Igel, Suttorp and Hansen (2006).
A trial is x + size A z, with z standard normal. The size follows the rate of success p, as
size <- size exp(haste (p - target) / ((1 - target) (1 + n / 2))), and each success lengthens A along its step.
The random steps come from a fixed table, so a search repeats exactly.
"""

import math

import numpy as np

from lem.search.problem import LONGEST, Problem, evaluate_in_kernel
from lem.slicing.section.ground import ENTRY, EXIT
from lem.slicing.section.profile import Profile
from lem.slicing.section.work import KEPT_LAMBDA, LAMBDA, TO_BEAT
from lem.slicing.surfaces.shapes import Shape, bends_freely, ease, first_move
from slopebase.compiled import helper, lean_kernel

TARGET_SUCCESS, SUCCESS_MEMORY = 2 / 11, 12
"""The rate of success that is the target, and the trials over which it is averaged: the strategy's usual values."""
BOLD_SUCCESS, BOLD_HASTE = 0.1, 0.5
"""For a polyline in a random field, whose failed step is also tried backward. The field makes small steps fail too, so
with the usual values they shrink to nothing far from the minimum."""
LEARNING = 3
"""A learns at the rate LEARNING / (n^2 + 6), where 2 is usual; by judgement."""
WIDENING = 1.02
"""The size grows by this at each trial until one is admissible; by judgement."""
LEAST_GAIN, PATIENCE = 2e-5, 30
"""It stops when so many trials for each number have not lowered the factor by this share; by judgement."""
CORNER_REACH = 0.7
"""A corner catches an end within this share of a typical step; by judgement."""
MOST_EASINGS = 12
"""A circle on the limit of m-alpha passes it when its chords are shortened. These take off a sixth of its angle."""
_STRIDE, _FIRST_STEPS, _WRAP = 31, 997, 89
"""Arbitrary primes that send different searches, and each pass, to different places in the table of steps."""


@helper
def _caught(profile: Profile, old: float, new: float, reach: float) -> float:
    """An end that moves to within `reach` of a corner stays on it. Minima often lie there, on a kink."""
    for corner in profile.corners:
        if abs(new - corner) < reach and abs(old - corner) < 2 * reach:
            return corner
    return new


@helper
def _to_beat(problem: Problem, factor: float) -> None:
    """Let the methods give up on a surface that will not come below the latest one, which has this factor."""
    profile, facts = problem.profile, problem.work.facts
    in_one_solution = not (profile.curved or profile.drawdown or len(profile.supports))
    scale = problem.variables.model_factor[0] if len(problem.variables.u) else 1.0
    facts[TO_BEAT], facts[KEPT_LAMBDA] = factor * scale if in_one_solution and factor < math.inf else 0.0, facts[LAMBDA]


@lean_kernel
def descend(
    problem: Problem, soil: np.ndarray, loads: np.ndarray, shape: Shape, segments: int, trials: int, size: float
) -> float:
    """Improve `shape` in place, with first steps of about `size` times its length. Returns its factor."""
    numbers, n = shape.numbers, len(shape.numbers)
    best = math.inf
    for _ in range(MOST_EASINGS):
        best = evaluate_in_kernel(problem, soil, loads, shape, segments)
        if best < math.inf or not ease(shape):
            break
    _to_beat(problem, best)
    root, trial, step, z = problem.room, problem.room[LONGEST][:n], problem.room[LONGEST + 1], problem.room[LONGEST + 2]
    moved, bold = Shape(shape.family, trial, shape.floor), problem.in_fields and bends_freely(shape)
    for i in range(n):
        for k in range(n):
            root[i, k] = first_move(shape, i, k, bold)
    target, haste = (BOLD_SUCCESS, BOLD_HASTE) if bold else (TARGET_SUCCESS, 1.0)
    success, learning, backward = target, LEARNING / (n * n + 6), False
    at, mark, marked = (trials * _STRIDE + n) % _FIRST_STEPS, best, 0
    for count in range(trials):
        at = at + n if at + 2 * n < len(problem.steps) else at % _WRAP
        norm = 0.0
        for i in range(n):
            z[i] = -z[i] if backward else problem.steps[at + i]
            norm += z[i] * z[i]
        for i in range(n):
            step[i] = 0.0
            for k in range(n):
                step[i] += root[i, k] * z[k]
            trial[i] = numbers[i] + size * step[i]
        reach = CORNER_REACH * size * (numbers[EXIT] - numbers[ENTRY])
        for end in range(ENTRY, EXIT + 1):
            trial[end] = _caught(problem.profile, numbers[end], trial[end], reach)
        factor = evaluate_in_kernel(problem, soil, loads, moved, segments)
        success += ((factor < best) - success) / SUCCESS_MEMORY
        size *= math.exp(haste * (success - target) / (1 - target) / (1 + n / 2)) if best < math.inf else WIDENING
        backward = bold and not (backward or factor < best)
        if factor < best:
            _to_beat(problem, factor)
            best, keep = factor, math.sqrt(1 - learning)
            growth = keep / norm * (math.sqrt(1 + learning * norm / (1 - learning)) - 1)
            for i in range(n):
                numbers[i] = trial[i]
                for k in range(n):
                    root[i, k] = keep * root[i, k] + growth * step[i] * z[k]
        if best < mark * (1 - LEAST_GAIN):
            mark, marked = best, count
        elif count - marked > PATIENCE * n:
            break
    _to_beat(problem, math.inf)
    return best
