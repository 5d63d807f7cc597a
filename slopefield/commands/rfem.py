"""`rfem`: Monte Carlo or subset simulation over random fields, by finite elements."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rfem.collapse.solver import Solver
from rfem.mesh.memory import bytes_needed, lanes_for, machine_bytes
from slopefield.command import Count, Folder, Seed, Workers, command, require_chains
from slopefield.declaration import shared
from slopefield.declaration.choices import Criterion, ElementSampling
from slopefield.declaration.form import Command, Option, Reopening, Sweeping
from slopefield.parallel.session import share
from slopefield.progress import bar
from slopefield.result import Result, aside
from slopefield.solving.element_checks import lines_beneath
from slopefield.solving.elements import (
    MUCH_HELD,
    SIDE_WARNING,
    Held,
    MeshFacts,
    SolveWalks,
    at_means,
    cause,
    model_warnings,
    row_of,
    set_up,
    solver_for,
    stored_setup,
)
from slopefield.store import kept_mesh
from slopefield.store.findings import Checks
from slopefield.store.rows import Ledger, Realisation
from slopefield.store.run_directory import RunDirectory, earlier_request, read_json, run_directory
from slopemodel.errors import AnalysisError
from slopemodel.file.model import Model
from slopemodel.ground.geometry import geometry_of
from slopemodel.uncertainty.intervals import fitted_probability
from slopemodel.uncertainty.samplers import counted
from slopemodel.uncertainty.subset import RULES, Level, Point, Walk, rules_of, subset_simulation
from slopemodel.variability.variables import groups_of, require_random

COMMAND = Command(
    purpose="random finite elements: the probability of failure and the size of the slides",
    place=30,
    options=[
        *shared.MODEL,
        shared.count("realisations, or those in each subset level (default 500); the same command resumes --out"),
        Option("--sampler", choices=ElementSampling, help="default mc; subset reaches rare failures"),
        shared.CRITERION,
        shared.SEED,
        shared.WORKERS,
    ],
    closing_lines=lambda result: [f"took {result.seconds:.1f} s"],
    headline=lambda result: {
        "fs": result["fs_mean"],
        "fs_sd": result["fs_sd"],
        "pf": result["pf"],
        "pf_interval": result["pf_interval"],
        "length": result["length_mean"],
    },
    sweeping=Sweeping(place=5, draws_fields=True, extends=lambda given: given["sampler"] == "mc"),
    reopening=Reopening(rows="Realisation", mechanism=lambda result: True, any_realisation=True),
)


TINY_SLIDE = 0.05
"""A slide with less than this share of the area of the one at mean values is another kind of failure; by judgement."""
MANY_TINY, MANY_AT_SIDE = 0.1, 0.05
"""The shares of failures that are tiny, and of realisations that reach a side, that earn a warning; by judgement."""
MEMORY_SHARE = 0.8
"""How much of the machine's memory the workers may fill; by judgement."""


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
    checks: Checks
    held: Held | None
    hold_share_mean: float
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
        "hold_share_mean": _mean(row.hold_share for row in first if row.fs is not None),
        "bracketed": sum(row.status == "bracketed" for row in solved),
        "volume_mean": _mean(sum(row.volumes) for row in sliding),
        "volume_kmeans_mean": _mean(sum(row.volumes_kmeans) for row in sliding),
        "length_mean": _mean(length for row in sliding for length in row.lengths),
        "length_integrated_mean": _mean(row.length_integrated for row in sliding),
        "failed_volume_mean": _mean(sum(row.volumes) for row in failed),
        "failed_length_mean": _mean(length for row in failed for length in row.lengths),
    }


def _section_area(row: Realisation) -> float:
    return sum(row.volumes) / (row.length_integrated or 1.0)


def _warnings(rows: list[Realisation], solver: Solver, noise_of: Callable[[int], np.ndarray]) -> Iterable[str]:
    of = f"of {len(rows)} realisations"
    if count := sum(row.fs is None for row in rows):
        yield f"{count} {of} did not converge; they are left out of the means, and may be failures"
    if count := sum(row.status == "cannot-fail" for row in rows):
        yield f"{count} {of} cannot fail, and count in the means with a factor of 100"
    if fallen := [row.realisation for row in rows if row.status == "cannot-stand"]:
        values = solver.values(noise_of(fallen[0]))
        where = cause(solver, next(solver.run([values], solver.solve)), values)
        yield (
            f"{len(fallen)} {of} cannot stand at any factor, and count as failures with a factor of 0; realisation "
            f"{fallen[0]} gives way at {where}"
        )
    failed = [row for row in rows if row.volumes and row.fs is not None and row.fs < 1]
    usual = _section_area(row_of(0, solver, solver.mean))
    tiny = sum(_section_area(row) < TINY_SLIDE * usual for row in failed)
    if tiny > MANY_TINY * len(failed) and not solver.model.search.min_depth:
        yield (
            f"{tiny} of the {len(failed)} failures have under {TINY_SLIDE:.0%} of the "
            f"area that slides at mean values: skin slides, or the ground giving way under a load. If they do not "
            f"matter, rule them out. {lines_beneath(solver.model)}"
        )
    if count := sum(row.hold_share > MUCH_HELD for row in rows):
        yield (
            f"in {count} {of} the soil that was held to keep to [search] gave over {MUCH_HELD:.0%} of the resistance; "
            "that has been taken off, but their factors may be out by half as much"
        )
    if (count := sum(row.reaches_side for row in rows)) > MANY_AT_SIDE * len(rows):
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
    sampler: ElementSampling = "mc",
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
    require_random(groups_of(model, geometry_of(model)))
    options = {"seed": seed, "criterion": criterion, "sampler": sampler, **({"n": n} if sampler == "subset" else {})}
    earlier = earlier_request(out, "rfem", model, **options)
    setup = (out and earlier and stored_setup(Path(out), earlier)) or set_up(model, "fields")
    mesh = setup.mesh
    width = lanes_for(len(mesh.quads), mesh.slices)
    fit = MEMORY_SHARE * machine_bytes() / bytes_needed(len(mesh.quads), mesh.slices, width)
    if any(soil.measurements for soil in model.soil.values()):
        _ = solver_for(model, setup, criterion).randomness  # unusable readings are refused before anything is written
    rules = rules_of(earlier.options) if earlier else RULES
    options |= {"subset_rules": rules} if sampler == "subset" else {}
    with run_directory(out, "rfem", model, **options, numerics=setup.numerics) as directory:
        ledger = Ledger(directory, lambda: {kept_mesh.FILE: kept_mesh.as_text(setup)})
        task = SolveWalks(model, setup, criterion, seed)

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
            estimate = subset_simulation(n, evaluate, rules)
            pf, interval, levels = estimate.pf, estimate.interval, estimate.levels
            points = estimate.points
            solved, failed = ([ledger.rows[i] for i in numbers] for numbers in (estimate.points, estimate.failures))
        else:
            points = {i: Point(i) for i in range(n)}
            solved = [ledger.rows[i] for i in evaluate(list(map(Walk, points.values())))]
            failed = [row for row in solved if row.fs is not None and row.fs < 1]
            pf, interval = counted(len(failed), n, sum(row.fs is None for row in solved))
        solver = solver_for(model, setup, criterion)
        factor, facts, notes = at_means(solver, setup)
        notes += [*model_warnings(model, setup, criterion, "fields"), *solver.randomness.warnings]
        notes += _warnings(solved, solver, lambda number: points[number].noise(solver.randomness.size, seed))
        notes += estimate.warnings if sampler == "subset" else ()
        result = RfemResult(
            n=n,
            fs_deterministic=factor,
            pf=pf,
            pf_interval=interval,
            levels=levels,
            **_statistics(solved[:n], failed, solved),
            **facts,
            criterion=criterion,
            sampler=sampler,
            seed=seed,
            warnings=tuple(notes),
            model=model,
            realisations=tuple(solved),
            seconds=time.perf_counter() - started,
        )
        return result if _holds_more(directory, n) else directory.finish(result)
