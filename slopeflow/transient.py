"""Unsaturated flow in time, in steps that follow their own error; and the steady flow, as where that leads."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import splu

from slopebase.errors import NoFlow
from slopeflow.richards import MOST_ITERATIONS, Boundary, Richards, Step

HOUR = 3600.0
WATER_ERROR, LEAST_WATER = 0.01, 0.003
"""A step may err by this share of the water that has moved since the start, and of this depth in m over the section."""
LEVEL_STEP, SINCE_TURN = 0.1, 0.15
"""Pressure spreads through saturated soil with next to no water. So after a level turns, a step lasts no longer than
it takes to depart from its course by this share of its range, or else than this share of the time since."""
GROWTH, FEWEST_STEPS, SHORTEST, MOST_FAILURES = 2.0, 24, 1e-9, 400
"""A step is at most so many times the last; an event has so many; and it is given up at a step of this share of it,
or after so many that did not converge."""
MOST_STEADY_STEPS = 300


@dataclass(frozen=True, eq=False)
class History:
    """The `heads` at the end of each step; all the `rain` that fell on soil, and that which ran off.

    `balance` is the water that the steps have lost, over that which entered or else left. Times are in hours.
    """

    times: np.ndarray
    heads: np.ndarray
    rain: float
    run_off: float
    balance: float
    iterations: int

    def at(self, time: float) -> np.ndarray:
        i = min(max(int(np.searchsorted(self.times, time)), 1), len(self.times) - 1)
        share = (time - self.times[i - 1]) / (self.times[i] - self.times[i - 1])
        return np.asarray((1 - share) * self.heads[i - 1].astype(float) + share * self.heads[i].astype(float))


def _given_up(equation: Richards, step: Step, when: str) -> NoFlow:
    x, z = equation.network.triangles.points[step.trouble]
    return NoFlow(
        f"the unsaturated flow did not converge {when}, at x = {x:.6g}, z = {z:.4g}. Look at the retention and the "
        "permeability there, or try another seepage.refinement"
    )


def _first_guess(equation: Richards, boundary: Boundary, wettest: np.ndarray) -> np.ndarray:
    """The heads if all the soil conducted as when saturated; but no drier than it must be to carry the rain."""
    matrix, z, held = equation.saturated_matrix(), equation.z, ~np.isnan(boundary.held)
    fixed, head = held | boundary.open, np.nan_to_num(boundary.held)
    for _ in range(MOST_STEADY_STEPS):
        free = np.flatnonzero(~fixed)
        head[fixed & ~held] = head[free] = 0
        head[free] = splu(matrix[free][:, free].tocsc()).solve((boundary.rain - matrix @ (head + z))[free])
        taking = fixed & ~held & (matrix @ (head + z) > boundary.rain)
        if not taking.any() or taking.sum() == fixed.sum():
            break
        fixed &= ~taking
    return np.maximum(head, wettest)


def steady(equation: Richards, boundary: Boundary, wettest: np.ndarray, quickest: float) -> Step:
    """By ever longer steps, until there is nothing left to store. `quickest` is the greatest permeability."""
    head, count = _first_guess(equation, boundary, wettest), 0
    span = first = equation.unit / quickest
    for _ in range(MOST_STEADY_STEPS):
        step = equation.step(head, before := equation.water(head), boundary, span)
        count += step.iterations
        if step.trouble is not None:
            if (span := span / 5) < SHORTEST * first:
                break
            continue
        stored, through = np.abs(step.water - before).sum() / span, np.abs(step.inflow).sum()
        still = (
            np.abs(step.head - head)[np.maximum(head, step.head) > -equation.unit].max(initial=0) < 1e-3 * equation.unit
        )
        if span > 1e6 * first and ((stored < 1e-4 * through and still) or span > 1e16 * first):
            return step._replace(iterations=count)
        head, span = step.head, span * (30 if step.iterations < 4 else 6 if step.iterations < 8 else 2)
    raise _given_up(equation, step._replace(trouble=step.trouble or 0), "to a steady state")


def _error(equation: Richards, waters: Sequence[np.ndarray], ratio: float) -> float:
    """Of a step, over what is allowed: half of its difference from the line through the two states before it.

    `waters` are those at the start, at those two, and after it.
    """
    start, earlier, before, after = waters
    least = LEAST_WATER * equation.unit * np.ptp(equation.network.triangles.points[:, 0])
    off = np.abs(after - before - ratio * (before - earlier)).sum() / 2
    return float(off / (np.abs(after - start).sum() + least) / WATER_ERROR)


def turns_of(rises: Iterable[np.ndarray]) -> np.ndarray:
    """From levels, as rows of a time and a rise: each time at which one turns, and the first step that suits that."""
    found = [np.array([[0, math.inf]])]
    for rows in rises:
        rates = np.r_[0, np.diff(rows[:, 1]) / np.diff(rows[:, 0]), 0]
        with np.errstate(all="ignore"):
            steps = np.nan_to_num(LEVEL_STEP * np.ptp(rows[:, 1]) / np.abs(np.diff(rates)), nan=math.inf)
        found.append(np.column_stack([rows[:, 0], steps]))
    return np.vstack(found)


def in_time(
    equation: Richards,
    start: np.ndarray,
    boundary_at: Callable[[float, float], Boundary],
    breaks: Sequence[float],
    turns: np.ndarray,
    fineness: float,
) -> History:
    """From the heads at the `start`. `boundary_at` gives that of a step from its two times, and none passes one of the
    `breaks`, of which the last is the end."""
    times, heads, end, water = [0.0], [start.astype(np.float32)], breaks[-1], equation.water(start)
    head, waters, last = start, [water] * 3, 1.0
    span, count, failures, (rain, run_off, entered, left) = 1e-3 * end, 0, 0, np.zeros(4)
    for stop in breaks:
        while (now := times[-1]) < stop:
            since, first = (turns[turns[:, 0] <= now] * [-1, 1] + [now, 0]).T
            span = min(span, min(np.maximum(SINCE_TURN * since, first).min(), end / FEWEST_STEPS) / fineness)
            after = stop if now + 1.05 * span >= stop else now + min(span, (stop - now) / 2)
            boundary, taken = boundary_at(now, after), after - now
            step = equation.step(head, waters[2], boundary, HOUR * taken)
            count += step.iterations
            if step.trouble is not None:
                if (failures := failures + 1) > MOST_FAILURES or taken < SHORTEST * end:
                    raise _given_up(equation, step, f"after {now:.4g} h")
                span = taken / 3
                continue
            error = fineness**2 * _error(equation, [*waters, step.water], taken / last)
            wanted = taken / max(math.sqrt(error), 1e-9)
            if error > 6 and taken > 1e-4 * end:
                span = max(wanted, taken / 10)
                continue
            span = max(
                min(wanted, max(span, taken) * (GROWTH if step.iterations < MOST_ITERATIONS / 2 else 1)),
                taken / 2,
                1e-5 * end,
            )
            net = HOUR * taken * (step.inflow + boundary.rain)
            entered, left = entered + net[net > 0].sum(), left - net[net < 0].sum()
            rain += HOUR * taken * boundary.rain.sum()
            run_off += HOUR * taken * np.minimum(boundary.rain, -step.inflow).clip(0).sum()
            head, waters, last = step.head, [water, waters[2], step.water], taken
            times.append(after)
            heads.append(step.head.astype(np.float32))
    lost = entered - left - (waters[2] - water).sum()
    balance = lost / max(entered, left, 1e-9 * np.abs(water).sum())
    return History(np.array(times), np.array(heads), float(rain), float(run_off), float(balance), count)
