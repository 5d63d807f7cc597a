"""`rfem`: Monte Carlo, importance sampling or subset simulation over random fields, by finite elements."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from postprocess.plan import grid_files
from rfem.mesh.memory import WIDTHS
from rfem.slides.grouping import SlideMode
from rfem.slides.mechanism import THRESHOLD
from rfem.volume.slides import PlanMap, Slide
from slopebase.errors import InputError
from slopebase.machine import machine_bytes
from slopefield.command import Count, Cov, Folder, Seed, Workers, command, require_importance
from slopefield.declaration import shared
from slopefield.declaration.choices import Criterion, ElementSampling
from slopefield.declaration.form import Command, Option, Reopening, Sweeping
from slopefield.parallel.session import call_up, limit_workers, share
from slopefield.progress import bar
from slopefield.result import InSection, aside
from slopefield.solving import chances, volumes
from slopefield.solving.elements import (
    MeshFacts,
    set_up,
    shared_setup,
    stored_setup,
)
from slopefield.solving.influence import Influence, Maps, Sounding
from slopefield.solving.limits import Held
from slopefield.solving.long_slope import Longer, longer, require_extensible, short_warnings
from slopefield.solving.rare import ImportanceRun, Share
from slopefield.solving.realisations import Simulation, SolveWalks
from slopefield.solving.simulations import InVolume, Straight
from slopefield.solving.statistics import statistics
from slopefield.solving.worst_moment import at_worst, when
from slopefield.store import kept_mesh
from slopefield.store.findings import Checks
from slopefield.store.kept_volume import read_volume
from slopefield.store.rows import Ledger, Realisation
from slopefield.store.run_directory import RunDirectory, as_begun, earlier_request, read_json, run_directory
from slopemodel.advice import replaced_by_stations
from slopemodel.file.model import Model
from slopemodel.file.reading import at_moments
from slopemodel.ground.along import section_at
from slopemodel.section import geometry_of
from slopemodel.supports.support import Force
from slopemodel.variability.variables import groups_of, groups_of_any, require_random
from slopemodel.water.flow_inputs import moments_of, random_flow
from slopestats.reliability.design_points import DesignPoint
from slopestats.sampling.adaptive import Diagnostics
from slopestats.sampling.subset import RULES, Level, Point, Walk, require_chains, rules_of, subset_simulation

COMMAND = Command(
    purpose="random finite elements: the probability of failure and the size of the slides",
    place=30,
    options=[
        *shared.MODEL,
        shared.count("realisations, or those in each subset level (default 500); the same command resumes --out"),
        Option("--sampler", choices=ElementSampling, help="default mc; importance and subset reach rare failures"),
        shared.COV,
        Option(
            "--threshold", type=float, metavar="SHARE", help="of the movement, above which soil slides (default 0.37)"
        ),
        Option("--pf-only", action="store_true", help="mc: solve only the failures to the end, which is quicker"),
        Option(
            "--length", type=float, metavar="L", help="also give pf for this length, from the 3D slope that is solved"
        ),
        shared.AT,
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
    sweeping=Sweeping(
        place=5,
        draws_fields=True,
        defaults=lambda given: {} if given["cov"] else {"n": given["n"] or 500},
        extends=lambda given: given["sampler"] != "subset",
    ),
    reopening=Reopening(rows="Realisation", mechanism=lambda result: True, any_realisation=True),
)


USUAL_N, MOST_FOR_COV = 500, 10_000
"""Realisations by default; and their limit by default, where a cov is asked for."""
MEMORY_SHARE = 0.8
"""How much of the machine's memory the workers may fill; by judgement."""


@dataclass(frozen=True)
class Learnt:
    """What a run has found that serves the same slope under another load."""

    setup: kept_mesh.Setup
    points: tuple[DesignPoint, ...]


@dataclass(frozen=True, kw_only=True)
class RfemResult(InSection):
    """Means are over the independent realisations with an answer; `failed_` ones over the failures.

    Importance sampling has only the latter, and alone has `importance`, `contributions`, `next_soundings` and `maps`.
    `pf_length` is of a slope of the longer `length`, and `equivalent_length` is that length times `pf` over it.
    In true 3D, `slide` is that at mean values, and `map` has the probability that the ground slides at each place.
    """

    command = "rfem"
    n: int
    fs_deterministic: float
    fs_mean: float | None
    fs_sd: float | None
    fs_min: float | None
    pf: float
    pf_interval: tuple[float, float]
    beta: float | None
    p_survived: float | None
    pf_fitted: float | None
    fitted_distribution: str | None
    failures: int
    unconverged: int
    bracketed: int
    volume_mean: float | None
    volume_kmeans_mean: float | None
    length_mean: float | None
    length_kmeans_mean: float | None
    length_integrated_mean: float | None
    failed_volume_mean: float | None
    failed_length_mean: float | None
    failed_length_kmeans_mean: float | None
    modes: tuple[SlideMode, ...]
    weakest: int
    samples: int
    solves: int
    levels: tuple[Level, ...]
    importance: Diagnostics | None
    contributions: dict[str, float]
    next_soundings: tuple[Sounding, ...]
    maps: Maps | None
    pf_along: tuple[chances.AtPlace, ...]
    mesh: MeshFacts
    checks: Checks | None
    held: Held | None
    supports: tuple[Force, ...]
    hold_share_mean: float
    criterion: str
    sampler: str
    threshold: float
    seed: int
    slide: Slide | None = None
    map: PlanMap | None = None
    length: float | None = None
    pf_length: float | None = None
    pf_length_interval: tuple[float, float] | None = None
    equivalent_length: float | None = None
    realisations: tuple[Realisation, ...] = aside(())
    learnt: Learnt | None = aside()
    seconds: float = aside(0.0)


def _holds_more(directory: RunDirectory, n: int) -> bool:
    path = directory.within("result.json")
    return bool(path and path.exists() and read_json(path).get("n", 0) > n)


def _walking(simulation: Simulation, ledger: Ledger, among: Share) -> Callable[[list[Walk]], dict[int, float | None]]:
    """What gives the margins of some walks, and solves those that have no rows yet."""

    def evaluate(walks: list[Walk]) -> dict[int, float | None]:
        numbers = [number for walk in walks for number in walk.numbers]
        left = [walk for walk in walks if any(number not in ledger.rows for number in walk.numbers)]
        label = f"below F = {walks[0].threshold:.3f}" if walks[0].proposals else "realisations"
        try:
            with bar(label, len(numbers), len(numbers) - sum(len(walk.numbers) for walk in left)) as advance:
                for rows in among(SolveWalks(simulation), left):
                    ledger.add(rows)
                    advance(len(rows))
        finally:
            ledger.save()
        return {number: ledger.rows[number].margin for number in numbers}

    return evaluate


def _sharing(width: int, needed: float, workers: int | None) -> Share:
    """No more workers than the memory holds, or than have a batch to fill."""
    fit = int(MEMORY_SHARE * machine_bytes() / needed) or 1
    limit_workers(fit)
    return lambda task, jobs: share(
        task, jobs, workers and min(workers, fit), most=min(fit, math.ceil(len(jobs) / width))
    )


@command
def rfem(
    model: Model,
    *,
    n: Count | None = None,
    seed: Seed = 1,
    criterion: Criterion = "collapse",
    sampler: ElementSampling = "mc",
    cov: Cov = None,
    threshold: Annotated[float, Field(gt=0, lt=1)] = THRESHOLD,
    pf_only: bool = False,
    length: Annotated[float, Field(gt=0, le=1e6)] | None = None,
    workers: Workers = None,
    at: float | None = None,
    out: Folder = None,
) -> RfemResult:
    """The probability of failure and the size of the slides, by random finite elements.

    `n` is the number of realisations, by default 500; with the subset sampler, the number in each level. Importance
    sampling stops short of it once pf has the coefficient of variation `cov`. The same call again resumes `out`, and
    except for the subset sampler a larger `n` or a smaller `cov` extends it. With `pf_only`, a realisation that
    clearly stands gets no factor, so the result has no means over all of them. `length` adds the probability of a
    slope of that length, with the same means and model factor all along.
    """
    return simulated(model, n, seed, criterion, sampler, cov, threshold, pf_only, length, workers, at, out)


def simulated(
    model: Model,
    n: int | None,
    seed: int,
    criterion: Criterion,
    sampler: str,
    cov: float | None,
    threshold: float,
    pf_only: bool,
    length: float | None,
    workers: int | None,
    at: float | None,
    out: Folder,
    learnt: Learnt | None = None,
) -> RfemResult:
    started, n = time.perf_counter(), n or (MOST_FOR_COV if cov else USUAL_N)
    if sampler == "subset":
        require_chains(n)
    require_importance(sampler, cov)
    if pf_only and (sampler, criterion) != ("mc", "collapse"):
        raise InputError(f"pf_only needs sampler = mc and criterion = collapse, not {sampler} and {criterion}")
    whole = as_begun(model, out)
    model = whole if at is None else section_at(whole, at)
    if model.in_true_3d and length:
        raise InputError(f"length = {length:g} extends a straight slope; with a path or terrain, solve all of it")
    require_random(groups_of(model, geometry_of(model)) if not model.terrain else groups_of_any(model))
    chances.require_gradient(sampler, {} if model.extrusion else random_flow(model))
    if length:
        require_extensible(model, length, criterion)
    options: dict[str, Any] = {"seed": seed, "criterion": criterion, "sampler": sampler, "at": at}
    options |= {"n": n} if sampler == "subset" else {}
    options |= {"threshold": threshold} if threshold != THRESHOLD else {}
    options |= {"pf_only": True} if pf_only else {}
    earlier = earlier_request(out, "rfem", whole, **options)
    begun = earlier and earlier.options.get("moments")
    model = at_moments(model, begun) if begun else at_worst(model)
    options |= {"moments": moments_of(model)} if model.event else {}
    if model.extrusion and n > WIDTHS[0] and not earlier:  # the memory is not known yet, but likely holds two
        call_up(workers and min(workers, 2), 2, [Straight.__module__])
    same = None
    setup: Any
    if model.in_true_3d:
        setup = (out and earlier and read_volume(Path(out), model)) or volumes.set_up(model, criterion, "fields")
    else:
        same = shared_setup(learnt.setup, model) if learnt and criterion == "collapse" else None
        setup = (out and earlier and stored_setup(Path(out), earlier)) or same or set_up(model, "fields")
    known = learnt.points if learnt and same else ()
    simulation = (InVolume if model.in_true_3d else Straight)(model, setup, criterion, seed, threshold, pf_only, known)
    if model.survived or any(soil.measurements for soil in model.soil.values()):
        _ = simulation.unsolved.randomness  # what is unusable is refused before anything is written
    rules = rules_of(earlier.options) if earlier else RULES
    options |= {"subset_rules": rules} if sampler == "subset" else {}
    with run_directory(out, "rfem", whole, **options, numerics=setup.numerics) as directory:
        ledger, among = (
            Ledger(directory, simulation.rows, lambda: simulation.files),
            _sharing(*simulation.needs, workers),
        )
        weights, influence, points = None, Influence({}), dict[int, Point]()
        if sampler == "importance":
            run = ImportanceRun(simulation, directory, ledger, among, n, cov)
            solved, plain, n, weights = run.rows, [], len(run.rows), run.diagnostics
            if failed := [row for row in solved if row.failed]:
                influence = simulation.influence(run.proposal.directions, run.shares)
            chance = chances.of_weighted(model, solved, "raise n, since it cannot be trusted yet", run.estimate)
        elif sampler == "subset":
            estimate = subset_simulation(n, _walking(simulation, ledger, among), rules)
            solved, failed = ([ledger.rows[i] for i in numbers] for numbers in (estimate.points, estimate.failures))
            points, plain, chance = estimate.points, solved[:n], chances.of_subsets(model, estimate, solved[:n])
        else:
            numbers = _walking(simulation, ledger, among)([Walk(Point(i)) for i in range(n)])
            solved = plain = [ledger.rows[i] for i in numbers]
            failed, chance = [row for row in solved if row.failed], chances.of_counted(model, solved)
        solver = simulation.unsolved

        def noise_of(number: int) -> np.ndarray:
            if weights:
                return run.noise(number)
            return points.get(number, Point(number)).noise(solver.randomness.size, seed)

        factor, facts, notes = simulation.at_means()
        notes += replaced_by_stations(whole) if at is not None else []
        notes += solver.randomness.warnings
        notes += [*run.mesh_warnings(chance.keys["pf"], facts["mesh"].error), *run.warnings(cov)] if weights else []
        figures, long = statistics([] if pf_only else plain, failed, solved), Longer()
        if length:
            in_section = (weights and run.of_section) or simulation.section_points()
            long = longer(solver, in_section, length, chance.keys["pf"], chance.keys["pf_interval"], seed)
            notes += short_warnings(setup.mesh.length, figures["failed_length_mean"])
        result = RfemResult(
            n=n,
            fs_deterministic=factor,
            **chance.keys,
            **figures,
            **vars(long),
            solves=len(solved) * (1 + len(model.survived)) + (weights.search_solves if weights else 0),
            importance=weights,
            **vars(influence),
            **facts,
            criterion=criterion,
            sampler=sampler,
            threshold=threshold,
            seed=seed,
            warnings=(*notes, *simulation.warnings(solved, noise_of), *chance.warnings),
            model=whole,
            at=at,
            **when(model, solver.mean.stage),
            **simulation.places(failed, chance.keys["pf"]),
            realisations=tuple(solved),
            learnt=Learnt(setup, tuple(each.point for each in run.proposal.directions.points) if weights else ()),
            seconds=time.perf_counter() - started,
        )
        files: dict[str, str | bytes] = {**simulation.files, **(run.files if weights else {})}
        if _holds_more(directory, n):
            return directory.traced(result, files)
        ledger.save(always=bool(weights))  # each round changes the weights of all
        for name, text in grid_files(result.to_dict()).items() if result.map else ():
            directory.write(name, text)
        return directory.finish(result, files)
