"""`bounds`: the factor of safety between two theorems, by finite element limit analysis."""

import json
import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from fela.bracket import Bracket
from slopefield.command import Folder, Seed, Workers, command
from slopefield.declaration import shared
from slopefield.declaration.form import Command, Option, Reopening, Sweeping
from slopefield.parallel.session import share
from slopefield.progress import bar
from slopefield.result import InSection
from slopefield.solving import brackets
from slopefield.solving.sections import by_factor, taken
from slopefield.solving.worst_moment import when
from slopefield.store.progress import finished, progress_in
from slopefield.store.rows import Bracketed, Ledger
from slopefield.store.run_directory import RunDirectory, run_directory
from slopemodel.advice import advice
from slopemodel.file.model import Model
from slopemodel.slope import Slope
from slopemodel.variability.variables import require_random
from slopestats.intervals import Z95

COMMAND = Command(
    purpose="lower and upper bounds on the factor of safety, by limit analysis",
    place=22,
    options=[
        *shared.MODEL,
        Option("--gap", type=float, help="between the bounds, over their mean: 0.002 to 0.5 (default 0.02)"),
        shared.AT,
        shared.count("also bracket so many realisations of `rfem`, as an audit of its mesh"),
        shared.SEED,
        shared.WORKERS,
    ],
    headline=lambda result: {"fs": (result["lower"] + result["upper"]) / 2},
    sweeping=Sweeping(place=1.5),
    reopening=Reopening(in_section=True, drawn="bounds.json"),
)


SIDE_SPEED = 0.1
"""The mechanism reaches a side of the section if soil there moves at this share of the greatest speed."""


@dataclass(frozen=True, kw_only=True)
class BoundsResult(InSection):
    """For associated flow, at mean values. `gap` is the bounds' difference over their mean, and `reasons` say why they
    are not `rigorous`.

    Of `n` realisations, the share `pf_lower` surely fail and `pf_upper` may. `fe_error` is the mean share by which
    `rfem`'s mesh, with associated flow, reads above the middle of their brackets, with its 95 % interval.
    """

    command = "bounds"
    lower: float
    upper: float
    gap: float
    triangles: int
    rigorous: bool
    reasons: tuple[str, ...]
    associated: bool
    """Whether the model's own flow is. If not, only the upper bound holds for it."""
    n: int = 0
    seed: int | None = None
    pf_lower: float | None = None
    pf_upper: float | None = None
    fe_error: float | None = None
    fe_error_interval: tuple[float, float] | None = None
    brackets: tuple[Bracketed, ...] = ()


def _drawn(found: Bracket) -> str:
    """Velocities are at the mesh's points, and the greatest is 1."""
    mesh, speed = found.mesh, np.linalg.norm(found.velocity, axis=1).max() or 1.0
    arrays = {
        "points": mesh.points,
        "stress": found.stress,
        "used": found.used,
        "shear": found.shear / found.shear.max(),
    }
    arrays["velocity"] = found.velocity[: len(mesh.points)] / speed
    return json.dumps({"cells": mesh.cells.tolist()} | {name: each.round(4).tolist() for name, each in arrays.items()})


def _warnings(found: Bracket, slope: Slope, gap: float) -> list[str]:
    notes, speeds = [], np.linalg.norm(found.velocity[: len(found.mesh.points)], axis=1)
    if found.gap > gap:
        notes.append(
            f"the bounds are still {found.gap:.1%} apart, not {gap:.1%}, on the finest mesh that is tried. Both hold"
            + "; no stresses passed their check, so the lower one is 0" * (not found.lower)
            + " [bounds-gap]"
        )
    sides = np.abs(found.mesh.points[:, :1] - [slope.geometry.left, slope.geometry.right]).min(1)
    if speeds[sides < 1e-3 * slope.geometry.height].max(initial=0) > SIDE_SPEED * speeds.max():
        notes.append("the mechanism reaches the side of the model, which may hold it back [model-edge]")
    if found.upper < 1:
        notes.append(
            f"the factor of safety is at most {found.upper:.3f}: at mean values this slope does not stand "
            "[does-not-stand]"
        )
    return notes


def _of_realisations(rows: list[Bracketed], gap: float) -> tuple[dict[str, Any], list[str]]:
    errors = np.array([row.error for row in rows if row.error is not None and row.gap <= 2 * gap])
    keys: dict[str, Any] = {
        "pf_lower": float(np.mean([row.upper is not None and row.upper <= row.model_factor for row in rows])),
        "pf_upper": float(np.mean([row.lower < row.model_factor for row in rows])),
        "fe_error": float(errors.mean()) if len(errors) else None,
    }
    if len(errors) > 1:
        spread = Z95 * errors.std(ddof=1) / math.sqrt(len(errors))
        keys["fe_error_interval"] = float(errors.mean() - spread), float(errors.mean() + spread)
    left_out = len(rows) - len(errors)
    note = (
        f"fe_error leaves out {left_out} of {len(rows)} realisations, with no factor by elements or twice the gap "
        "[bounds-gap]"
    )
    return keys | {"n": len(rows), "brackets": tuple(rows)}, [note] * bool(left_out)


def _audited(model: Model, n: int, seed: int, gap: float, workers: Workers, directory: RunDirectory) -> list[Bracketed]:
    from slopefield.solving.audit import Audit
    from slopefield.solving.elements import set_up

    ledger = Ledger(progress_in(directory), Bracketed)
    task, left = Audit(model, set_up(model, "fields", checked=False), seed, gap), sorted({*range(n)} - {*ledger.rows})
    try:
        with bar("realisations", n, n - len(left)) as advance:
            for row in share(task, left, workers):
                ledger.add([row])
                advance(1)
    finally:
        ledger.save()
    return [ledger.rows[i] for i in range(n)]


@command
def bounds(
    model: Model,
    *,
    gap: Annotated[float, Field(ge=0.002, le=0.5)] = 0.02,
    at: float | None = None,
    n: Annotated[int, Field(ge=1, le=100_000)] | None = None,
    seed: Seed = 1,
    workers: Workers = None,
    out: Folder = None,
) -> BoundsResult:
    """Bracket the factor of safety of a cross-section: that at y = `at`, or else the weakest.

    With `n`, also the first realisations that `rfem` draws from `seed` for that section alone, in 2D. The same call
    again resumes `out`.
    """
    section, place, notes = taken(model, at, by_factor("spencer", "noncircular"))
    brackets.refuse_what_is_for_slices(section)
    slope = Slope.of(section)
    notes += advice(section, slope.geometry, "collapse", "fields" if n else "means")
    idle = {"mesh": not n and "mesh" in section.model_fields_set, "survived": n and section.survived}
    notes += [
        f"not used, since limit analysis has no need of it: {key} [unused-input]"
        for key, given in idle.items()
        if given
    ]
    if n:
        require_random(slope.groups)
    section, options = (
        section.model_copy(update={"extrusion": None, "survived": ()}),
        {"n": n, "seed": seed} if n else {},
    )
    found = brackets.least_bracket(list(brackets.ways_of(section)), gap)
    brackets.require_an_answer(found, section)
    reasons, files = brackets.approximations(found, section), {"bounds.json": _drawn(found)}
    notes += [
        *(f"the bounds are not rigorous. {reason} [not-rigorous]" for reason in reasons),
        *_warnings(found, slope, gap),
    ]
    with run_directory(out, "bounds", model, gap=gap, at=at, **options) as directory:
        audit, remarks = _of_realisations(_audited(section, n, seed, gap, workers, directory), gap) if n else ({}, [])
        result = BoundsResult(
            lower=found.lower,
            upper=found.upper,
            gap=found.gap,
            triangles=len(found.mesh),
            rigorous=not reasons,
            reasons=tuple(reasons),
            associated=slope.associated,
            seed=seed if n else None,
            **audit,
            warnings=(*notes, *remarks),
            model=model,
            at=place,
            **when(section),
        )
        directory.write("bounds.json", files["bounds.json"])
        return finished(directory, result, files)
