"""`rfem`: Monte Carlo or subset simulation over random fields, by finite elements."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from rfem.memory import bytes_needed, lanes_for, machine_bytes
from slopefield.analyses.elements import (
    SIDE_WARNING,
    MeshFacts,
    SolveWalks,
    factor_at_means,
    facts_of,
    meshed,
    solver_for,
)
from slopefield.command import Count, Criterion, Folder, Seed, Workers, command, require_chains
from slopefield.parallel.session import share
from slopefield.progress import bar
from slopefield.realisations import Ledger, Realisation
from slopefield.result import Result, aside
from slopefield.rundir import RunDirectory, read_json, run_directory
from slopemodel.errors import AnalysisError
from slopemodel.model import Model
from slopemodel.uncertainty.intervals import fitted_probability
from slopemodel.uncertainty.samplers import counted
from slopemodel.uncertainty.subset import Level, Point, Walk, subset_simulation
from slopemodel.variables import groups_of, require_random

NUMERICS = 1
"""Raise this with any change that alters a seed's realisations, so that no run mixes old rows with new."""


@dataclass(frozen=True, kw_only=True)
class RfemResult(Result):
    """Means are over the independent realisations with an answer; `failed_` ones over those with F < 1."""

    command = "rfem"
    n: int
    fs_deterministic: float
    fs_mean: float
    fs_sd: float | None
    fs_min: float
    pf: float
    pf_interval: tuple[float, float]
    pf_fitted: float | None
    fitted_distribution: str | None
    failures: int
    unconverged: int
    bracketed: int
    volume_mean: float | None
    volume_kmeans_mean: float | None
    length_mean: float | None
    length_integrated_mean: float | None
    failed_volume_mean: float | None
    failed_length_mean: float | None
    weakest: int
    solves: int
    levels: tuple[Level, ...]
    mesh: MeshFacts
    criterion: str
    sampler: str
    seed: int
    realisations: tuple[Realisation, ...] = aside(())
    seconds: float = aside(0.0)


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return math.fsum(known) / len(known) if known else None


def _statistics(first: list[Realisation], failed: list[Realisation], solved: list[Realisation]) -> dict[str, Any]:
    factors = np.array([row.fs for row in first if row.fs is not None])
    if not len(factors):
        raise AnalysisError(f"none of the {len(first)} realisations converged")
    fs_min, weakest = min((row.fs, row.realisation) for row in solved if row.fs is not None)
    sliding = [row for row in first if row.volumes]
    pf_fitted, distribution = fitted_probability(factors)
    return {
        "fs_mean": float(factors.mean()),
        "fs_sd": float(factors.std(ddof=1)) if len(factors) > 1 else None,
        "fs_min": fs_min,
        "weakest": weakest,
        "pf_fitted": pf_fitted,
        "fitted_distribution": distribution,
        "failures": len(failed),
        "solves": len(solved),
        "unconverged": sum(row.fs is None for row in solved),
        "bracketed": sum(row.status == "bracketed" for row in solved),
        "volume_mean": _mean(sum(row.volumes) for row in sliding),
        "volume_kmeans_mean": _mean(sum(row.volumes_kmeans) for row in sliding),
        "length_mean": _mean(length for row in sliding for length in row.lengths),
        "length_integrated_mean": _mean(row.length_integrated for row in sliding),
        "failed_volume_mean": _mean(sum(row.volumes) for row in failed),
        "failed_length_mean": _mean(length for row in failed for length in row.lengths),
    }


def _warnings(rows: list[Realisation]) -> Iterable[str]:
    of = f"of {len(rows)} realisations"
    if count := sum(row.fs is None for row in rows):
        yield f"{count} {of} did not converge; they are left out of the means, and may be failures"
    if count := sum(row.status == "cannot-fail" for row in rows):
        yield f"{count} {of} cannot fail, and count in the means with a factor of 100"
    if count := sum(row.status == "cannot-stand" for row in rows):
        yield f"{count} {of} cannot stand at any factor, and count as failures with a factor of 0"
    if (count := sum(row.reaches_side for row in rows)) > 0.05 * len(rows):
        yield f"in {count} {of} the mechanism {SIDE_WARNING}"


def _holds_more(directory: RunDirectory, n: int) -> bool:
    path = directory.within("result.json")
    return bool(path and path.exists() and read_json(path).get("n", 0) > n)


@command
def rfem(
    model: Model,
    *,
    n: Count = 500,
    seed: Seed = 1,
    criterion: Criterion = "collapse",
    sampler: Literal["mc", "subset"] = "mc",
    workers: Workers = None,
    out: Folder = None,
) -> RfemResult:
    """The probability of failure and the size of the slides, by random finite elements.

    `n` is the number of realisations; with the subset sampler, the number in each level. The same call
    again resumes `out`, and for plain Monte Carlo a larger `n` extends it.
    """
    started = time.perf_counter()
    if sampler == "subset":
        require_chains(n)
    mesh, notes = meshed(model, criterion, "fields")
    require_random(groups_of(model, mesh.geometry))
    width = lanes_for(len(mesh.quads), mesh.slices)
    fit = 0.8 * machine_bytes() / bytes_needed(len(mesh.quads), mesh.slices, width)
    if any(soil.measurements for soil in model.soil.values()):
        _ = solver_for(model, mesh, criterion).randomness  # unusable readings are refused before anything is written
    options = {"seed": seed, "criterion": criterion, "sampler": sampler, "numerics": NUMERICS}
    with run_directory(out, "rfem", model, **options, **({"n": n} if sampler == "subset" else {})) as directory:
        ledger, task = Ledger(directory), SolveWalks(model, mesh, criterion, seed)

        def evaluate(walks: list[Walk]) -> dict[int, float | None]:
            numbers = [number for walk in walks for number in walk.numbers]
            left = [walk for walk in walks if any(number not in ledger.rows for number in walk.numbers)]
            label = f"below F = {walks[0].threshold:.3f}" if walks[0].proposals else "realisations"
            try:
                with bar(label, len(numbers), len(numbers) - sum(len(walk.numbers) for walk in left)) as advance:
                    for rows in share(task, left, workers, most=min(fit, math.ceil(len(left) / width))):
                        ledger.add(rows)
                        advance(len(rows))
            finally:
                ledger.save()
            return {number: ledger.rows[number].fs for number in numbers}

        levels: tuple[Level, ...] = ()
        if sampler == "subset":
            estimate = subset_simulation(n, evaluate)
            pf, interval, levels = estimate.pf, estimate.interval, estimate.levels
            solved, failed = ([ledger.rows[i] for i in numbers] for numbers in (estimate.points, estimate.failures))
        else:
            solved = [ledger.rows[i] for i in evaluate([Walk(Point(i)) for i in range(n)])]
            failed = [row for row in solved if row.fs is not None and row.fs < 1]
            pf, interval = counted(len(failed), n, sum(row.fs is None for row in solved))
        solver = solver_for(model, mesh, criterion)
        result = RfemResult(
            n=n,
            fs_deterministic=factor_at_means(solver),
            pf=pf,
            pf_interval=interval,
            levels=levels,
            **_statistics(solved[:n], failed, solved),
            mesh=facts_of(mesh),
            criterion=criterion,
            sampler=sampler,
            seed=seed,
            warnings=(*notes, *solver.randomness.warnings, *_warnings(solved)),
            model=model,
            realisations=tuple(solved),
            seconds=time.perf_counter() - started,
        )
        return result if _holds_more(directory, n) else directory.finish(result)
