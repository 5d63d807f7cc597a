"""A quick survey of a section's separate slides, for a finite element mesh to be fitted to."""

import numpy as np

from lem.search.descent import descend
from lem.search.multistart import GRID_STEP
from lem.search.problem import problem_for
from lem.search.starts import FLOOR, evaluate_circles, seams_of, starting_circles, trial_of
from lem.slicing.section.ground import ALONG, ENDS, ENTRY, EXIT, X, Z, floor_lines
from lem.slicing.section.profile import SliceModel
from lem.slicing.sliced import Sliced
from lem.slicing.surfaces.circle import ANGLE
from lem.slicing.surfaces.shapes import COARSE

MOST_SLIDES = 6
"""For each way of sliding: as many as the circles that a thorough search follows up."""
TRIALS = 150
"""So many trials bring a circle to within about 0.5 % of its minimum."""
ARC_POINTS = 17
SAME = 0.5
"""Circles on the same floor are one slide if their spans share more than this of their union; by judgement."""


def survey(section: SliceModel, one_in: int = 1) -> list[tuple[float, np.ndarray]]:
    """The factor of each of its `slides`, and its points from the upper end."""
    return [(factor, np.array(each.surface.points)[:: each.view.facing]) for factor, each in slides(section, one_in)]


def slides(section: SliceModel, one_in: int = 1) -> list[tuple[float, Sliced]]:
    """Bishop's factor and the best circle in each place and at each size, also where it meets a seam.

    It tries `one_in` so many of the usual starts.
    """
    found = []
    for view in section.views:
        problem, circles = problem_for(section, view, "bishop"), starting_circles(view, circular=False)
        circles = circles[::one_in].copy()
        (factors,) = table = np.empty((1, len(circles)))
        evaluate_circles(problem, *section.properties({}), circles, table)
        entries, exits, seams = circles[:, ENTRY], circles[:, EXIT], seams_of(circles)
        for _ in range(MOST_SLIDES):
            if not np.isfinite(factors.min(initial=np.inf)):
                break
            best = factors.argmin()
            trial = trial_of(view, circles[best])
            factor = descend(problem, *section.at_means(), trial.shape, COARSE, TRIALS, GRID_STEP)
            if (sliced := Sliced.of(trial, COARSE)).count:
                found.append((factor, sliced))
            shared = np.minimum(exits, exits[best]) - np.maximum(entries, entries[best])
            union = np.maximum(exits, exits[best]) - np.minimum(entries, entries[best])
            factors[(shared > SAME * union) & (seams == seams[best])] = np.inf
    return sorted(found, key=lambda pair: pair[0])


def circles_below(section: SliceModel, factor: float, one_in: int = 1) -> list[np.ndarray]:
    """The arcs of the starting circles whose factor by Bishop is below this, each from its upper end."""
    found = []
    for view in section.views:
        circles = starting_circles(view, circular=False)[::one_in].copy()
        (factors,) = table = np.empty((1, len(circles)))
        evaluate_circles(problem_for(section, view, "bishop"), *section.properties({}), circles, table)
        ground, weak = view.profile.ground, circles[factors < factor]
        ends = np.interp(weak[:, ENDS], ground[:, ALONG], ground[:, X] + 1j * ground[:, Z])[..., None]
        chord = ends[:, EXIT] - ends[:, ENTRY]
        turn = 2j * weak[:, [ANGLE]] * np.arctan2(chord.real, np.abs(chord.imag))
        arcs = ends[:, ENTRY] + chord * np.expm1(turn * np.linspace(0, 1, ARC_POINTS)) / np.expm1(turn)
        floors = floor_lines(view.profile)
        for arc, floor in zip(arcs, weak[:, FLOOR].astype(int), strict=True):
            levels = np.maximum(arc.imag, np.interp(arc.real, *floors[floor].T))
            found.append(view.to_model(np.column_stack([arc.real, levels])))
    return found
