"""When a realisation has failed, and at what factor.

Each procedure is a generator that drives one lane of a batch. It yields to wait for a round of iterations.

Strength reduction divides c and tan(phi) by F. Under displacement control, `limit_load` moves F until gravity is just
the limit load. `collapse` accepts it if the slope then stands at F exp(-MARGIN) under load control.
`iteration_limit` is the test of Varkey, Hicks and Vardon (2019).
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np

from rfem.collapse.admm import HIGHEST_FACTOR, LOWEST_FACTOR, ROUND, Batch, Flow, State, Trace

T = TypeVar("T")
Steps = Generator[None, None, T]
Status = Literal["settled", "bracketed", "cannot-fail", "cannot-stand", "unconverged", "stands"]

GAIN = 0.8
"""How strongly displacement control corrects F for the surplus of resistance; by judgement."""
ASSOCIATED_SLACK = 3.0
"""With associated flow the error of F is of second order in the residual, which may be so many times larger."""
CONTROL_LIMIT, TRIAL_LIMIT = 300, 400
"""Iterations before that control gives way to a bracket, and before a trial is judged by its trend; by judgement."""
STEADY, RESIDUAL = 0.001, 2.5e-3
"""F has converged within this relative range, a tenth of `MARGIN`, and below this mean residual; by judgement."""
STEADY_DOUBLES = 100
"""That range has doubled after so many iterations, as the window over which it is taken grows; by judgement."""
LEAST_CONTROL, LEAST_WINDOW = 40, 20
"""The fewest iterations under control, and of the last quarter over which it is judged; by judgement."""
PLASTIC = 0.9
"""Plastic flow must take this share of the power, or the movement is still settlement; by judgement."""
MARGIN = 0.01
"""A limit load's factor counts only if the slope stands this far below it; by judgement. Brackets are as wide."""
ROUGH_MARGIN, ROUGH_CONTROL = 0.02, 120
"""The same for a factor that still wavers, and the iterations after which it is taken as it is; by judgement."""
CLEAR_MARGIN = 0.05
"""A trial so far above collapse ends in a tenth of the iterations."""
FADED, FADED_FROM_PEAK, STILL_FADING = 3e-4, 0.2, 0.9
"""Flow is dying out when below this, and these shares of its peak and of its value a round ago; by judgement."""
AT_REST, REST_WINDOW = 3e-6, 10
"""Flow below this for so many iterations has stopped; by judgement."""
BALANCED, DRIFTING = 1e-4, 1e-3
"""Soil with next to no strength may drift on. Flow has died out all the same if the residual is below the first, and
the plastic power is falling and below this share of its peak."""
RUNNING, GROWTH_FROM_HALF, GROWTH_FROM_QUARTER = 3e-3, 1.6, 1.2
"""Flow runs away above this, if so much grown in the last half and quarter: steady acceleration gives 2 and 4/3."""
LATE_GROWTH = 1.1
"""At `TRIAL_LIMIT` it fails if the last quarter's flow is this over the third's; steady acceleration gives 1.4."""
SOONEST_STANDING, SOONEST_FAILING = 15, 40
"""The fewest iterations for each verdict, since flow from rest first grows in any slope; by judgement."""
REDISTRIBUTED = 120
"""With psi < phi the stresses that displacement control leaves are not yet those of rest. While they redistribute, flow
grows as it would in a collapse, and has been seen to do so for 100 iterations before it died out."""
ITERATION_LIMIT, DISPLACEMENT_TOLERANCE = 500, 1e-4
"""The paper's limit, and the customary relative change of displacement that counts as equilibrium."""


@dataclass(frozen=True, eq=False)
class Outcome:
    fs: float | None
    status: Status
    iterations: int
    flow: Flow | None = None
    strengthened_share: float = 0.0
    """In `rfem.released`, the share of the solved factor that strengthened soil gave. It has been taken off `fs`."""
    facing: int = 1
    """The way that any earthquake pushed."""
    stage: int = 0
    """As for `in_stage`."""

    @property
    def found(self) -> float | None:
        """`fs`, unless that only stands for a slope that cannot fail or cannot stand."""
        return self.fs if self.status in ("settled", "bracketed") else None


class Lane:
    """One lane of a batch, and its record since it last began a stage."""

    def __init__(self, batch: Batch, index: int, associated: bool = False) -> None:
        self.batch, self.index, self.iterations, self.associated = batch, index, 0, associated
        self.slack = 1.0
        """Widens what counts as steady. The test at `MARGIN` below the factor stays as it is."""
        self.soonest_denial = SOONEST_FAILING
        """The fewest iterations in which a trial may overrule a limit load that has converged."""
        self.width = MARGIN
        """Of a bracket."""
        self.rough_below = 0.0
        """A factor below this is wanted only roughly, once the slope has been seen to fail."""
        self.lean = False
        """Whether its mechanisms need no stresses, unless they are watched."""
        self._record = np.empty((len(Trace._fields), ITERATION_LIMIT))
        self.between_rounds: Callable[[], None] | None = None
        self.watch: Callable[[Flow], None] | None = None
        """Sees every mechanism that is about to count, and may raise to end the procedure."""

    @property
    def _latest(self) -> Trace:
        return Trace(*self._record[:, 3 * self._count // 4 : self._count])

    @property
    def flows(self) -> bool:
        """Whether the stage has ended in plastic flow."""
        return bool(self._latest.plastic.mean() > PLASTIC)

    @property
    def wavers(self) -> bool:
        """Whether it has so ended with F swinging about its mean by less than `ROUGH_MARGIN`, and not rising."""
        factors = self._latest.factor / self._latest.factor.mean()
        rise = np.polyfit(np.linspace(0, 1, len(factors)), factors, 1)[0]  # as it does for long after an undershoot
        return self.flows and bool(factors.std() < ROUGH_MARGIN and rise < ROUGH_MARGIN / 2)

    def flow(self) -> Flow:
        flow = self.batch.flow(self.index, stressed=bool(self.watch) or not self.lean)
        if self.watch:
            self.watch(flow)
        return flow

    def stage(self, factor: float, gain: float = 0.0) -> None:
        self.batch.factor[self.index], self.batch.gain[self.index] = factor, gain
        self._count = 0

    def wait(self) -> Steps[Trace]:
        yield
        if self.between_rounds:
            self.between_rounds()
        self._record[:, self._count : self._count + ROUND] = self.batch.record[:, :, self.index].T
        self._count += ROUND
        self.iterations += ROUND
        return Trace(*self._record[:, : self._count])


def _swings(factors: np.ndarray) -> bool:
    """Up and down in turn. With dilation a change of F moves the stresses at once, so the gain may be too high."""
    steps = np.diff(np.log(factors))
    return bool((steps[1:] * steps[:-1] < -(STEADY**2)).all())


def limit_load(lane: Lane, factor: float, limit: int = CONTROL_LIMIT) -> Steps[tuple[float, bool, float]]:
    """Move F toward collapse, under displacement control. Returns it, whether it converged, and the pace of flow."""
    lane.stage(factor, GAIN)
    tolerance = lane.slack * RESIDUAL * (ASSOCIATED_SLACK if lane.associated else 1)
    while True:
        trace = yield from lane.wait()
        count = len(trace.factor)
        recent = slice(-max(LEAST_WINDOW, count // 4), None)
        factors = trace.factor[recent]
        if lane.associated and _swings(factors[-ROUND:]):
            lane.batch.gain[lane.index] /= 2
        if count < LEAST_CONTROL:
            continue
        converged = (
            factors.max() - factors.min() < lane.slack * STEADY * (1 + count / STEADY_DOUBLES) * factors[-1]
            and trace.plastic[recent].min() > PLASTIC
            and trace.residual[recent].mean() < tolerance
        )
        enough = count >= (ROUGH_CONTROL if factors.mean() < lane.rough_below else limit)
        if converged or enough or not LOWEST_FACTOR < factors.mean() < HIGHEST_FACTOR:
            return float(factors.mean()), bool(converged), float(trace.pace[recent].mean())


def stands(
    lane: Lane, factor: float, patience: int | None = None, soonest_failing: int = SOONEST_FAILING
) -> Steps[bool | None]:
    """From rest, at a fixed F and the true load: does plastic flow die out, or grow? None if it cannot be told.

    A mechanism with too little resistance gains speed in proportion to the iteration count, even if it is small
    beside the whole mesh. Displacement control can miss that. One of a few elements may gain it too slowly to show.
    """
    lane.batch.stop(lane.index)
    lane.stage(factor)
    while True:
        trace = yield from lane.wait()
        flow, power, count, now = trace.flow, trace.plastic, len(trace.flow), trace.flow[-1]
        if not math.isfinite(now):
            return None
        fading = now < min(FADED, FADED_FROM_PEAK * flow.max(), STILL_FADING * flow[-ROUND])
        if lane.associated and trace.residual[-ROUND:].max() < BALANCED:
            fading |= power[-1] < min(DRIFTING * power.max(), power[-ROUND])
        if count >= SOONEST_STANDING and (fading or flow[-REST_WINDOW:].max() < AT_REST):
            return True
        half, quarter = flow[count // 2], flow[3 * count // 4]
        growing = now > GROWTH_FROM_HALF * half and now > GROWTH_FROM_QUARTER * quarter
        if count >= soonest_failing and growing and now == flow.max() and now > RUNNING:
            return False
        if patience and count >= patience:
            return None
        if count >= TRIAL_LIMIT:
            return bool(flow[3 * count // 4 :].mean() < LATE_GROWTH * flow[count // 2 : 3 * count // 4].mean())


def clearly_stands(lane: Lane, factor: float) -> Steps[bool]:
    """Whether flow dies out before it could be seen to grow."""
    return bool((yield from stands(lane, factor, SOONEST_FAILING)))


def bracket(
    lane: Lane,
    trial: Callable[[Lane, float], Steps[bool | None]],
    factor: float,
    step: float,
    failed: tuple[float, Flow] | None = None,
) -> Steps[Outcome]:
    """Widen from `factor` until one trial stands and one fails, then bisect. `failed` is a known failure."""
    low, (high, mechanism) = None, failed or (None, None)
    while True:
        factor = min(max(factor, LOWEST_FACTOR), HIGHEST_FACTOR)
        verdict = (yield from trial(lane, factor)) if math.isfinite(factor) else None
        if verdict is None:
            return Outcome(None, "unconverged", lane.iterations)
        if verdict:
            low = factor
        else:
            high, mechanism = factor, lane.flow()
        if low == HIGHEST_FACTOR:
            return Outcome(HIGHEST_FACTOR, "cannot-fail", lane.iterations)
        if high == LOWEST_FACTOR:
            return Outcome(0.0, "cannot-stand", lane.iterations, mechanism)
        if low is None or high is None:
            factor, step = factor * math.exp(step if verdict else -step), 2 * step
        elif math.log(high / low) > 1.01 * (
            2 * CLEAR_MARGIN if high < lane.rough_below else lane.width
        ):  # despite rounding
            factor = math.sqrt(low * high)
        else:
            return Outcome(math.sqrt(low * high), "bracketed", lane.iterations, mechanism)


def confirm(lane: Lane, factor: float, converged: bool) -> Steps[Outcome]:
    """Accept the limit load's factor if the slope stands just below it; otherwise bracket."""
    if not converged:
        if lane.watch and lane.flows:
            lane.flow()
        return (yield from bracket(lane, stands, factor * math.exp(-MARGIN / 2), MARGIN))
    mechanism, below = lane.flow(), factor * math.exp(-MARGIN)
    if (yield from stands(lane, below, soonest_failing=lane.soonest_denial)):
        return Outcome(factor, "settled", lane.iterations, mechanism)
    failed = below, lane.flow()
    return (yield from bracket(lane, stands, below * math.exp(-MARGIN), 2 * MARGIN, failed))


def confirm_repeatably(lane: Lane, factor: float, converged: bool) -> Steps[Outcome]:
    """As `confirm`, but a bracket's ends are whole steps of `MARGIN` from F = 1.

    A factor that does not converge flickers with the last digit of the input. This keeps that out of the answer.
    """
    return (
        yield from confirm(
            lane, factor if converged else math.exp(MARGIN * (round(math.log(factor) / MARGIN) + 0.5)), converged
        )
    )


def confirm_roughly(lane: Lane, factor: float, converged: bool) -> Steps[Outcome]:
    """As `confirm`, but a factor that still wavers is taken at its mean if the slope stands `ROUGH_MARGIN` below it.

    With associated flow that mean is steadier than a bracket, and takes a third of the iterations.
    """
    mechanism, below = lane.batch.flow(lane.index), factor * math.exp(-ROUGH_MARGIN)
    if not (converged or lane.wavers) or not LOWEST_FACTOR < below < factor < HIGHEST_FACTOR:
        return (yield from confirm(lane, factor, False))
    if lane.watch:
        lane.watch(mechanism)
    if (yield from stands(lane, below)):
        return Outcome(factor, "settled", lane.iterations, mechanism)
    return (yield from bracket(lane, stands, below * math.exp(-2 * MARGIN), 4 * MARGIN, (below, lane.flow())))


def confirm_failure(lane: Lane, factor: float, converged: bool) -> Steps[Outcome]:
    """Take the limit load's factor as it is, if the slope fails just above `Lane.rough_below`."""
    if not factor > LOWEST_FACTOR:
        return (yield from confirm(lane, factor, False))
    mechanism, above = lane.flow(), lane.rough_below * math.exp(CLEAR_MARGIN)
    if (yield from stands(lane, above)) is False:
        return Outcome(factor, "settled" if converged else "bracketed", lane.iterations, mechanism)
    return (yield from bracket(lane, stands, above * math.exp(MARGIN), 2 * MARGIN))


def collapse(lane: Lane, start: State, factor: float) -> Steps[Outcome]:
    """The factor at which the slope collapses, from the iterates `start` and a first guess."""
    lane.batch.restart(lane.index, start)
    factor, converged, _ = yield from limit_load(lane, factor)
    return (yield from (confirm_failure if factor < lane.rough_below else confirm)(lane, factor, converged))


def collapse_roughly(lane: Lane, start: State, factor: float) -> Steps[Outcome]:
    """As `collapse`, to within about `ROUGH_MARGIN`."""
    lane.batch.restart(lane.index, start)
    factor, converged, _ = yield from limit_load(lane, factor, ROUGH_CONTROL)
    return (yield from (confirm_failure if factor < lane.rough_below else confirm_roughly)(lane, factor, converged))


def iteration_limit(lane: Lane, factor: float, time_step: Callable[[float], float]) -> Steps[Outcome]:
    """The classical test: the factor at which viscoplastic flow finds no equilibrium in 500 iterations."""

    def converges(lane: Lane, factor: float) -> Steps[bool | None]:
        lane.batch.restart(lane.index, None, elastic=1.0)
        lane.batch.time_step[lane.index] = time_step(factor)
        lane.stage(factor)
        while True:
            change = (yield from lane.wait()).residual
            if not math.isfinite(change[-1]):
                return None
            if change.min() < DISPLACEMENT_TOLERANCE or len(change) >= ITERATION_LIMIT:
                return bool(change.min() < DISPLACEMENT_TOLERANCE)

    return (yield from bracket(lane, converges, factor, 4 * MARGIN))
