"""First- and second-order reliability of a limit state g(u) < 0 in independent standard normal variables.

FORM finds the point of g = 0 nearest the origin, at the distance beta, and takes P = Phi(-beta). SORM (Hohenbichler
and Rackwitz) multiplies that by prod (1 + kappa_i phi(beta) / Phi(-beta))^(-1/2), over the curvatures kappa_i there.
The polar form is that of Reale, Xue and Gavin (2016).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import brentq, minimize
from scipy.special import log_ndtr, ndtr

LimitState = Callable[[np.ndarray], np.ndarray]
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


@dataclass(frozen=True, eq=False)
class Design:
    """The design point is `beta * alpha`. `alpha` points toward failure, so beta < 0 where the origin has failed."""

    beta: float
    alpha: np.ndarray
    converged: bool

    @property
    def u(self) -> np.ndarray:
        return self.beta * self.alpha


def _linearised(g: LimitState, u: np.ndarray) -> tuple[float, np.ndarray]:
    shifts = GRADIENT_STEP * np.eye(len(u))
    values = g(np.vstack([u, u + shifts, u - shifts]))
    return float(values[0]), (values[1 : len(u) + 1] - values[len(u) + 1 :]) / (2 * GRADIENT_STEP)


def improved_hlrf(g: LimitState, start: np.ndarray, tolerance: float = TOLERANCE) -> Design | None:
    """Hasofer-Lind-Rackwitz-Fiessler steps, shortened until |u|^2 / 2 + c |g| falls (Zhang and Der Kiureghian 1997).

    None if it reaches no point with g = 0. One that it reaches but cannot show to be the nearest has not converged.
    """
    u, design = start, None
    fractions = 0.5 ** np.arange(STEP_LENGTHS)
    for _ in range(MOST_ITERATIONS):
        value, gradient = _linearised(g, u)
        slope = math.sqrt(gradient @ gradient)
        if not slope > FLAT:
            break
        alpha = -gradient / slope
        beta = float(alpha @ u) + value / slope
        step = min(max(beta, -2 * FARTHEST), 2 * FARTHEST) * alpha - u
        if abs(value) / slope < tolerance and step @ step < (STEP_TOLERANCES * tolerance) ** 2:
            design = Design(beta, alpha, True)
            break
        if abs(value) / slope < NEAR_LIMIT and u @ u > 0 and (design is None or u @ u < design.beta**2):
            distance = math.copysign(math.sqrt(u @ u), beta)
            design = Design(distance, u / distance, False)
        trials = u + fractions[:, None] * step
        weight = (2 * max(math.sqrt(u @ u), min(abs(beta), 2 * FARTHEST)) + 1) / slope
        merits = (trials**2).sum(1) / 2 + weight * np.abs(g(trials))
        if not (merits < u @ u / 2 + weight * abs(value)).any():
            break
        u = trials[np.nanargmin(merits)]
    return design if design and abs(design.beta) < FARTHEST else None


def direction_of(angles: np.ndarray) -> np.ndarray:
    """Unit vectors from polar angles on the last axis."""
    ones = np.ones((*angles.shape[:-1], 1))
    return np.concatenate([ones, np.cumprod(np.sin(angles), -1)], -1) * np.concatenate([np.cos(angles), ones], -1)


def polar(g: LimitState, size: int) -> Design | None:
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


def second_order(g: LimitState, design: Design) -> float | None:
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
