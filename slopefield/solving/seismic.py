"""The critical seismic coefficient: the horizontal one at which the factor of safety is 1."""

from collections.abc import Callable
from typing import Any

from slopebase.errors import AnalysisError
from slopemodel.file.model import Model

FIRST, HIGHEST = 0.1, 2.0
"""The first coefficient that is tried after 0, and the most that a model may have."""
MOST_TURNS, NARROW = 25, 2e-4
"""Of the search, which also ends when its bracket is this narrow, as it is at a jump in F."""

Found = dict[str, Any]


def shaken(model: Model, coefficient: float) -> Model:
    return model.model_copy(update={"seismic": model.seismic.model_copy(update={"horizontal": coefficient})})


def critical_seismic(model: Model, solve: Callable[[Model], Found], tolerance: float) -> tuple[float | None, Found]:
    """It and the solution there; None if the slope fails with no earthquake. 1 / F is nearly straight in it."""
    low, high, coefficient, before, found = 0.0, None, 0.0, None, {}
    for _ in range(MOST_TURNS):
        try:
            found = solve(shaken(model, coefficient))
            miss = 1 / max(found["fs"], 1e-3) - 1
        except AnalysisError as error:
            if before is None and coefficient:
                raise
            if before is None:  # nothing may drive it without an earthquake
                coefficient = FIRST
                continue
            if abs(coefficient - before[0]) < NARROW:
                raise AnalysisError(f"at a seismic coefficient of {coefficient:.3g}, short of F = 1: {error}") from None
            coefficient = (coefficient + before[0]) / 2
            continue
        if miss > tolerance and not coefficient:
            return None, found
        low, high = (low, coefficient) if miss > 0 else (coefficient, high)
        if abs(miss) <= tolerance or (high is not None and high - low < NARROW):
            return coefficient, found
        if low >= HIGHEST:
            raise AnalysisError(f"this slope still stands at a seismic coefficient of {HIGHEST:g}")
        secant = (
            coefficient - miss * (coefficient - before[0]) / (miss - before[1]) if before and miss != before[1] else -1
        )
        before, ceiling = (
            (coefficient, miss),
            min(3 * low + FIRST * (1 + 3 * bool(low)), HIGHEST) if high is None else high,
        )
        coefficient = secant if low < secant < ceiling else ceiling if high is None else (low + high) / 2
    raise AnalysisError(f"the critical seismic coefficient did not converge; it is above {low:.3g}")
