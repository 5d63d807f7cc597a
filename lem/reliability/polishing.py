"""From a surface near a local minimum of beta to that minimum."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from lem.reliability.limit_state import LimitStates
from lem.reliability.mode import Mode
from lem.search.descent import descend
from lem.search.multistart import REFINED_CUTS, ROUGH_CUTS
from lem.search.problem import MANY_SEGMENTS
from lem.slicing.section.ground import BASE, ENDS, X, Z, floor_lines
from lem.slicing.surfaces.shapes import COARSE, FINE, Family
from lem.slicing.surfaces.trial import Trial
from slopestats.reliability.form import Design
from slopestats.reliability.system import sobol_points


class Stage(NamedTuple):
    """The trials of each local search, its first step in spans, and the most turns of search and FORM."""

    trials: int
    step: float
    rounds: int = 1


ROUGH_CIRCLE, ROUGH_POLYLINE = Stage(trials=150, step=0.015, rounds=15), Stage(trials=500, step=0.015, rounds=15)
"""From where a global search left a surface; by judgement."""
REFINED, LAST = Stage(trials=900, step=0.005, rounds=10), Stage(trials=150, step=0.003, rounds=4)
"""As a polyline of many segments, and then finely sliced; by judgement."""
COUNTING, COUNTED = Stage(trials=600, step=0.01), 256
"""The search at each point that `with_share` counts, and the points: a power of 2 for Sobol's; by judgement."""
LEAST_GAIN = 3e-4
"""A round that lowers beta by less is the last: it is below FORM's own tolerance."""
NEAR_FLOOR = 0.03
"""A surface within this many heights of a floor is tried on it; by judgement."""
END_MOVES = ((0.25, 0.0), (-0.2, 0.0), (0.0, -0.2), (0.0, 0.2), (-0.2, 0.1))
"""Of the entry and the exit, in spans, to leave one minimum for the next; by judgement."""


def assess(states: LimitStates, trial: Trial, segments: int, near: Design | None = None) -> Mode | None:
    """A surface's own design point; or, if it is not admissible there, its failure in the direction of `near`."""
    design = states.design(trial, segments, near.u if near else None) or (near and states.on_ray(trial, segments, near))
    return Mode(trial, design, states) if design else None


def lowered(mode: Mode, u: np.ndarray, segments: int, trials: int, size: float) -> tuple[float, Trial]:
    """The least factor at `u` of any surface nearby, and that surface."""
    trial, states = mode.trial.copy(), mode.states
    states.problem.variables.u[:] = u
    return descend(states.problem, *states.properties, trial.shape, segments, trials, size), trial


def _improve(mode: Mode, segments: int, stage: Stage) -> Mode | None:
    """In turn, lower F at the design point and find the new design point. Each step lowers beta."""
    again = assess(mode.states, mode.trial, segments, mode.design)
    mode, beta = (again, again.design.beta) if again else (mode, math.inf)
    for k in range(stage.rounds):
        _, lower = lowered(mode, mode.design.u, segments, stage.trials + k, stage.step)
        moved = assess(mode.states, lower, segments, mode.design)
        if not moved or moved.design.beta > beta:
            break
        mode, beta, gain = moved, moved.design.beta, beta - moved.design.beta
        if gain < LEAST_GAIN:
            break
    return mode if beta < math.inf else None


def _on_floors(mode: Mode) -> list[Mode]:
    """The same surface, free to run along or to touch each other floor that it comes near.

    Without that floor a search sticks where one vertex, or a short arc, lies in a thin weak layer.
    """
    trial, profile, line = mode.trial, mode.trial.view.profile, mode.sliced.line
    return [
        Mode(trial.meeting(k), mode.design, mode.states)
        for k, floor in enumerate(floor_lines(profile))
        if k not in (BASE, trial.floor)
        and abs((line[:, Z] - np.interp(line[:, X], *floor.T)).min(initial=np.inf)) < NEAR_FLOOR * profile.height
    ]


def _on_any_floor(mode: Mode, segments: int, stage: Stage) -> Mode | None:
    if not (first := _improve(mode, segments, stage)):
        return None
    others = (_improve(each, segments, stage) for each in _on_floors(first))
    return min([first, *filter(None, others)], key=lambda each: each.beta)


def roughly(mode: Mode) -> Mode | None:
    if mode.trial.family.circular:
        return _on_any_floor(mode, COARSE, ROUGH_CIRCLE)
    if mode.trial.family is Family.TWO_CIRCLES:
        return _on_any_floor(mode, COARSE, ROUGH_POLYLINE)
    return _on_any_floor(mode, ROUGH_CUTS * (len(mode.trial.numbers) - 1), ROUGH_POLYLINE)


def neighbours(mode: Mode) -> list[Mode]:
    """Starts a little longer and shorter at each end. A shallow minimum beside a deeper one draws few particles."""
    starts = []
    for moves in END_MOVES:
        trial = mode.trial.copy()
        trial.numbers[ENDS] += np.array(moves) * trial.span
        starts.append(assess(mode.states, trial, COARSE, mode.design))
    return list(filter(None, starts))


def finely(mode: Mode, family: Family) -> Mode | None:
    """`family` is that of the surfaces that are sought."""
    if family is Family.POLYLINE:
        polyline = Mode(mode.trial.as_polyline(MANY_SEGMENTS), mode.design, mode.states)
        mode = _on_any_floor(polyline, REFINED_CUTS * MANY_SEGMENTS, REFINED) or mode
    if family is Family.TWO_CIRCLES:
        parted = _on_any_floor(Mode(mode.trial.as_two_circles(), mode.design, mode.states), COARSE, REFINED)
        only_start = mode.trial.family.circular and mode.trial.view.profile.second_centres
        if not (candidates := [each for each in (None if only_start else mode, parted) if each]):
            return None
        mode = min(candidates, key=lambda each: each.beta)
    return _improve(mode, FINE, LAST)


def with_share(mode: Mode) -> Mode:
    """Count how much of FORM's half-space really fails, each point by a search from the mode's surface.

    Where a method loses its root right beside the design point, failure is a narrow wedge and no half-space.
    A point at which the search finds no solution at all counts as failed.
    """
    beta, alpha = mode.design.beta, mode.design.alpha
    tail, others = np.hsplit(sobol_points(len(alpha) + 1, COUNTED), [1])
    points = ndtri(others)
    points += np.outer(-ndtri(tail.ravel() * ndtr(-beta)) - points @ alpha, alpha)
    searched = (lowered(mode, u, REFINED_CUTS * MANY_SEGMENTS, COUNTING.trials, COUNTING.step) for u in points)
    standing = sum(1 < factor < math.inf for factor, _ in searched)
    return replace(mode, share=max(1 - standing / len(points), 1 / len(points)))
