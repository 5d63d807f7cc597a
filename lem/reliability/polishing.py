"""From a surface near a local minimum of beta to that minimum."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from lem.reliability.form import Design
from lem.reliability.limit_state import LimitStates
from lem.reliability.mode import Mode
from lem.search.critical import Trial
from lem.search.descent import LONGEST, SEGMENTS, descend
from lem.slicing.shapes import CIRCLE, COARSE, FINE, as_polyline

NEAR_FLOOR = 0.03
"""In heights of the slope."""


def assess(states: LimitStates, trial: Trial, segments: int, near: Design | None = None) -> Mode | None:
    """A surface's own design point; or, if it is not admissible there, its failure in the direction of `near`."""
    design = states.design(trial, segments, near.u if near else None) or (near and states.on_ray(trial, segments, near))
    return Mode(trial, design, states) if design else None


def _lowered(mode: Mode, u: np.ndarray, segments: int, trials: int, size: float) -> tuple[float, Trial]:
    """The least factor at `u` of any surface nearby, and that surface."""
    trial, states = Trial(mode.trial.view, mode.trial.shape.copy(), mode.trial.floor), mode.states
    states.problem.variables.u[:] = u
    return descend(states.problem, *states.properties, trial.shape, trial.floor, segments, trials, size), trial


def _improve(mode: Mode, segments: int, trials: int, size: float, rounds: int) -> Mode | None:
    """In turn, lower F at the design point and find the new design point. Each step lowers beta."""
    again = assess(mode.states, mode.trial, segments, mode.design)
    mode, beta = (again, again.design.beta) if again else (mode, math.inf)
    for k in range(rounds):
        moved = assess(mode.states, _lowered(mode, mode.design.u, segments, trials + k, size)[1], segments, mode.design)
        if not moved or moved.design.beta > beta:
            break
        mode, beta, gain = moved, moved.design.beta, beta - moved.design.beta
        if gain < 3e-4:
            break
    return mode if beta < math.inf else None


def _on_floors(mode: Mode) -> list[Mode]:
    """The same surface, free to run along or to touch each other floor that it comes near.

    Without that floor a search sticks where one vertex, or a short arc, lies in a thin weak layer.
    """
    trial, profile, line = mode.trial, mode.trial.view.profile, mode.sliced.line
    floors = np.split(profile.floors, profile.floor_first[1:-1])
    sign = -1 if len(trial.shape) == CIRCLE else 1
    return [
        Mode(Trial(trial.view, trial.shape.copy(), sign * k), mode.design, mode.states)
        for k, floor in enumerate(floors)
        if k not in (0, abs(trial.floor))
        and abs((line[:, 1] - np.interp(line[:, 0], *floor.T)).min(initial=np.inf)) < NEAR_FLOOR * profile.height
    ]


def _on_any_floor(mode: Mode, segments: int, trials: int, size: float, rounds: int) -> Mode | None:
    if not (first := _improve(mode, segments, trials, size, rounds)):
        return None
    others = (_improve(each, segments, trials, size, rounds) for each in _on_floors(first))
    return min([first, *filter(None, others)], key=lambda each: each.beta)


def roughly(mode: Mode) -> Mode | None:
    segments, trials = (COARSE, 150) if len(mode.trial.shape) == CIRCLE else (3 * (len(mode.trial.shape) - 1), 500)
    return _on_any_floor(mode, segments, trials, 0.015, 15)


def neighbours(mode: Mode) -> list[Mode]:
    """Starts a little longer and shorter at each end. A shallow minimum beside a deeper one draws few particles."""
    trial, starts = mode.trial, []
    for moves in ((0.25, 0.0), (-0.2, 0.0), (0.0, -0.2), (0.0, 0.2), (-0.2, 0.1)):
        shape = trial.shape.copy()
        shape[:2] += np.array(moves) * (shape[1] - shape[0])
        starts.append(assess(mode.states, Trial(trial.view, shape, trial.floor), COARSE, mode.design))
    return list(filter(None, starts))


def finely(mode: Mode, circular: bool) -> Mode | None:
    if not circular:
        shape = np.empty(LONGEST)
        as_polyline(mode.trial.view.profile, mode.trial.shape, shape)
        polyline = Mode(Trial(mode.trial.view, shape, abs(mode.trial.floor)), mode.design, mode.states)
        mode = _on_any_floor(polyline, 2 * SEGMENTS[1], 900, 0.005, 10) or mode
    return _improve(mode, FINE, 150, 0.003, 4)


def with_share(mode: Mode) -> Mode:
    """Count how much of FORM's half-space really fails, each point by a search from the mode's surface.

    Where a method loses its root right beside the design point, failure is a narrow wedge and no half-space.
    A point at which the search finds no solution at all counts as failed.
    """
    from scipy.stats import qmc

    beta, alpha = mode.design.beta, mode.design.alpha
    uniform = qmc.Sobol(len(alpha) + 1, rng=0).random(256).clip(1e-12, 1 - 1e-12)
    points = ndtri(uniform[:, 1:])
    points += np.outer(-ndtri(uniform[:, 0] * ndtr(-beta)) - points @ alpha, alpha)
    standing = sum(1 < _lowered(mode, u, 2 * SEGMENTS[1], 600, 0.01)[0] < math.inf for u in points)
    return replace(mode, share=max(1 - standing / len(points), 1 / len(points)))
