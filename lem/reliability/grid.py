"""FORM on a grid of circles: starts for the modes at a small part of a swarm's cost, and the slide of most risk."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr

from lem.reliability.limit_state import LimitStates
from lem.search.starts import FLOOR, evaluate_circles, starting_circles, trial_of
from lem.slicing.section.ground import ALONG, ENDS, X, Z
from lem.slicing.section.profile import SliceModel
from lem.slicing.surfaces.circle import ANGLE
from lem.slicing.surfaces.shapes import COARSE, FINE, Family
from lem.slicing.surfaces.trial import Trial
from slopemodel.variability.variables import Group
from slopestats.reliability.form import FARTHEST, Design

CLASS = 1.5
"""Circles are alike if they have one floor, and their lengths, their depths and their distances from the middle of the
section are within about this ratio. Of those that are alike, only that of least F at mean values is taken."""
STARTS, CLIMBS = 8, 2
"""So many circles start the search for modes, and that for the greatest risk."""
STEP, TRIALS = 0.08, 70
"""Of that search: the first step, in spans and in a circle's angle; and the most surfaces."""


class Graded(NamedTuple):
    """Where no variable can bring it to its limit, a surface has no `design`, and the `beta` of certainty."""

    trial: Trial
    design: Design | None
    beta: float
    area: float

    @property
    def log_risk(self) -> float:
        return float(log_ndtr(-self.beta)) + math.log(self.area)


def _graded(states: LimitStates, trial: Trial, segments: int, near: Design | None = None) -> Graded | None:
    if design := states.design(trial, segments, near.u if near else None):
        beta = design.beta
    elif (g := states.of(trial, segments)) and (margin := g(np.zeros((1, states.size)))[0]) == margin:
        beta = math.copysign(FARTHEST, margin)
    else:
        return None
    return Graded(trial, design, beta, area) if (area := states.area()) > 0 else None


def surveyed(states: LimitStates, circular: bool) -> list[Graded]:
    view, (soil, loads) = states.view, states.properties
    circles, ground = starting_circles(view, circular), view.profile.ground
    evaluate_circles(states.problem, soil[None], loads[None], circles, factors := np.empty((1, len(circles))))
    circles = circles[np.argsort(factors[0], kind="stable")[: np.isfinite(factors).sum()]]
    x, z = (np.interp(circles[:, ENDS], ground[:, ALONG], ground[:, axis]) for axis in (X, Z))
    size = np.floor(np.log(np.maximum(np.hypot(np.diff(x), np.diff(z)).ravel(), 1e-9)) / math.log(CLASS))
    kinds = np.column_stack([circles[:, FLOOR], circles[:, ANGLE], size, np.floor(x.mean(1) / CLASS**size)])
    chosen = np.sort(np.unique(kinds, axis=0, return_index=True)[1])
    return list(filter(None, (_graded(states, trial_of(view, row), COARSE) for row in circles[chosen])))


def by_grid(states: LimitStates, family: Family, rng: np.random.Generator) -> list[Trial]:
    """The likeliest circle for each floor, size and variable that leads its failure."""
    kinds: dict[tuple[int, ...], Trial] = {}
    for each in sorted(surveyed(states, family.circular), key=lambda each: each.beta):
        if each.design:
            size, leading = math.floor(math.log(each.area, CLASS**3)), int(np.abs(each.design.alpha).argmax())
            kinds.setdefault((each.trial.floor, size, leading), each.trial)
    return list(kinds.values())[:STARTS]


def _climbed(states: LimitStates, start: Graded) -> Graded:
    best, steps = start, STEP * np.array([start.trial.span, start.trial.span, 1.0])

    def loss(numbers: np.ndarray) -> float:
        nonlocal best
        trial = start.trial.copy()
        trial.numbers[:] = numbers
        if not (found := _graded(states, trial, COARSE, best.design)):
            return 1e300
        best = max(best, found, key=lambda each: each.log_risk)
        return -found.log_risk

    for scale in (1.0, -0.3):  # a simplex that has collapsed on a limit opens again
        corners = best.trial.numbers + np.vstack([0 * steps, np.diag(scale * steps)])
        options = {"initial_simplex": corners, "maxfev": TRIALS, "xatol": math.inf, "fatol": 1e-3}
        minimize(loss, corners[0], method="Nelder-Mead", options=options)
    return _graded(states, best.trial, FINE, best.design) or best


def riskiest(section: SliceModel, groups: list[Group], method: str, circular: bool) -> Graded | None:
    """The circle whose first-order probability times its area is greatest; unless `circular`, it may follow a seam.

    No surface is likelier to fail for being stronger, so neither is this risk greater.
    """
    every = [LimitStates(section, view, method, groups) for view in section.views]
    pairs = [(states, each) for states in every for each in surveyed(states, circular)]
    pairs.sort(key=lambda pair: -pair[1].log_risk)
    return max((_climbed(*pair) for pair in pairs[:CLIMBS]), key=lambda each: each.log_risk, default=None)
