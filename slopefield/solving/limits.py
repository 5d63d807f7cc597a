"""What the limits of `[search]` did to a finite element analysis, and whether its slides kept to them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rfem.collapse.solver import Solver
from rfem.slides.mechanism import Mechanism, Place
from slopefield.solving.element_checks import BELOW_FREE
from slopefield.store.findings import Checks
from slopefield.store.rows import Realisation
from slopemodel.directions import SIGNS

LIMITS_MATTER = 0.98
"""A warning is given if F without `[search]` is below this share of F with it; by judgement."""
MUCH_HELD = 0.1
"""In a run of an earlier release: where held soil gives more than this share of F, it has bent the slide too."""
MISSED = 0.35
"""A slide has escaped if it misses a limit by this share of its width, or of the least depth. The soil that moves
fast enough to count stops short of a slide's true ends by up to a quarter."""
MANY_ESCAPED = 0.1
"""The share of the probability that escaped slides may bring without a warning."""


@dataclass(frozen=True)
class Held:
    """What `limits` of `[search]` did at mean values.

    `rigid_area` of the section could not yield, `constrained_area` had a limit on its velocity, and `area` was
    strengthened, to the depth `skin`. In runs of earlier releases, `fs_held` is the factor with that strength, and
    `share` the part of it that was taken off again.
    """

    limits: dict[str, Any]
    area: float
    rigid_area: float
    constrained_area: float
    skin: float
    fs_held: float
    share: float


def held_of(solver: Solver) -> Held | None:
    outcome, mesh = solver.mean, solver.mesh
    if not ((zones := solver.excluded(outcome.facing)) and outcome.fs and (slide := solver.dissipation(outcome, {}))):
        return None
    areas, rigid = solver.operators.weights.ravel() * mesh.geometry.height**2, np.isinf(zones.floor)
    left_out = sum(region.area for _, region in mesh.geometry.regions) - areas.sum() if mesh.box else 0.0
    strengthened = (zones.floor > slide.radius(slide.factor).min(1)) & ~rigid
    return Held(
        limits=solver.model.search.limits,
        area=float(areas @ strengthened),
        rigid_area=float(areas @ rigid + left_out),
        constrained_area=float(areas @ zones.constrained),
        skin=zones.depth * bool(strengthened.any()),
        fs_held=outcome.fs / (1 - outcome.strengthened_share),
        share=outcome.strengthened_share,
    )


def _escapes(solver: Solver, places: Sequence[tuple[float, ...]]) -> list[str | None]:
    """For each slide, the key that it clearly misses, if any."""
    search, ranges = solver.model.search, solver.slope.ends

    def missed(place: Place) -> str | None:
        if search.facing and SIGNS[search.facing] != place.facing:
            return "facing"
        if place.depth < (1 - MISSED) * search.min_depth:
            return "min_depth"
        slack, ends = MISSED * (place.right - place.left), (place.left, place.right)[:: int(place.facing)]
        if search.min_area and place.depth * (place.right - place.left) < (1 - MISSED) * search.min_area:
            return "min_area"
        if place.right - place.left + place.depth < (1 - MISSED) * search.min_length:
            return "min_length"
        for key, end, limits in zip(("entry", "exit"), ends, ranges[int(place.facing)] or (), strict=False):
            if limits and not limits[0] - slack <= end <= limits[1] + slack:
                return key if getattr(search, key) else "centres"
        return None

    return [missed(Place(*place)) for place in places]


def limit_warnings(solver: Solver, held: Held, checks: Checks) -> Iterator[str]:
    section, free, flow = checks.fs_section, checks.fs_free, solver.mean.flow
    keys = ", ".join(f"search.{key}" for key in held.limits)
    if section and free is not None and free < LIMITS_MATTER * section:
        yield (
            f"slides outside {keys} were ruled out. Without those limits the "
            + (f"section's factor is about {free:.2f}, not {section:.2f}" if free else "section cannot stand")
            + " [search-limit]"
        )
    low = section and checks.fs_slices and section < LIMITS_MATTER * checks.fs_slices
    if low and flow and (place := Mechanism(solver.operators, flow.movement).place()):
        slide = f"the elements' slide, from x = {place[1]:.4g} to {place[2]:.4g},"
        if key := _escapes(solver, [place])[0]:
            yield (
                f"{slide} does not keep to search.{key}, so the factor reads too low. To do: compare it with slices "
                "[slide-escapes]"
            )
        elif free is not None and section and checks.fs_slices and max(free, section) < BELOW_FREE * checks.fs_slices:
            yield (
                f"{slide} may not keep to {keys}, so the factor may read too low. To do: compare it with slices "
                "[slide-escapes]"
            )
    if held.share > MUCH_HELD:
        yield (
            f"the soil that was strengthened to keep to [search] gave {held.share:.0%} of the resistance. That has "
            "been taken off, but the factor may be out by half as much; compare it with slices [earlier-release]"
        )


def escape_warnings(solver: Solver, rows: Sequence[Realisation]) -> Iterator[str]:
    """Of a simulation's failures."""
    if not (solver.exclusion and (rows := [row for row in rows if row.failed and row.place])):
        return
    keys, weights = _escapes(solver, [row.place for row in rows]), [row.weight for row in rows]
    if (share := np.average([bool(key) for key in keys], weights=weights)) > MANY_ESCAPED:
        named = ", ".join(f"search.{key}" for key in dict.fromkeys(keys) if key)
        yield (
            f"about {share:.0%} of pf comes from slides that do not keep to {named}, so it reads high by as much "
            f"[slide-escapes: pf about {share:.0%} high]"
        )
