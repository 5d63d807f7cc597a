"""The starts of each realisation's quick search, learnt from a fixed set of exaggerated realisations."""

from dataclasses import dataclass

import numpy as np

from lem.search.searcher import Backstop, Searcher
from lem.search.starts import COLUMNS, rows_of
from lem.slicing.section.ground import ENDS
from lem.slicing.section.profile import Properties, SliceModel
from lem.slicing.surfaces.shapes import Family
from slopemodel.variability.randomness import Randomness
from slopemodel.variability.variables import failing_below
from slopestats.streams import stream

EXAGGERATIONS, EACH = np.linspace(0.5, 2.5, 8), 16
"""Factors on the noise, to reach the tails where failures lie, and the realisations at each; by judgement."""
FURTHER, FEWEST_FAILING = (3.5, 5.0, 7.0), 4
"""On a safe slope those do not reach that far, and these follow in turn until so many fail."""
NEAR_BEST = 1.12
"""A circle of the grid is kept if it comes within this ratio of the best in any of them; by judgement."""
ALWAYS_KEPT = 50
"""So are each view's best in the first and mildest, so that no view is left without; by judgement."""
TAUGHT = slice(None, None, 2)
"""The realisations that get a thorough search: half, since that is the dear part."""
BINS = 20
"""Critical circles alike to one part in so many, of the height and of the angle, are one start; by judgement."""


@dataclass(frozen=True, eq=False)
class LearntStarts:
    """A table of circles for each view. They depend only on the model, method and surface, and can be pickled."""

    own: list[np.ndarray]
    backstop: list[np.ndarray] | None
    """By Bishop's method, whose critical circles are the very ones that the method's own search passes by."""


def _useful(searcher: Searcher, batches: list[Properties]) -> list[np.ndarray]:
    """The starting circles that come near the best in any realisation."""
    tables = [np.vstack(parts) for parts in zip(*map(searcher.starts, batches), strict=True)]
    least = np.min([table.min(1, initial=np.inf) for table in tables], axis=0)[:, None]
    return [
        circles[(table < NEAR_BEST * least).any(0) | (table[0] <= np.sort(table[0])[:ALWAYS_KEPT].max(initial=0))]
        for circles, table in zip(searcher.circles, tables, strict=True)
    ]


def _critical(teacher: Searcher, batches: list[Properties]) -> list[np.ndarray]:
    """The realisations' distinct critical circles. From the grid alone, a quick search can stick on a boundary."""
    taught = (Properties(*(np.ascontiguousarray(each[TAUGHT]) for each in batch)) for batch in batches)
    found, tables = [trial for batch in taught for _, trial in teacher.search(batch) if trial], []
    for view in teacher.section.views:
        rows, units = rows_of([trial for trial in found if trial.view is view]), np.ones(COLUMNS)
        units[ENDS] = view.profile.height
        tables.append(rows[np.unique(np.round(BINS * rows / units), axis=0, return_index=True)[1]])
    return tables


def _starts(section: SliceModel, method: str, surface: str, batches: list[Properties]) -> list[np.ndarray]:
    searcher = Searcher(section, method, surface)
    on_circles = "bishop" if searcher.family is Family.TWO_CIRCLES else method
    teacher = searcher if searcher.family.circular else Searcher(section, on_circles, "circular")
    return [np.vstack(pair) for pair in zip(_useful(searcher, batches), _critical(teacher, batches), strict=True)]


def learn_starts(
    section: SliceModel, randomness: Randomness, method: str, surface: str, state: int = 0
) -> LearntStarts:
    rng, grid, batches, failing = stream(0), Searcher(section, "bishop", "circular"), list[Properties](), 0
    for factor in (*EXAGGERATIONS, *FURTHER):
        if factor in FURTHER and failing >= FEWEST_FAILING:
            break
        values = randomness.values(factor * rng.standard_normal((EACH, randomness.size)), state)
        batches.append(section.properties(values, EACH))
        if factor >= EXAGGERATIONS[-2] and failing < FEWEST_FAILING:
            least = np.hstack(grid.starts(batches[-1])).min(1, initial=np.inf)
            failing += int(np.count_nonzero(least < failing_below(section.model, values).ravel()))
    return LearntStarts(
        own=_starts(section, method, surface, batches),
        backstop=_starts(section, "bishop", "circular", batches) if Backstop.needed_by(method) else None,
    )
