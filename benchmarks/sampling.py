"""The cost of `sample`'s quick search in random fields, and how far it ends above searches of ten times the trials."""

from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits
from timing import MODELS, row, seconds

import slopefield
from lem.reliability.sampling import SliceSampler
from lem.search.multistart import Effort
from lem.search.searcher import Searcher
from slopestats.sampling import samplers

EXAMPLES = Path(__file__).parent.parent / "runs" / "models"
SLOPES = [MODELS / f"{name}.toml" for name in ("cho-c-phi", "cho-undrained", "random-clay", "random-seam")]
SLOPES += [EXAMPLES / f"{name}.toml" for name in ("embankment", "dyke")]
LONG = Effort(circles=6, circle_trials=200, polylines=4, polyline_trials=1500, final_trials=5000)


def measure(path: Path, n: int = 200, seed: int = 3) -> None:
    sampler = SliceSampler(slopefield.load(path), "spencer", "noncircular")
    noise = samplers.independent(range(n), sampler.randomness.size, seed)
    properties = sampler.section.properties(sampler.randomness.values(noise), n)
    searcher, quick, long = Searcher(sampler.section, "spencer", "noncircular", LONG), [], []
    times = [
        seconds(lambda: quick.extend(sampler.factors(noise)[0])),
        seconds(lambda: long.extend(found.factor for found in searcher.search(properties))),
    ]
    above = 100 * (quick / np.minimum(quick, long) - 1)
    errors = above.mean(), np.quantile(above, 0.95), above.max()
    row(path.stem, *(f"{1e3 * each / n:.1f}" for each in times), *(f"{each:.1f}" for each in errors))


if __name__ == "__main__":
    row("slope", "ms", "the long search's", "above the lower of both: mean (%)", "95th percentile", "most")
    with threadpool_limits(1):
        for slope in SLOPES:
            measure(slope)
