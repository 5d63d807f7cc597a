"""`sample`: the system's probability of failure by simulation, with a new search in every realisation."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lem.search.searcher import is_circular
from slopebase.errors import AnalysisError
from slopefield.command import (
    Circle,
    Count,
    Cov,
    Folder,
    Polyline,
    Seed,
    TwoCircles,
    Workers,
    command,
    require_importance,
)
from slopefield.declaration import shared
from slopefield.declaration.choices import SliceMethod, SliceSampling, SurfaceKind
from slopefield.declaration.form import Command, Reopening, Sweeping
from slopefield.parallel.job_queue import Task
from slopefield.parallel.session import call_up, share
from slopefield.progress import bar
from slopefield.result import InSection, aside
from slopefield.solving import chances
from slopefield.solving.draws import Draw, Search
from slopefield.solving.given import given_of, given_or_critical
from slopefield.solving.rare import ImportanceRun
from slopefield.solving.sections import by_index, taken
from slopefield.solving.slice_checks import in_undrained_fields, weaker_slides
from slopefield.solving.worst_moment import when
from slopefield.store.progress import discard_progress, finished, progress_in
from slopefield.store.rows import Ledger, write_rows
from slopefield.store.run_directory import as_begun, run_directory
from slopemodel.advice import advice
from slopemodel.file.model import Model
from slopemodel.ground.surface import Surface
from slopemodel.section import geometry_of
from slopemodel.variability.variables import boundaries_of, groups_of, require_random
from slopemodel.water.flow_inputs import random_flow
from slopestats.sampling import samplers
from slopestats.sampling.subset import Level, Walk, require_chains, subset_simulation

COMMAND = Command(
    purpose="the probability of failure by simulation with a slice method",
    place=60,
    options=[
        *shared.MODEL,
        *shared.SLICES,
        *shared.GIVEN,
        shared.AT,
        shared.count("realisations (default 2000, or 10000 for circles)"),
        shared.SAMPLER,
        shared.COV,
        shared.SEED,
        shared.WORKERS,
    ],
    headline=lambda result: {
        "fs": result["fs_mean"],
        "fs_sd": result["fs_sd"],
        "pf": result["pf"],
        "pf_interval": result["pf_interval"],
    },
    sweeping=Sweeping(place=4, draws_fields=True),
    reopening=Reopening(rows="Draw"),
)


CIRCULAR_N, NONCIRCULAR_N = 10_000, 2000
"""Realisations by default; by judgement, fewer for the slower search."""
CIRCULAR_SHARE, NONCIRCULAR_SHARE, FLOW_SHARE = 1000, 100, 20
"""The fewest realisations that are worth starting another worker for; by judgement."""
WALKS_PER_JOB = 16
"""Markov chains that step together in one job; by judgement."""


@dataclass(frozen=True, kw_only=True)
class SampleResult(InSection):
    """`fs_mean` and `fs_sd` are None for importance sampling; for subset simulation they are of its first level."""

    command = "sample"
    pf: float
    pf_interval: tuple[float, float]
    beta: float | None
    p_survived: float | None
    n: int
    fs_mean: float | None
    fs_sd: float | None
    failures: int
    unconverged: int
    samples: int
    solves: int
    levels: tuple[Level, ...]
    sampler: str
    method: str
    seed: int
    surface: Surface | None
    realisations: tuple[Draw, ...] = aside(())


@command
def sample(
    model: Model,
    *,
    n: Count | None = None,
    sampler: SliceSampling = "mc",
    cov: Cov = None,
    method: SliceMethod = "spencer",
    surface: SurfaceKind = "noncircular",
    circle: Circle = None,
    polyline: Polyline = None,
    two_circles: TwoCircles = None,
    seed: Seed = 1,
    workers: Workers = None,
    at: float | None = None,
    out: Folder = None,
) -> SampleResult:
    """The probability that any surface fails, or a given one, in 2D. `n` counts realisations, or a subset level's.

    It is 10,000 by default for circles, and 2,000 for the slower non-circular search or for random seepage or
    boundaries. Importance sampling stops short of it once pf has the coefficient of variation `cov`.
    The same call again resumes `out`.
    """
    require_importance(sampler, cov)
    whole, given = as_begun(model, out), given_of(method, circle, polyline, two_circles)
    model, place, notes = taken(whole, at, by_index(method, surface, given), every_moment=True)
    geometry, flows = geometry_of(model), random_flow(model)
    own_sections = bool(flows or boundaries_of(model))
    circular = (bool(given) or is_circular(method, surface)) and not own_sections
    chances.require_gradient(sampler, flows)
    n = n or (CIRCULAR_N if circular else NONCIRCULAR_N)
    require_random(groups_of(model, geometry))
    if sampler == "subset":
        require_chains(n)
    fewest = FLOW_SHARE if own_sections else CIRCULAR_SHARE if circular else NONCIRCULAR_SHARE
    call_up(workers and min(workers, math.ceil(n / fewest)), math.ceil(n / fewest), [Search.__module__])
    task = Search(model=model, method=method, surface=surface, seed=seed, hypercubes=sampler == "lhs", given=given)
    task = replace(task, starts=task.sampler.starts)  # learnt here once, and not again by each worker
    notes += advice(model, geometry, "slices", "fields") + task.sampler.randomness.warnings
    sliced, used, remarks = given_or_critical(task.sampler.section, method, surface, given)
    notes += remarks if given else [f"at mean values, {note}" for note in remarks]

    def among(work: Task, jobs: Sequence[Any], total: int = 0) -> Iterator[Any]:
        return share(work, jobs, workers, most=math.ceil((total or len(jobs)) / fewest))

    def run(jobs: Sequence[Any], numbers: Sequence[Sequence[int]]) -> None:
        """Those of the jobs that lack a row for any of their numbers."""
        left = [(job, len(own)) for job, own in zip(jobs, numbers, strict=True) if any(i not in draws for i in own)]
        total, count = sum(map(len, numbers)), sum(size for _, size in left)
        try:
            with bar("realisations", total, total - count) as advance:
                for done in among(task, [job for job, _ in left], count):
                    ledger.add(done)
                    advance(len(done))
        except BaseException:
            ledger.save()
            raise

    def evaluate(walks: list[Walk]) -> dict[int, float | None]:
        jobs = [walks[i : i + WALKS_PER_JOB] for i in range(0, len(walks), WALKS_PER_JOB)]
        run(jobs, [[number for walk in job for number in walk.numbers] for job in jobs])
        return {number: draws[number].margin for walk in walks for number in walk.numbers}

    options = {"n": n, "sampler": sampler, "method": method, "surface": surface, "seed": seed, "at": at}
    options |= {"cov": cov} if cov else {}
    with run_directory(out, "sample", whole, **options, **(given.options if given else {})) as directory:
        ledger = Ledger(progress := progress_in(directory), Draw)
        draws = ledger.rows
        if sampler == "subset":
            estimate = subset_simulation(n, evaluate)
        elif sampler == "importance":
            adaptive = ImportanceRun(task, progress, ledger, among, n, cov)
            draws, n = dict(enumerate(adaptive.rows)), len(adaptive.rows)
            notes += adaptive.warnings(cov)
        else:
            run(blocks := samplers.blocks(n, task.hypercubes), blocks)
        rows = tuple(draws[i] for i in sorted(draws))
        if all(row.fs is None for row in rows[:n]):
            discard_progress(directory)
            raise AnalysisError("no realisation has an admissible slip surface; see what `fs` says of this model")
        if sampler == "subset":
            found = chances.of_subsets(model, estimate, rows[:n])
        elif sampler == "importance":
            found = chances.of_weighted(model, rows, "use more samples, or subset simulation", adaptive.estimate)
        else:
            found = chances.of_counted(model, rows, blocks if task.hypercubes else None)
        notes += found.warnings
        if not given:
            factor = sliced.factor(used, (section := task.sampler.section).properties({}))
            notes += [f"at mean values, {note}" for note in weaker_slides(section, method, surface, factor)]
            notes += in_undrained_fields(model, task.sampler, method, surface, () if sampler == "subset" else rows)
        first = np.array([row.fs for row in rows[:n] if row.stood and row.fs is not None and sampler != "importance"])
        missing = sum(row.fs is None for row in rows)
        if missing:
            counted = sampler in ("mc", "lhs")
            fate = (
                "are left out, and may be failures [not-converged]"
                if counted
                else "count as failures [counted-failures]"
            )
            lack = "no admissible surface" + " or no converged seepage" * bool(flows)
            notes.append(f"{missing} of {len(rows)} realisations have {lack}; they {fate}")
        if count := sum(row.by_bishop for row in rows):
            notes.append(
                f"in {count} of {len(rows)} realisations {method} has no admissible solution on the critical circle, "
                "so Bishop's factor stands in [bishop-instead]"
            )
        result = SampleResult(
            **found.keys,
            n=n,
            fs_mean=float(first.mean()) if len(first) else None,
            fs_sd=float(first.std(ddof=1)) if len(first) > 1 else None,
            failures=sum(row.failed for row in rows),
            unconverged=missing,
            samples=len(rows),
            solves=len(rows) * (1 + len(model.survived)),
            surface=sliced.surface if given else None,
            sampler=sampler,
            method=method,
            seed=seed,
            warnings=tuple(notes),
            model=whole,
            at=place,
            **when(model),
            realisations=rows,
        )
        write_rows(directory, Draw, rows)
        return finished(directory, result)
