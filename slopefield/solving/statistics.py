"""What the rows of a finite element simulation come to, and the warnings that they give cause for."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from rfem.collapse.solver import Solver
from rfem.slides.grouping import SlideMode, modes_of
from slopebase.errors import AnalysisError
from slopefield.solving.element_checks import lines_beneath, section_of
from slopefield.solving.elements import SIDE_WARNING, cause
from slopefield.solving.limits import MUCH_HELD, escape_warnings
from slopefield.solving.realisations import row_of
from slopefield.store.rows import Realisation
from slopestats.intervals import fitted_probability

TINY_SLIDE = 0.05
"""A slide with less than this share of the area of the one at mean values is another kind of failure; by judgement."""
MANY_TINY, MANY_AT_SIDE = 0.1, 0.05
"""The shares of failures that are tiny, and of realisations that reach a side, that earn a warning; by judgement."""


def _mean(rows: Iterable[Realisation], values: Callable[[Realisation], Iterable[float | None]]) -> float | None:
    """Of all the values of all the rows, each by its row's weight."""
    known = [(row.weight, value) for row in rows for value in values(row) if value is not None]
    total = math.fsum(weight for weight, _ in known)
    return math.fsum(weight * value for weight, value in known) / total if total else None


def modes_in_section(failed: list[Realisation]) -> tuple[SlideMode, ...]:
    if not (rows := [row for row in failed if row.place]):
        return ()
    solid = rows[0].length_integrated is not None
    shortest = min((row.lengths[0] for row in rows if row.lengths), default=1.0)
    return modes_of(
        numbers=np.array([row.realisation for row in rows]),
        places=np.array([row.place for row in rows]),
        volumes=np.array([row.volumes[0] for row in rows]),
        lengths=np.array([max(row.lengths, default=shortest) for row in rows]) if solid else None,
        weights=np.array([row.weight for row in rows]),
        factors=np.array([row.fs or 0.0 for row in rows]),
    )


def statistics(plain: list[Realisation], failed: list[Realisation], solved: list[Realisation]) -> dict[str, Any]:
    """The result's keys. `plain` are the rows that were drawn independently from the model itself, if any were."""
    if all(row.fs is None and not row.stands for row in plain or solved):
        raise AnalysisError(f"none of the {len(plain or solved)} realisations converged")
    plain = [row for row in plain if row.stood and row.fs is not None]
    factors, sliding = np.array([row.fs for row in plain]), [row for row in plain if row.volumes]
    answered, standing = [row for row in solved if row.fs is not None], [row for row in solved if row.stands]
    weakest = min(
        [row for row in answered if row.stood] or answered or standing, key=lambda row: (row.fs or 0, row.realisation)
    )
    least = weakest.fs is not None and all(weakest.fs <= row.model_factor for row in standing)
    fitted = fitted_probability(factors / [row.model_factor for row in plain])
    return {
        "fs_mean": float(factors.mean()) if len(factors) else None,
        "fs_sd": float(factors.std(ddof=1)) if len(factors) > 1 else None,
        "fs_min": weakest.fs if least else None,
        "weakest": weakest.realisation,
        "pf_fitted": fitted[0],
        "fitted_distribution": fitted[1],
        "failures": len(failed),
        "samples": len(solved),
        "unconverged": len(solved) - len(answered) - len(standing),
        "hold_share_mean": _mean(plain or failed or answered, lambda row: [row.hold_share]),
        "bracketed": sum(row.status == "bracketed" for row in solved),
        "volume_mean": _mean(sliding, lambda row: [sum(row.volumes)]),
        "volume_kmeans_mean": _mean(sliding, lambda row: [sum(row.volumes_kmeans)]),
        "length_mean": _mean(sliding, lambda row: row.lengths),
        "length_kmeans_mean": _mean(sliding, lambda row: row.lengths_kmeans),
        "length_integrated_mean": _mean(sliding, lambda row: [row.length_integrated]),
        "failed_volume_mean": _mean(failed, lambda row: [sum(row.volumes)]),
        "failed_length_mean": _mean(failed, lambda row: row.lengths),
        "failed_length_kmeans_mean": _mean(failed, lambda row: row.lengths_kmeans),
    }


def _section_area(row: Realisation) -> float:
    return sum(row.volumes) / (row.length_integrated or 1.0)


def row_warnings(rows: list[Realisation], solver: Solver, noise_of: Callable[[int], np.ndarray]) -> Iterable[str]:
    solved = [row for row in rows if not row.stands]
    of, rows = f"of {len(solved)} realisations" + " that were solved to collapse" * (len(solved) < len(rows)), solved
    if count := sum(row.fs is None for row in rows):
        yield f"{count} {of} did not converge; they are left out of the means, and may be failures [not-converged]"
    if count := sum(row.status == "cannot-fail" for row in rows):
        yield f"{count} {of} cannot fail, and count in the means with a factor of 100 [extreme-factors]"
    if fallen := [row.realisation for row in rows if row.status == "cannot-stand"]:
        values = solver.values(noise_of(fallen[0]))
        where = cause(solver, next(solver.run([values], solver.solve)), values)
        yield (
            f"{len(fallen)} {of} cannot stand at any factor, and count as failures with a factor of 0; realisation "
            f"{fallen[0]} gives way at {where} [extreme-factors]"
        )
    failed = [row for row in rows if row.volumes and row.failed]
    usual = _section_area(row_of(0, solver, solver.mean))
    tiny = _mean(failed, lambda row: [_section_area(row) < TINY_SLIDE * usual]) or 0.0
    if tiny > MANY_TINY and not solver.model.search.min_depth:
        yield (
            f"{tiny:.0%} of the failures have under {TINY_SLIDE:.0%} of the area that slides at mean values: skin "
            "slides, or the ground giving way under a load. To do: if they do not matter, rule them out; "
            f"{lines_beneath(section_of(solver.model, solver.mesh))} [skin-slide]"
        )
    yield from escape_warnings(solver, rows)
    if count := sum(row.hold_share > MUCH_HELD for row in rows):
        yield (
            f"in {count} {of} the soil that was strengthened to keep to [search] gave over {MUCH_HELD:.0%} of the "
            "resistance; that has been taken off, but their factors may be out by half as much [earlier-release]"
        )
    if (count := sum(row.reaches_side for row in rows)) > MANY_AT_SIDE * len(rows):
        yield f"in {count} {of} the mechanism {SIDE_WARNING}"
