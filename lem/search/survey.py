"""A quick survey of a section's separate slides, for a finite element mesh to be fitted to."""

import numpy as np

from lem.search.critical import Searcher, Trial
from lem.search.descent import descend
from lem.slicing.profile import SliceModel
from lem.slicing.shapes import CIRCLE, COARSE
from lem.slicing.solution import Sliced

MOST_SLIDES, TRIALS = 6, 150
"""For each way of sliding. So many trials bring a circle to within about 0.5 % of its minimum."""
SAME = 0.5
"""Circles whose spans share more than this part of their union, and that run along the same floor, are one slide."""


def survey(section: SliceModel) -> list[tuple[float, np.ndarray]]:
    """Bishop's factor and the points of the best circle in each place and at each size, also where it meets a seam."""
    searcher, means, found = Searcher(section, "spencer", "noncircular"), section.properties({}), []
    by_bishop = Searcher(section, "bishop", "circular")
    by_bishop.circles = searcher.circles
    for view, problem, circles, (factors,) in zip(
        section.views, by_bishop.problems, by_bishop.circles, by_bishop.starts(means), strict=True
    ):
        for _ in range(MOST_SLIDES if len(factors) else 0):
            if not np.isfinite(factors.min()):
                break
            best = circles[factors.argmin()]
            trial = Trial(view, best[:CIRCLE].copy(), int(best[CIRCLE]))
            factor = descend(problem, *section.at_means(), trial.shape, trial.floor, COARSE, TRIALS, 0.06)
            if (sliced := Sliced.of(trial, COARSE)).count:
                found.append((factor, np.array(sliced.surface.points)))
            shared = np.minimum(circles[:, 1], best[1]) - np.maximum(circles[:, 0], best[0])
            union = np.maximum(circles[:, 1], best[1]) - np.minimum(circles[:, 0], best[0])
            factors[(shared > SAME * union) & (np.maximum(circles[:, CIRCLE], 0) == max(trial.floor, 0))] = np.inf
    return sorted(found, key=lambda pair: pair[0])
