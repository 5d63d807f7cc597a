"""First- and second-order reliability of a limit state g(u) < 0 in independent standard normal variables.

FORM finds the point of g = 0 nearest the origin, at the distance beta, and takes P = Phi(-beta). SORM (Hohenbichler
and Rackwitz) multiplies that by prod (1 + kappa_i phi(beta) / Phi(-beta))^(-1/2), over the curvatures kappa_i there.
The polar form is that of Reale, Xue and Gavin (2016).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba.extending import register_jitable
from scipy.linalg import null_space
from scipy.optimize import brentq, minimize
from scipy.special import log_ndtr, ndtr

from slopebase.compiled import shared

Margins = Callable[[np.ndarray], np.ndarray]
"""g at each row of points; NaN where it has no value."""
FARTHEST = 11.0
"""The greatest beta that is sought: one short of the reach of the marginals' tables."""
GRADIENT_STEP, CURVATURE_STEP = 0.02, 0.2
"""Central differences, in sd: 4 and 40 intervals of those tables, whose kinks they must span."""
TOLERANCE, STEP_TOLERANCES = 1e-3, 5
"""FORM has converged this near g = 0, in sd, with a step under so many times that; by judgement."""
NEAR_LIMIT = 0.02
"""A point this near g = 0, in sd, is kept in case FORM stalls; by judgement."""
MOST_ITERATIONS, STEP_LENGTHS = 40, 7
"""Of FORM, and of its line search, each half the last; by judgement."""
FLAT = 1e-9
"""A gradient below this is rounding."""
RADII = 45
"""The polar form scans each ray at so many points, a quarter of an sd apart, for its first root."""
ANGLE_STEP, ANGLE_TOLERANCE = 1e-3, 2e-3
"""Its difference step in radians, and the gradient of beta at which it stops; by judgement."""
LEAST_TERM = 0.05
"""SORM's product blows up as a term nears 0, and is not trusted below this; by judgement."""
ROOM = 5
"""The rows, each as long as u, in which `hlrf_steps` works."""


@dataclass(frozen=True, eq=False)
class Design:
    """The design point is `beta * alpha`. `alpha` points toward failure, so beta < 0 where the origin has failed."""

    beta: float
    alpha: np.ndarray
    converged: bool

    @property
    def u(self) -> np.ndarray:
        return self.beta * self.alpha


def _linearised(g: Margins, u: np.ndarray) -> tuple[float, np.ndarray]:
    shifts = GRADIENT_STEP * np.eye(len(u))
    values = g(np.vstack([u, u + shifts, u - shifts]))
    return float(values[0]), (values[1 : len(u) + 1] - values[len(u) + 1 :]) / (2 * GRADIENT_STEP)


@shared
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@shared
def hlrf_beta(value: Any, along: Any, slope: Any) -> Any:
    """The rule of Hasofer, Lind, Rackwitz and Fiessler: step to the point of the tangent plane nearest the origin.

    That is -beta gradient / `slope`, from g's `value` at u, `along` = gradient . u and `slope` = |gradient|.
    """
    return (value - along) / slope


@register_jitable(_nrt=False, error_model="numpy")
def hlrf_steps(
    g: Callable[[Any, np.ndarray], float], data: Any, room: np.ndarray, tolerance: float
) -> tuple[float, bool]:
    """Steps of `hlrf_beta`, shortened until |u|^2 / 2 + c |g| falls (Zhang and Der Kiureghian 1997).

    It runs as Python, or within a kernel. The first row of `room` is the start and the last becomes alpha. It gives
    beta, infinite if it reaches no point with g(data, u) = 0, and whether that point is shown to be the nearest.
    """
    u, trial, gradient, step, alpha = room[0], room[1], room[2], room[3], room[4]
    nearest, size = math.inf, len(u)
    for _ in range(MOST_ITERATIONS):
        value = g(data, u)
        for j in range(size):
            centre = u[j]
            u[j] = centre + GRADIENT_STEP
            above = g(data, u)
            u[j] = centre - GRADIENT_STEP
            gradient[j], u[j] = (above - g(data, u)) / (2 * GRADIENT_STEP), centre
        slope, radius = math.sqrt(_dot(gradient, gradient)), math.sqrt(_dot(u, u))
        if not slope > FLAT or math.isnan(value):
            break
        beta = hlrf_beta(value, _dot(gradient, u), slope)
        target = min(max(beta, -2 * FARTHEST), 2 * FARTHEST)
        for j in range(size):
            step[j] = -target * gradient[j] / slope - u[j]
        if abs(value) / slope < tolerance and _dot(step, step) < (STEP_TOLERANCES * tolerance) ** 2:
            for j in range(size):
                alpha[j] = -gradient[j] / slope
            return beta, True
        if abs(value) / slope < NEAR_LIMIT and 0 < radius < abs(nearest):
            nearest = math.copysign(radius, beta)
            for j in range(size):
                alpha[j] = u[j] / nearest
        weight = (2 * max(radius, abs(target)) + 1) / slope
        least, best = radius**2 / 2 + weight * abs(value), 0.0
        for k in range(STEP_LENGTHS):
            fraction = 0.5**k
            for j in range(size):
                trial[j] = u[j] + fraction * step[j]
            merit = _dot(trial, trial) / 2
            if merit < least:  # or no value of g could make it the best
                merit += weight * abs(g(data, trial))
                if merit < least:
                    least, best = merit, fraction
        if best == 0:
            break
        for j in range(size):
            u[j] += best * step[j]
    return nearest, False


def design_by(steps: Callable[[np.ndarray], tuple[float, bool]], start: np.ndarray) -> Design | None:
    """What `hlrf_steps`, given all but its room, finds from `start`."""
    room = np.empty((ROOM, len(start)))
    room[0] = start
    beta, converged = steps(room)
    return Design(float(beta), room[-1], converged) if abs(beta) < FARTHEST else None


def direction_of(angles: np.ndarray) -> np.ndarray:
    """Unit vectors from polar angles on the last axis."""
    ones = np.ones((*angles.shape[:-1], 1))
    return np.concatenate([ones, np.cumprod(np.sin(angles), -1)], -1) * np.concatenate([np.cos(angles), ones], -1)


def polar(g: Margins, size: int) -> Design | None:
    """The least distance r at which g(r omega) = 0, over the polar angles of the direction omega."""
    origin, gradient = _linearised(g, np.zeros(size))
    if not gradient @ gradient > FLAT**2:
        return None
    sign, radii = (1.0 if origin >= 0 else -1.0), np.linspace(0, FARTHEST, RADII)
    steepest = -sign * gradient / np.linalg.norm(gradient)
    axes = np.vstack([null_space(steepest[None]).T, steepest])  # right angles then point down the slope

    def distance(angles: np.ndarray) -> float:
        omega = direction_of(angles) @ axes
        values = sign * g(radii[:, None] * omega)
        beyond = int(np.argmax(~(values > 0)))
        if not values[beyond] <= 0:
            return FARTHEST + float(np.nanmin(values))
        if beyond == 0:
            return 0.0
        return float(
            brentq(lambda r: np.nan_to_num(g(r * omega[None])[0]), radii[beyond - 1], radii[beyond], xtol=1e-9)
        )

    angles = np.full(size - 1, math.pi / 2)
    if size > 1:
        angles = minimize(distance, angles, method="BFGS", options={"eps": ANGLE_STEP, "gtol": ANGLE_TOLERANCE}).x
    least = distance(angles)
    return Design(sign * least, sign * direction_of(angles) @ axes, True) if least < FARTHEST else None


def second_order(g: Margins, design: Design) -> float | None:
    """Hohenbichler and Rackwitz's correction for the curvature of g = 0. None where it curves too much for that."""
    beta, step = abs(design.beta), CURVATURE_STEP
    tangents = step * null_space(design.alpha[None]).T
    pairs = [design.u + a * tangents[:, None] + b * tangents[None] for a in (0.5, -0.5) for b in (0.5, -0.5)]
    count = len(tangents)
    both, first, second, neither = g(np.reshape(pairs, (-1, len(design.u)))).reshape(4, count, count)
    hessian = (both - first - second + neither) / step**2 / np.linalg.norm(_linearised(g, design.u)[1])
    if not np.isfinite(hessian).all():
        return None
    hazard = math.exp(-(beta**2) / 2 - log_ndtr(-beta)) / math.sqrt(2 * math.pi)
    terms = 1 + math.copysign(hazard, design.beta) * np.linalg.eigvalsh(hessian)
    tail = float(ndtr(-beta) / np.sqrt(terms.prod())) if (terms > LEAST_TERM).all() else 1.0
    return None if tail >= 1 else tail if design.beta >= 0 else 1 - tail
