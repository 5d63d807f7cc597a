"""The search of a section in every way that it may slide, for any number of realisations."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from lem.search import multistart
from lem.search.descent import descend
from lem.search.multistart import Effort
from lem.search.problem import LONGEST, evaluate, penalty, problem_for, problem_in
from lem.search.starts import evaluate_circles, starting_circles
from lem.search.two_circles import search_two_circles
from lem.slicing.equilibrium.methods import BISHOP, NAMES, SPENCER, UPLIFT_VAN
from lem.slicing.section.profile import Properties, SliceModel
from lem.slicing.section.work import room_for
from lem.slicing.surfaces.shapes import FINE, Family, Shape
from lem.slicing.surfaces.trial import Trial
from lem.slicing.surfaces.two_circles import TWO_CIRCLES_SIZE
from slopebase.compiled import address_of

THOROUGH = Effort(circles=6, circle_trials=200, polylines=3, polyline_trials=700, final_trials=1800)
"""For a search whose surface is reported; by judgement, and held to the published factors by the tests."""


class Found(NamedTuple):
    """The least factor and its surface; infinite and None where no surface is admissible."""

    factor: float = np.inf
    trial: Trial | None = None


def is_circular(method: str, surface: str) -> bool:
    return NAMES.index(method) <= BISHOP or (surface == "circular" and NAMES.index(method) != UPLIFT_VAN)


class Searcher:
    """Finds critical surfaces. `circles`, a table for each view, take the place of the usual starts."""

    def __init__(
        self,
        section: SliceModel,
        method: str,
        surface: str,
        effort: Effort = THOROUGH,
        circles: list[np.ndarray] | None = None,
    ) -> None:
        self.section, self.method = section, method
        free = Family.TWO_CIRCLES if NAMES.index(method) == UPLIFT_VAN else Family.POLYLINE
        self.family = Family.CIRCLE if is_circular(method, surface) else free
        self._effort = effort._replace(polylines=0) if self.family.circular else effort
        self.problems = [problem_for(section, view, method) for view in section.views]
        self._room = multistart.room_for(self._effort, self.problems[0])
        self.circles = circles or [starting_circles(view, self.family.circular) for view in section.views]

    def starts(self, properties: Properties) -> list[np.ndarray]:
        """For each view, the factors (realisations, starting circles)."""
        tables = [np.empty((len(properties.soil), len(circles))) for circles in self.circles]
        for problem, circles, table in zip(self.problems, self.circles, tables, strict=True):
            evaluate_circles(problem, *properties, circles, table)
        return tables

    def search(self, properties: Properties) -> list[Found]:
        """For each realisation."""
        found = [Found()] * len(properties.soil)
        for view, problem, circles, table in zip(
            self.section.views, self.problems, self.circles, self.starts(properties), strict=True
        ):
            for i, (soil, loads) in enumerate(zip(*properties, strict=True)):
                numbers = np.empty(LONGEST)
                factor, family, floor, size = multistart.search(
                    problem, soil, loads, circles, table[i], self._effort, self._room, numbers
                )
                only_start = self.family is Family.TWO_CIRCLES and view.profile.second_centres
                if factor < found[i].factor and not only_start:
                    found[i] = Found(factor, Trial(view, Family(family), numbers[:size], floor))
                if self.family is Family.TWO_CIRCLES:
                    numbers = np.empty(TWO_CIRCLES_SIZE)
                    factor, floor = search_two_circles(problem, soil, loads, self._effort, self._room, numbers)
                    if factor < found[i].factor:
                        found[i] = Found(factor, Trial(view, self.family, numbers, floor))
        return found

    def factor_on(self, trial: Trial, soil: np.ndarray, loads: np.ndarray) -> float:
        """Of one surface in one realisation, as the search sees it."""
        return float(
            evaluate(self.problems[self.section.views.index(trial.view)], soil, loads, trial.copy().shape, FINE)
        )

    def search_from(self, start: Trial, soil: np.ndarray, loads: np.ndarray) -> Found:
        """The best surface near a given one, in one realisation."""
        trial, problem = start.copy(), self.problems[self.section.views.index(start.view)]
        trials = self._effort.final_trials // len(multistart.REFINING_STEPS)
        for step in multistart.REFINING_STEPS:
            descend(problem, soil, loads, trial.shape, FINE, trials, step)
        factor = evaluate(problem, soil, loads, trial.shape, FINE) / penalty(problem.work)
        return Found(float(factor), trial) if factor < np.inf else Found()

    @cached_property
    def at_means(self) -> Found:
        return self.search(self.section.properties({}))[0]


class Backstop:
    """Spencer's and Morgenstern-Price's equations can have no root on the very surfaces that are most critical, as in
    strong clay over weak. A search then passes them by and reads high. Bishop's critical circle shows when it has.
    """

    def __init__(self, method: str, by_bishop: Searcher) -> None:
        self._searcher, section = by_bishop, by_bishop.section
        self._problems = {view: problem_for(section, view, method) for view in section.views}

    @staticmethod
    def needed_by(method: str) -> bool:
        return NAMES.index(method) >= SPENCER

    def _if_passed_by(self, found: Found, soil: np.ndarray, loads: np.ndarray) -> Found:
        trial = found.trial
        return (
            found
            if trial and evaluate(self._problems[trial.view], soil, loads, trial.shape, FINE) == np.inf
            else Found()
        )

    def search(self, properties: Properties) -> list[Found]:
        """Bishop's critical circle in each realisation where the method has no solution on it; else as if none."""
        return list(map(self._if_passed_by, self._searcher.search(properties), *properties))

    @property
    def at_means(self) -> Found:
        return self._if_passed_by(self._searcher.at_means, *self._searcher.section.at_means())


def compile_searches(section: SliceModel) -> None:
    """Without the kernels that these reach by address, which a search compiles first."""
    profile, (soil, loads) = section.views[0].profile, section.properties({})
    problem, table = problem_in(section, profile, room_for(profile, 1, False), "bishop"), np.zeros((1, 1))
    room = multistart.room_for(THOROUGH, problem)
    address_of(multistart.search, problem, soil[0], loads[0], table, table[0], THOROUGH, room, table[0])
    address_of(evaluate_circles, problem, soil, loads, table, table)
    address_of(evaluate, problem, soil[0], loads[0], Shape(0, table[0], 0), FINE)
