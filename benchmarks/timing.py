"""What the benchmarks share: models, baselines and a stopwatch. Run one benchmark at a time, on a quiet machine."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.sparse.linalg import splu
from skfem import Basis, ElementHexS2, ElementVector, MeshHex
from skfem.models.elasticity import lame_parameters, linear_elasticity
from threadpoolctl import threadpool_limits

import slopefield

MODELS = Path(__file__).parent.parent / "tests" / "models"


def case(name: str, changes: dict | None = None) -> slopefield.Model:
    return slopefield.load(MODELS / f"{name}.toml", changes or {})


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median time."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def yardstick() -> float:
    """The time of one SciPy `splu` solve with the assembled elastic matrix of the base case, 50,760 unknowns."""
    box = MeshHex.init_tensor(np.linspace(0, 1, 9), np.linspace(0, 50, 51), np.linspace(0, 1, 11))
    across, along, up = box.p
    basis = Basis(
        MeshHex(np.array([across * (10 - 5 * up), along, 5 * up]), box.t), ElementVector(ElementHexS2()), intorder=3
    )
    (x, y, z), axis = basis.doflocs, np.arange(basis.N) % 3
    held = np.isclose(z, 0) | (np.isclose(x, 0) & (axis == 0)) | (np.isclose(y * (50 - y), 0) & (axis != 2))
    matrix = linear_elasticity(*lame_parameters(1e5, 0.3)).assemble(basis)[~held][:, ~held].tocsc()
    factor = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    with threadpool_limits(1):
        return seconds(lambda: factor.solve(np.ones(matrix.shape[0])), 21)


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
