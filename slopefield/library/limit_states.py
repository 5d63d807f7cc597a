"""`limit_state` and `probability`."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from pydantic import Field

from slopebase.errors import InputError
from slopefield.command import Circle, Count, Cov, Polyline, Seed, TwoCircles, Workers, local, require_importance
from slopefield.declaration import catalogue
from slopefield.declaration.choices import AnyMethod, SurfaceKind
from slopefield.solving.given import given_of
from slopefield.solving.sections import by_index, taken
from slopefield.solving.worst_moment import at_worst
from slopemodel.file.model import Model
from slopemodel.ground.along import section_at
from slopemodel.variability.limit_state import SlopeLimitState
from slopestats.reliability.limit_state import Function, LimitState
from slopestats.sampling.probability import Probability, Sampler, probability_of
from slopestats.sampling.subset import require_chains

USUAL_N = {"mc": 10_000, "lhs": 10_000, "importance": 1000, "subset": 1000}
MOST_FOR_COV, MOST_SIZE = 100_000, 10_000_000


@local
def limit_state(
    model: Model,
    *,
    method: AnyMethod = "fe",
    surface: SurfaceKind = "noncircular",
    circle: Circle = None,
    polyline: Polyline = None,
    two_circles: TwoCircles = None,
    at: float | None = None,
) -> SlopeLimitState:
    """A model's `LimitState`: F less the model factor, by finite elements or by a slice method.

    Finite elements are 3D if the model is, unless `at` takes one cross-section. Slices search each realisation, unless
    a surface is given. It also has `fs(noise)`, `points`, `fields(noise)`, `solve(fields)` and `warnings`.
    """
    state: SlopeLimitState
    if method == "fe":
        from slopefield.library.by_elements import ByElements

        if circle or polyline or two_circles:
            raise InputError("method = fe finds its own mechanism, and takes no surface; choose a slice method")
        if model.in_true_3d and at is None:
            raise InputError("a limit state by elements is of a straight slope; give `at` or `line`, or use `rfem`")
        state = ByElements(at_worst(model if at is None else section_at(model, at)))
        options: dict[str, Any] = {"at": at}
    else:
        from slopefield.library.by_slices import BySlices

        given = given_of(method, circle, polyline, two_circles)
        section, _, notes = taken(model, at, by_index(method, surface, given), every_moment=True)
        state = BySlices(section, method, surface, given)
        state.warnings = (*notes, *state.warnings)
        options = {"method": method, "surface": surface, "at": at, **(given.options if given else {})}
    state.remake = partial(limit_state, model, **options)
    if model.survived:
        warnings.warn("[[survived]] counts in `probability`, but not in this limit state's margin", stacklevel=3)
    return state


def _of_slope(state: SlopeLimitState, sampler: Sampler, cov: float | None, **options: Any) -> Probability:
    """By its command, which knows where to seek design points and what to warn of."""
    by_slices, (model,) = "method" in state.remake.keywords, state.remake.args
    if not by_slices and sampler == "lhs":
        raise InputError("sampler = lhs applies to slices and functions; finite elements take mc, importance or subset")
    command = getattr(catalogue.module(name := "sample" if by_slices else "rfem"), name)
    found = command(model, sampler=sampler, cov=cov, **state.remake.keywords, **options)
    return Probability(found.pf, found.pf_interval, found.beta, found.solves, sampler, found.warnings)


@local
def probability(
    state: Callable[..., Any],
    *,
    size: Annotated[int, Field(ge=1, le=MOST_SIZE)] | None = None,
    sampler: Sampler = "importance",
    n: Count | None = None,
    cov: Cov = None,
    seed: Seed = 1,
    workers: Workers = None,
) -> Probability:
    """The probability that a `LimitState` is below 0, or any function of `size` independent standard normal numbers.

    A function may take one row of them, or many. `n` counts the samples, or those of a subset level; importance
    sampling stops short of it at the coefficient of variation `cov`. A slope's answer is that of `rfem` or `sample`,
    with their `workers`. The result has `pf`, `pf_interval`, `beta`, `solves`, `sampler` and `warnings`.
    """
    require_importance(sampler, cov)
    if not isinstance(state, LimitState):
        if size is None:
            raise InputError("size is missing: say how many standard normal numbers the function takes")
        state = Function(state, size)
    if size not in (None, state.size):
        raise InputError(f"size = {size}, but this limit state takes {state.size} numbers; leave size out")
    if isinstance(state, SlopeLimitState):
        return _of_slope(state, sampler, cov, n=n, seed=seed, workers=workers)
    if workers not in (None, 1):
        raise InputError(f"workers = {workers}: this limit state is worked out in this process; leave it out")
    n = n or (MOST_FOR_COV if cov else USUAL_N[sampler])
    if sampler == "subset":
        require_chains(n)
    return probability_of(state, sampler, n, cov, seed)
