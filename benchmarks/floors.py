"""What bounds `rfem`: memory traffic on one and two cores, and under `mpiexec -n 2` the exchange between ranks."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits
from timing import case, row, seconds

from rfem.collapse.admm import ROUND
from slopefield.parallel import launcher, session
from slopefield.solving.elements import set_up, solver_for
from slopefield.solving.realisations import Simulation, SolveWalks
from slopestats.sampling.subset import Point, Walk


def sweep(size: int) -> float:
    """The seconds to read and write so many bytes once, with next to no arithmetic."""
    array = np.ones(size // 4, np.float32)
    return seconds(lambda: np.negative(array, out=array), 41)


def traffic() -> None:
    row("length", "MB of iterates", "ms an iteration", "ms to pass over them once", "two cores over one")
    for length in (50, 500):
        model = case("varkey", {"extrusion.length": length})
        setup = set_up(model, "fields", checked=False)
        next(SolveWalks(Simulation(model, setup, "collapse", 1))(Walk(Point(i)) for i in range(10**9)))
        batch = solver_for(model, setup, "collapse").batch
        size = sum(each.nbytes for each in vars(batch).values() if isinstance(each, np.ndarray))
        iteration, alone = seconds(batch.iterate, 5) / ROUND, sweep(size)
        with ThreadPoolExecutor(2) as pool:
            gain = sum(alone / each for each in pool.map(sweep, [size] * 2))
        row(length, f"{size / 1e6:.0f}", f"{iteration * 1e3:.1f}", f"{alone * 1e3:.1f}", f"{gain:.2f}")


@dataclass(frozen=True)
class Echo:
    """Gives these rows for each job, at once. Rank 0 takes none, so that all cross between the ranks."""

    rows: list

    def __call__(self, jobs: Iterator[Walk]) -> Iterator[list]:
        return ([replace(each) for each in self.rows] for _ in jobs) if launcher.communicator().rank else iter(())


def exchange(count: int = 100_000) -> None:
    """One rank asks as if it were all of a thousand, and rank 0 answers it as it would them."""
    model = case("varkey")
    setup, started = set_up(model, "fields", checked=False), time.perf_counter()
    _ = solver_for(model, setup, "collapse").starts
    print(f"a rank's own factor and solve at mean values: {time.perf_counter() - started:.1f} s")
    results = SolveWalks(Simulation(model, setup, "collapse", 1))(Walk(Point(i)) for i in range(10**9))
    rows, *_ = (next(results) for _ in range(16))
    realisation, walks = (
        seconds(lambda: [next(results) for _ in range(64)]) / 64,
        [Walk(Point(i)) for i in range(count)],
    )
    session._active.session.queue.workers, started = 1000, time.process_time()
    for _ in session.share(Echo(rows), walks):
        pass
    each = (time.process_time() - started) / count
    print(
        f"rank 0's time for a job and its result: {each * 1e6:.0f} us, so that it feeds {realisation / each:.0f} ranks"
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        session.directed(exchange) if launcher.launched() != 1 else traffic()
