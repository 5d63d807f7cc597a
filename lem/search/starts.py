"""The circles from which every search starts, as rows of a table: a circle's numbers, its floor and its family."""

import math

import numpy as np

from lem.search.problem import Problem
from lem.slicing.loading.factor import factor_under
from lem.slicing.section.ground import ALONG, BASE, ENDS, ENTRY, EXIT, HIGH, LOW, ON_FLOOR, X, Z, floor_lines
from lem.slicing.section.profile import MOST_CORNERS, Profile, View
from lem.slicing.section.work import ROUGH
from lem.slicing.surfaces.circle import ANGLE, CIRCLE_SIZE
from lem.slicing.surfaces.shapes import CIRCLE, COARSE, TANGENT_CIRCLE, Family, Shape, lay_in_kernel
from lem.slicing.surfaces.trial import Trial
from slopebase.compiled import helper, lean_kernel

FLOOR, FAMILY, COLUMNS = range(CIRCLE_SIZE, CIRCLE_SIZE + 3)
"""The columns after a circle's numbers, and the count of all."""
GRID_POINTS = 11
"""Even places for each end, a tenth of its range apart; by judgement."""
ANGLES = (0.12, 0.3, 0.5, 0.7, 0.9)
"""Shares of the greatest angle for each pair of ends, from a surficial slide to a deep one; by judgement."""
SPANS = (0.15, 0.4, 1.0, 2.0, 3.5)
"""Sizes in heights of the circles around one feature, each about twice the last; by judgement."""
FINER = 2.5
"""Smaller ones follow in this ratio, about that of the others, where a section has a feature far below its relief."""
PLACINGS = ((1, 0), (0, 1), (0.5, 0.5), (1, 0.4))
"""How many such spans they reach before and after it: to it, from it and across it; by judgement."""
REACHES, LONGEST_REACH = (0.25, 0.6, 1.2), 2
"""How far circles pass two features, in their distance apart, counted up to so many heights; by judgement."""
FLOOR_REACH = 0.15
"""A circle's lowest point may lie this share of its fall below the middle of its arc; by judgement."""
FLATTEST_ALONG_SEAM = 0.2
"""Circles at least this deep also start along each seam, which leaves out the surficial slides."""


def _pairs_of_ends(profile: Profile, relief: float) -> np.ndarray:
    """An even grid, and ends of many spans around each feature."""
    features = profile.corners
    entries, exits = (
        np.r_[np.linspace(limits[LOW], limits[HIGH], GRID_POINTS), features[: 2 * MOST_CORNERS]]
        for limits in profile.ends
    )
    pairs = [np.stack(np.meshgrid(entries, exits), -1).reshape(-1, 2)]
    finer = np.arange(1, round(math.log(relief / profile.height, FINER)) + 1)
    spans = relief * np.r_[SPANS, SPANS[0] / FINER**finer]
    for before, after in PLACINGS:
        pairs.append((features[:, None, None] + spans[:, None] * [-before, after]).reshape(-1, 2))
    for reach in REACHES:  # over each pair of features, such as a face or a load
        ends = np.stack(np.meshgrid(features[:MOST_CORNERS], features[:MOST_CORNERS]), -1).reshape(-1, 2)
        ends = ends[ends[:, ENTRY] < ends[:, EXIT]]
        span = np.minimum(np.diff(ends, axis=1), LONGEST_REACH * relief) * reach
        pairs += [ends + span * [-1, 0], ends + span * [-1, 1], ends + span * [0, 1]]
    ends = np.unique(np.clip(np.vstack(pairs), profile.ends[:, LOW], profile.ends[:, HIGH]), axis=0)
    ends = ends[ends[:, ENTRY] < ends[:, EXIT]]
    return np.asarray(ends)


def _on_floor(circles: np.ndarray, family: int, floor: int) -> np.ndarray:
    rows = circles.copy()
    rows[:, FAMILY], rows[:, FLOOR] = family, floor
    return rows


def starting_circles(view: View, circular: bool) -> np.ndarray:
    """Circles of all sizes; those that reach a seam also tangent to it and, to start polylines, running along it."""
    profile = view.profile
    ends = _pairs_of_ends(profile, view.geometry.height)
    circles = np.zeros((len(ends) * len(ANGLES), COLUMNS))
    circles[:, ENDS], circles[:, ANGLE] = np.repeat(ends, len(ANGLES), axis=0), np.tile(ANGLES, len(ends))
    x, z = (np.interp(circles[:, ENDS], profile.ground[:, ALONG], profile.ground[:, axis]) for axis in (X, Z))
    z[:, ENTRY] -= profile.crack_depth
    run, rise = np.diff(x).ravel(), np.diff(z).ravel()
    sag = np.tan(circles[:, ANGLE] * np.arctan2(run, np.abs(rise)) / 2) / 2
    middle_x, middle_z = x.mean(1) + rise * sag, z.mean(1) - run * sag
    tables = [_on_floor(circles, CIRCLE, BASE)]
    for floor, line in enumerate(floor_lines(profile)):
        if floor == BASE:
            continue
        touches = middle_z - FLOOR_REACH * np.abs(rise) < np.interp(middle_x, *line.T)
        meets = touches & (z >= np.interp(x, *line.T) - ON_FLOOR * profile.height).all(1)
        tables.append(_on_floor(circles[meets & (circles[:, ANGLE] == max(ANGLES))], TANGENT_CIRCLE, floor))
        if not circular:
            tables.append(_on_floor(circles[meets & (circles[:, ANGLE] > FLATTEST_ALONG_SEAM)], CIRCLE, floor))
    return np.vstack(tables)


def rows_of(circles: list[Trial]) -> np.ndarray:
    return np.array([[*each.numbers, each.floor, each.family] for each in circles], float).reshape(-1, COLUMNS)


def trial_of(view: View, row: np.ndarray) -> Trial:
    return Trial(view, Family(int(row[FAMILY])), row[:CIRCLE_SIZE].copy(), int(row[FLOOR]))


def seams_of(circles: np.ndarray) -> np.ndarray:
    """The floor that each circle may run along."""
    return np.where(circles[:, FAMILY] == CIRCLE, circles[:, FLOOR], BASE)


@helper
def along_seam(row: np.ndarray) -> bool:
    return row[FLOOR] != BASE and row[FAMILY] == CIRCLE


@helper
def shape_of(row: np.ndarray) -> Shape:
    """It shares its numbers with the row."""
    return Shape(int(row[FAMILY]), row[:CIRCLE_SIZE], int(row[FLOOR]))


@lean_kernel
def evaluate_circles(
    problem: Problem, soil: np.ndarray, loads: np.ndarray, circles: np.ndarray, out: np.ndarray
) -> None:
    """The factors `out[realisation, circle]`. Each circle is sliced only once."""
    problem.work.facts[ROUGH] = problem.in_fields
    for j in range(len(circles)):
        count = lay_in_kernel(problem.profile, problem.work, shape_of(circles[j]), COARSE)
        for i in range(len(soil)):
            factor = -1.0
            if count > 0:
                factor = factor_under(problem.profile, problem.work, count, problem.method, soil[i], loads[i])
            out[i, j] = factor if factor >= 0 else math.inf
    problem.work.facts[ROUGH] = 0
