"""What a small probability costs by each sampler of `rfem`, on one core: the solves and the time to a cov of 0.1.

Each is run for a while, and scaled by the law that the cov goes as one over the root of the effort.
"""

import math

from timing import case, row, yardstick

import slopefield
from slopefield.commands.rfem import RfemResult
from slopestats.intervals import Z95

COV = 0.1
CLAY = {"soil.clay.cohesion.mean": 27.5, "extrusion.length": 40}
FRICTION = {
    "soil.clay.cohesion.mean": 10.5,
    "soil.clay.friction_angle": {"mean": 25, "cov": 0.2},
    "extrusion.length": 40,
}


def report(name: str, sampler: str, pf: float, cov: float, result: RfemResult, unit: float) -> None:
    more = (cov / COV) ** 2
    cost = (f"{more * each:.3g}" for each in (result.solves, result.seconds, result.seconds / unit))
    row(name, sampler, f"{pf:.1e}", result.solves, f"{cov:.3g}", *cost)


def main() -> None:
    unit = yardstick()
    row("slope", "sampler", "pf", "solves", "cov", "solves to 0.1", "seconds to 0.1", "yardsticks")
    slopefield.rfem(case("small-clay", CLAY), sampler="importance", n=16, workers=1)  # compiles
    for name, changes in (
        ("clay, 40 m", CLAY),
        ("friction, 40 m", FRICTION),
        ("clay, 400 m", CLAY | {"extrusion.length": 400}),
    ):
        model = case("small-clay", changes)
        rare = slopefield.rfem(model, sampler="importance", n=750 if "40 m" in name else 300, workers=1)
        report(name, "importance", rare.pf, rare.importance.cov, rare, unit)
        if changes is CLAY:
            plain = slopefield.rfem(model, n=320, workers=1)
            report(name, "mc", rare.pf, math.sqrt(1 / (rare.pf * plain.n)), plain, unit)
            chains = slopefield.rfem(model, sampler="subset", n=300, workers=1)
            report(name, "subset", chains.pf, math.log(chains.pf_interval[1] / chains.pf) / Z95, chains, unit)


if __name__ == "__main__":
    main()
