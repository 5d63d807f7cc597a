"""What a feature costs in a realisation, over the same slope without it, in one run on one core."""

import statistics
from collections.abc import Callable

from threadpoolctl import threadpool_limits
from timing import MODELS, row, seconds

import slopefield
from slopefield.solving.elements import set_up
from slopefield.solving.realisations import Simulation, SolveWalks
from slopestats.sampling.subset import Point, Walk

EXAMPLES, COUNT, TURNS = MODELS.parent.parent / "runs" / "models", 32, 2


def realisations(model: slopefield.Model) -> tuple[int, Callable[[], object]]:
    setup = set_up(model, "fields", checked=False)
    solve = SolveWalks(Simulation(model, setup, "collapse", seed=1))
    return len(setup.mesh.quads) * (setup.mesh.slices or 1), lambda: list(solve(Walk(Point(i)) for i in range(COUNT)))


def cost(model: slopefield.Model) -> tuple[int, float]:
    elements, work = realisations(model)
    work()
    return elements, statistics.median(seconds(work) for _ in range(TURNS)) / COUNT


def main() -> None:
    dyke = slopefield.load(EXAMPLES / "dyke.toml")
    boundary = {"layer.2.bottom_sd": 0.5, "layer.2.bottom_fluctuation": 20}
    models = {
        "the `dyke` example": dyke,
        "`channel-dyke`": slopefield.load(EXAMPLES / "channel-dyke.toml"),
        "`dyke`, with a random bottom to its peat": slopefield.changed(dyke, boundary),
    }
    row("model", "elements", "ms", "over the dyke's")
    with threadpool_limits(1):
        costs = {name: cost(model) for name, model in models.items()}
        _, plain = next(iter(costs.values()))
        for name, (elements, own) in costs.items():
            row(name, f"{elements:,}", f"{1000 * own:.0f}", f"{own / plain:.2f}")


if __name__ == "__main__":
    main()
