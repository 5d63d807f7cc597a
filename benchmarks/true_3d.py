"""A realisation in true 3D, on one core: the base case along a path, and a hillside on meshes of two sizes."""

import time

import numpy as np
from threadpoolctl import threadpool_limits
from timing import case, row, yardstick

import slopefield
from rfem.volume.batch import WIDTH
from slopefield.solving import volumes
from slopemodel.file.reading import changed
from slopestats.streams import noise


def spurs(size: float | None) -> slopefield.Model:
    """200 m square and 40 m high."""
    east, north = np.meshgrid(np.arange(0, 201, 2), np.arange(200, -1, -2))
    levels = 40 / (1 + np.exp((east - 100 - 12 * np.sin(np.pi * north / 50)) / 14))
    till = {"unit_weight": 19, "cohesion": {"mean": 25, "cov": 0.3}, "friction_angle": 25}
    return slopefield.Model(
        terrain={"ground": {"east": 0, "north": 0, "cell": 2, "rows": levels.tolist()}, "base": -10},
        soil={"till": till | {"fluctuation": {"vertical": 4, "horizontal": 40}}},
        mesh={"size": size},
    )


def measure(name: str, model: slopefield.Model, unit: float) -> None:
    """A realisation costs its share of the rounds of a full batch, and its own field."""
    solver = volumes.solver_for(model, volumes.set_up(model, "collapse", "fields"))
    started = time.perf_counter()
    megabytes = solver.discretisation.factor.size / 1e6
    factoring, fields, _ = time.perf_counter() - started, solver.randomness, solver.mean
    started = time.perf_counter()
    values = [solver.values(noise(fields.size, 1, i)) for i in range(WIDTH)]
    drawing, started = (time.perf_counter() - started) / WIDTH, time.perf_counter()
    counts = [each.iterations for each in solver.run(values, solver.solve)]
    each = drawing + (time.perf_counter() - started) / max(counts) * np.mean(counts) / WIDTH
    sizes = f"{len(solver.mesh.cells):,}", f"{megabytes:.0f}", f"{solver.discretisation.bytes / 1e9:.2f}"
    row(name, *sizes, f"{factoring:.1f}", f"{np.mean(counts):.0f}", f"{each / unit:.1f}")


def main() -> None:
    unit, base = yardstick(), case("varkey")
    row("case", "elements", "MB of factor", "GB predicted", "s to factor", "iterations", "yardsticks")
    measure("the base case, along a path", changed(base, {"extrusion.path": [[0, 0], [30, 40]]}), unit)
    measure("spurs, coarse", spurs(10), unit)
    measure("spurs", spurs(None), unit)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
