"""First- and second-order reliability of a limit state g(u) < 0 in independent standard normal variables."""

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
_STEP = 0.02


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
    shifts = _STEP * np.eye(len(u))
    values = g(np.vstack([u, u + shifts, u - shifts]))
    return float(values[0]), (values[1 : len(u) + 1] - values[len(u) + 1 :]) / (2 * _STEP)


def improved_hlrf(g: LimitState, start: np.ndarray, tolerance: float = 1e-3) -> Design | None:
    """Hasofer-Lind-Rackwitz-Fiessler steps, shortened until |u|^2 / 2 + c |g| falls (Zhang and Der Kiureghian 1997).

    None if it reaches no point with g = 0. One that it reaches but cannot show to be the nearest has not converged.
    """
    u, design = start, None
    fractions = 0.5 ** np.arange(7)
    for _ in range(40):
        value, gradient = _linearised(g, u)
        slope = math.sqrt(gradient @ gradient)
        if not slope > 1e-9:
            break
        alpha = -gradient / slope
        beta = float(alpha @ u) + value / slope
        step = min(max(beta, -2 * FARTHEST), 2 * FARTHEST) * alpha - u
        if abs(value) / slope < tolerance and step @ step < (5 * tolerance) ** 2:
            design = Design(beta, alpha, True)
            break
        if abs(value) / slope < 0.02 and u @ u > 0 and (design is None or u @ u < design.beta**2):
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
    if not gradient @ gradient > 1e-18:
        return None
    sign, radii = (1.0 if origin >= 0 else -1.0), np.linspace(0, FARTHEST, 45)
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
        angles = minimize(distance, angles, method="BFGS", options={"eps": 1e-3, "gtol": 2e-3}).x
    least = distance(angles)
    return Design(sign * least, sign * direction_of(angles) @ axes, True) if least < FARTHEST else None


def second_order(g: LimitState, design: Design) -> float | None:
    """Hohenbichler and Rackwitz's correction for the curvature of g = 0. None where it curves too much for that."""
    beta, step = abs(design.beta), 0.2
    tangents = step * null_space(design.alpha[None]).T
    pairs = [design.u + a * tangents[:, None] + b * tangents[None] for a in (0.5, -0.5) for b in (0.5, -0.5)]
    count = len(tangents)
    both, first, second, neither = g(np.reshape(pairs, (-1, len(design.u)))).reshape(4, count, count)
    hessian = (both - first - second + neither) / step**2 / np.linalg.norm(_linearised(g, design.u)[1])
    if not np.isfinite(hessian).all():
        return None
    hazard = math.exp(-(beta**2) / 2 - log_ndtr(-beta)) / math.sqrt(2 * math.pi)
    terms = 1 + math.copysign(hazard, design.beta) * np.linalg.eigvalsh(hessian)
    tail = float(ndtr(-beta) / np.sqrt(terms.prod())) if (terms > 0.05).all() else 1.0
    return None if tail >= 1 else tail if design.beta >= 0 else 1 - tail
