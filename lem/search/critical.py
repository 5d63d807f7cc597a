"""The search for the critical surface, which needs no starting surface and no limits."""

from dataclasses import dataclass

import numpy as np

from lem.search import descent
from lem.search.descent import LONGEST, Effort, Problem
from lem.slicing.averaging import variables_of
from lem.slicing.methods import BISHOP, NAMES, SPENCER
from lem.slicing.profile import MOST_CORNERS, Properties, SliceModel, View
from lem.slicing.shapes import CIRCLE, FINE, lay
from lem.slicing.slices import DEPTH, work_for
from slopemodel.errors import AnalysisError
from slopemodel.variability.variables import Group

THOROUGH = Effort(circles=6, circle_trials=200, polylines=3, polyline_trials=700, final_trials=1800)
_ANGLES = np.array([0.12, 0.3, 0.5, 0.7, 0.9])


@dataclass(frozen=True, eq=False)
class Trial:
    """A surface as the searches hold it."""

    view: View
    shape: np.ndarray
    floor: int = 0


def is_circular(method: str, surface: str) -> bool:
    return surface == "circular" or NAMES.index(method) <= BISHOP


def problem_for(section: SliceModel, view: View, method: str, groups: list[Group] | None = None) -> Problem:
    variables, room = variables_of(section, groups or []), np.zeros((LONGEST + 3, LONGEST))
    return Problem(view.profile, work_for(view.profile), NAMES.index(method), variables, room)


def starting_circles(view: View, circular: bool) -> np.ndarray:
    """Rows of a circle's shape and floor: an even grid, and circles of many sizes around each feature."""
    profile, features = view.profile, view.profile.corners
    (entry_low, entry_high), (exit_low, exit_high) = profile.ends
    entries, exits = (
        np.r_[np.linspace(limits[0], limits[1], 11), features[: 2 * MOST_CORNERS]] for limits in profile.ends
    )
    pairs = [np.stack(np.meshgrid(entries, exits), -1).reshape(-1, 2)]
    spans = profile.height * np.array([0.15, 0.4, 1.0, 2.0, 3.5])
    for before, after in ((1, 0), (0, 1), (0.5, 0.5), (1, 0.4)):
        pairs.append((features[:, None, None] + spans[:, None] * [-before, after]).reshape(-1, 2))
    for reach in (0.25, 0.6, 1.2):  # over each pair of features, such as a face or a load
        ends = np.stack(np.meshgrid(features[:MOST_CORNERS], features[:MOST_CORNERS]), -1).reshape(-1, 2)
        ends = ends[ends[:, 0] < ends[:, 1]]
        span = np.minimum(np.diff(ends, axis=1), 2 * profile.height) * reach
        pairs += [ends + span * [-1, 0], ends + span * [-1, 1], ends + span * [0, 1]]
    ends = np.unique(np.clip(np.vstack(pairs), [entry_low, exit_low], [entry_high, exit_high]), axis=0)
    ends = ends[ends[:, 0] < ends[:, 1]]
    circles = np.column_stack(
        [np.repeat(ends, len(_ANGLES), axis=0), np.tile(_ANGLES, len(ends)), np.zeros(len(ends) * len(_ANGLES))]
    )
    x, z = (np.interp(circles[:, :2], profile.ground[:, 2], profile.ground[:, axis]) for axis in range(2))
    run, rise = np.diff(x).ravel(), np.diff(z).ravel()
    sag = np.tan(circles[:, 2] * np.arctan2(run, np.abs(rise)) / 2) / 2
    middle_x, middle_z = x.mean(1) + rise * sag, z.mean(1) - run * sag
    on_floors = [circles]
    for floor in range(1, len(profile.floor_first) - 1):
        line = profile.floors[profile.floor_first[floor] : profile.floor_first[floor + 1]]
        touches = middle_z - 0.15 * np.abs(rise) < np.interp(middle_x, *line.T)
        above = (z >= np.interp(x, *line.T) - 1e-4 * profile.height).all(1)
        on_floors.append(circles[touches & above & (circles[:, 2] == _ANGLES[-1])] - np.array([0, 0, 0, floor]))
        if not circular:
            on_floors.append(circles[touches & above & (circles[:, 2] > 0.2)] + np.array([0, 0, 0, floor]))
    return np.vstack(on_floors)


class Searcher:
    """Finds the critical surface of any number of realisations of one section."""

    def __init__(self, section: SliceModel, method: str, surface: str, effort: Effort = THOROUGH) -> None:
        circular = is_circular(method, surface)
        self.views, self._effort = section.views, effort._replace(polylines=0) if circular else effort
        starts = self._effort.circles + self._effort.polylines
        self._room = np.ones((starts + 2, LONGEST)), np.ones((2, starts))
        self.problems = [problem_for(section, view, method) for view in self.views]
        self.circles = [starting_circles(view, circular) for view in self.views]

    def starts(self, properties: Properties) -> list[np.ndarray]:
        """For each view, the factors (realisations, starting circles)."""
        tables = [np.empty((len(properties.soil), len(circles))) for circles in self.circles]
        for problem, circles, table in zip(self.problems, self.circles, tables, strict=True):
            descent.evaluate_circles(problem, *properties, circles, table)
        return tables

    def search(self, properties: Properties) -> list[tuple[float, Trial | None]]:
        """Each realisation's least factor and its surface; infinite and None where no surface is admissible."""
        found: list[tuple[float, Trial | None]] = [(np.inf, None)] * len(properties.soil)
        for view, problem, circles, table in zip(
            self.views, self.problems, self.circles, self.starts(properties), strict=True
        ):
            for i, (soil, loads) in enumerate(zip(*properties, strict=True)):
                shape = np.empty(LONGEST)
                factor, length, floor = descent.search(
                    problem, soil, loads, circles, table[i], self._effort, self._room, shape
                )
                if factor < found[i][0]:
                    found[i] = factor, Trial(view, shape[:length], floor)
        return found


class Backstop:
    """Spencer's and Morgenstern-Price's equations can have no root on the very surfaces that are most critical, as in
    strong clay over weak. A search then passes them by and reads high. Bishop's critical circle shows when it has.
    """

    def __init__(self, section: SliceModel, method: str, effort: Effort = THOROUGH) -> None:
        self.searcher = Searcher(section, "bishop", "circular", effort)
        self._problems = {view: problem_for(section, view, method) for view in section.views}

    @staticmethod
    def needed_by(method: str) -> bool:
        return NAMES.index(method) >= SPENCER

    def search(self, properties: Properties) -> list[tuple[float, Trial | None]]:
        """Bishop's critical circle in each realisation where the method has no solution on it; else as if none."""
        return [
            (factor, trial)
            if trial and descent.evaluate(self._problems[trial.view], *own, trial.shape, trial.floor, FINE) == np.inf
            else (np.inf, None)
            for (factor, trial), *own in zip(self.searcher.search(properties), *properties, strict=True)
        ]


@dataclass(frozen=True)
class Critical:
    """`method` is the one asked for, or Bishop's where that stands in."""

    trial: Trial
    method: str
    warnings: list[str]


def critical(section: SliceModel, method: str, surface: str) -> Critical:
    """The surface with the least factor at mean values."""
    means, notes = section.properties({}), []
    factor, trial = Searcher(section, method, surface).search(means)[0]
    lower, circle = Backstop(section, method).search(means)[0] if Backstop.needed_by(method) else (np.inf, None)
    if lower < factor:
        own = f"; on the surfaces where it has one, its least factor is {factor:.3f}" if trial else ""
        notes.append(
            f"this is Bishop's factor, since {method} has no admissible solution on the critical circle{own}. "
            "A [crack] often mends this"
        )
        trial, method = circle, "bishop"
    if trial is None:
        raise AnalysisError(
            "no admissible slip surface was found: either nothing drives this slope, so that it cannot fail, "
            "or [search] and [crack] leave no room for one"
        )
    return Critical(trial, method, notes + limits_reached(trial))


def limits_reached(trial: Trial) -> list[str]:
    """Warnings for a minimum that a limit, and not the soil, has put where it is."""
    profile, notes, work = trial.view.profile, [], work_for(trial.view.profile)
    lay(profile, work, trial.shape, trial.floor, FINE)
    depth = work.facts[DEPTH]
    near = 2e-3 * (trial.shape[1] - trial.shape[0])
    for name, end, limits in zip(("entry", "exit"), trial.shape[: CIRCLE - 1], profile.ends, strict=True):
        at_edge = min(end, profile.ground[-1, 2] - end) < near
        side = 0 if end < near else -1
        if at_edge and profile.ground[side, 1] > trial.view.geometry.base[side, 1] + near:
            notes.append(
                f"the surface's {name} is at the edge of the model; widen the section, as a lower factor may lie beyond"
            )
        elif not at_edge and np.abs(limits - end).min() < near:
            notes.append(f"the surface sits on the limit search.{name}; a lower factor may lie beyond it")
    if profile.min_depth == 0 and depth < 0.05 * profile.height:
        notes.append(f"this is a skin slide, {depth:.2g} deep; set search.min_depth to see only deeper ones")
    if depth < 1.01 * profile.min_depth:
        notes.append("the surface sits on the limit search.min_depth; shallower slides have a lower factor")
    return notes
