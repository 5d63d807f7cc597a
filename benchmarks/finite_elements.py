"""The speed, memory and accuracy of `rfem`, as ratios to baselines timed in the same run.

About ten minutes, or three with `--quick`, which stops after the cost of a realisation and of a second worker.
"""

import json
import resource
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from threadpoolctl import threadpool_limits
from timing import case, row, seconds, yardstick

import slopefield
from rfem.collapse.admm import ROUND
from rfem.collapse.criteria import GAIN, Lane, Steps
from rfem.mesh.memory import bytes_needed
from slopefield.solving.elements import set_up, solver_for
from slopefield.solving.realisations import Simulation, SolveWalks
from slopestats.sampling.subset import Point, Walk
from slopestats.streams import noise


def measure(name: str, changes: dict, n: int, pf_only: bool = False) -> dict[str, float]:
    """One worker. A realisation is its field, solve and slides, timed while the lanes are kept full."""
    model = case(name, changes)
    setup = set_up(model, "fields", checked=False)
    mesh, solver, task = (
        setup.mesh,
        solver_for(model, setup, "collapse"),
        SolveWalks(Simulation(model, setup, "collapse", 1, pf_only=pf_only)),
    )
    results = task(Walk(Point(i)) for i in range(10**9))
    for _ in range(solver.batch.width):
        next(results)
    started = time.perf_counter()
    rows = [next(results)[0] for _ in range(n)]
    return {
        "seconds": (time.perf_counter() - started) / n,
        "iterations": sum(each.iterations for each in rows) / n,
        "iteration": seconds(solver.batch.iterate, 5) / ROUND / solver.batch.width,
        "gigabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        * (1 if sys.platform == "darwin" else 1024)
        / 1e9,
        "predicted": bytes_needed(len(mesh.quads), mesh.slices, solver.discretisation.width) / 1e9,
        "elements": len(mesh.quads) * (mesh.slices or 1),
    }


def in_own_process(*arguments: object) -> dict[str, float]:
    return json.loads(
        subprocess.run([sys.executable, __file__, json.dumps(arguments)], capture_output=True, check=True).stdout
    )


def two_workers(n: int = 128) -> float:
    alone = in_own_process("varkey", {}, n)["seconds"]
    with ThreadPoolExecutor(2) as pool:
        return sum(alone / found["seconds"] for found in pool.map(lambda _: in_own_process("varkey", {}, n), range(2)))


def added_by_32_more(length: float) -> float:
    """Wall time, which unlike `measure` includes a last batch that is part empty."""
    model = case("varkey", {"extrusion.length": length})
    few, more = (seconds(lambda n=n: slopefield.rfem(model, n=n, workers=1)) for n in (32, 64))
    return more - few


def one_alone(n: int = 8) -> float:
    """The seconds of a realisation that has no batch to share."""
    model = case("varkey")
    solver = solver_for(model, set_up(model, "fields", checked=False), "collapse")
    values = [solver.values(noise(solver.randomness.size, 1, i)) for i in range(n)]
    return seconds(lambda: list(solver.run(values, solver.solve, alone=True)), 3) / n


def errors_against_long_runs(n: int = 64, iterations: int = 1500) -> np.ndarray:
    model = case("varkey")
    solver = solver_for(model, set_up(model, "fields", checked=False), "collapse")

    def program(lane: Lane, i: int) -> Steps[float]:
        values = solver.values(noise(solver.randomness.size, 1, i))
        outcome = yield from solver.solve(lane, values)
        solver.batch.restart(lane.index, None, elastic=solver.batch.rate[lane.index])  # afresh, from no stress
        lane.stage(1.0, GAIN)
        for _ in range(iterations // ROUND):
            yield
        return (outcome.fs or np.nan) / solver.batch.factor[lane.index] - 1

    return 100 * np.array(list(solver.run(range(n), program)))


def main(whole: bool) -> None:
    longest = whole and in_own_process("varkey", {"extrusion.length": 1000}, 8)  # a child inherits its parent's peak
    cases = {
        "base case, 50 m": in_own_process("varkey", {}, 256),
        "the same, 500 m": in_own_process("varkey", {"extrusion.length": 500}, 32),
        "the same, pf only": in_own_process("varkey", {}, 256, True),
        "2D clay": in_own_process("cho-undrained", {"mesh.size": 0.23}, 1000),
    }
    unit, base = yardstick(), cases["base case, 50 m"]
    print(f"one yardstick solve: {unit * 1e3:.0f} ms\n")
    row(
        "case", "elements", "ms", "yardsticks", "iterations", "GB", "over the base case: realisation, iteration, memory"
    )
    for name, found in cases.items():
        ratios = ", ".join(f"{found[key] / base[key]:.2f}" for key in ("seconds", "iteration", "gigabytes"))
        cost = f"{found['seconds'] * 1e3:.0f}", f"{found['seconds'] / unit:.2f}", f"{found['iterations']:.0f}"
        row(name, f"{found['elements']:,}", *cost, f"{found['gigabytes']:.2f}", ratios)

    print(f"\nonce started, two workers are {two_workers():.2f} times as fast as one")
    if not longest:
        return
    model = case("varkey")
    slopefield.rfem(model, n=1)
    one, two = (seconds(lambda count=count: slopefield.rfem(model, n=500, workers=count)) for count in (1, 2))
    print(
        f"500 realisations, with set-up: {one:.1f} s on one worker, {two:.1f} s on two: {one / two:.2f} times as fast",
        flush=True,
    )
    program = [sys.executable, "-m", "slopefield"]
    print(f"--help: {seconds(lambda: subprocess.run([*program, '--help'], capture_output=True), 5):.2f} s")
    print(f"one solve alone: {one_alone() / base['seconds']:.1f} realisations")
    print(f"-n 64 over -n 32: 500 m adds {added_by_32_more(500) / added_by_32_more(50):.1f} times what 50 m adds")
    for name, found in (cases | {"1 km": longest}).items():
        print(f"memory, {name}: {found['gigabytes']:.2f} GB, predicted {found['predicted']:.2f}", flush=True)
    errors = errors_against_long_runs()
    print(f"against 1,500 iterations: {errors.min():+.2f} to {errors.max():+.2f} %, mean {errors.mean():+.2f} %")


if __name__ == "__main__":
    with threadpool_limits(1):
        if sys.argv[1:] in ([], ["--quick"]):
            main(whole=not sys.argv[1:])
        else:
            print(json.dumps(measure(*json.loads(sys.argv[1]))))
