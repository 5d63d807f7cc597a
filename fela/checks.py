"""What stresses or velocities prove, in plain arithmetic that owes nothing to the solver."""

import numpy as np

from fela.programme import Programme, Solution

SLACK = 1e-5
"""In units of stress: the most by which equilibrium may be missed, and the cohesion that all soil is allowed."""
STRONGEST = 20.0
"""In units of stress. No mean stress is taken to pass it, nor any stress in rigid soil."""
LEAST_FACTOR, MOST_FACTOR = 0.02, 50.0


def radius_allowed(programme: Programme, mean: np.ndarray, factor: float) -> np.ndarray:
    lines = programme.lines
    return np.asarray(((lines.intercept - mean[:, None] * lines.friction) / np.hypot(factor, lines.friction)).min(1))


def stands_to(programme: Programme, found: Solution) -> float:
    """The greatest F at which these stresses, if they are in equilibrium, are nowhere beyond the strength; or 0."""
    lines, (mean, *deviator), forces = programme.lines, found.stress, programme.forces
    carried = np.clip(found.forces, 0, programme.limits(found.factor))
    missed = programme.matrix @ found.stress.ravel() + forces.columns @ carried - programme.load
    if np.abs(missed).max() > SLACK:
        return 0.0
    strength = np.maximum(lines.intercept + SLACK / 2 - mean[:, None] * lines.friction, 0)
    squares = (strength / np.maximum(np.hypot(*deviator), 1e-15)[:, None]) ** 2 - lines.friction**2
    of_supports = (forces.limit + 1e-300)[forces.passive] / np.maximum(carried[forces.passive], 1e-15)
    of_supports = of_supports[carried[forces.passive] > 0]
    return float(min(np.sqrt(max(squares.min(), 0)), of_supports.min(initial=MOST_FACTOR)))


def strain_rates(programme: Programme, found: Solution) -> np.ndarray:
    """(3, corners), each times its third of the triangle: those that work on the three stresses."""
    return np.asarray(programme.matrix.T @ found.multipliers).reshape(3, -1)


def dissipation(programme: Programme, rates: np.ndarray, factor: float) -> np.ndarray:
    """By corner, the most power that any stress within the strength gives. That is at a corner of the envelope."""
    lines = programme.lines
    with np.errstate(divide="ignore", invalid="ignore"):
        apex = np.fmin.reduce(lines.intercept / lines.friction, axis=1, initial=STRONGEST)
        level, slope = np.array([lines.intercept, lines.friction]) / np.hypot(factor, lines.friction)
        i, j = np.triu_indices(level.shape[1], 1)
        crossings = np.nan_to_num((level[:, i] - level[:, j]) / (slope[:, i] - slope[:, j]))
    means = np.clip([apex, np.full(len(apex), -np.inf), *crossings.T], -STRONGEST, apex)
    shear = np.hypot(*rates[1:])
    return np.asarray(np.max([mean * rates[0] + radius_allowed(programme, mean, factor) * shear for mean in means], 0))


def fails_from(programme: Programme, found: Solution) -> float:
    """The least F at which the loads give these velocities more power than they dissipate; or infinity."""
    rates, work = strain_rates(programme, found), programme.load @ found.multipliers
    stretch = np.maximum(programme.forces.columns.T @ found.multipliers, 0)

    def collapses(factor: float) -> bool:
        return bool(dissipation(programme, rates, factor).sum() + programme.limits(factor) @ stretch < work)

    low, high = found.factor / 1.5, found.factor * 1.5
    if not collapses(high):
        return np.inf
    while high > low * (1 + 1e-4):
        middle = np.sqrt(low * high)
        low, high = (low, middle) if collapses(middle) else (middle, high)
    return float(high)
