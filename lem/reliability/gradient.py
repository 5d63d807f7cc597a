"""The gradient of a realisation's least factor by every cell of every field, by differences on its critical surface.

To first order the surface does not move, so it is sliced once, and each cell that it can feel is changed in turn.
"""

from collections.abc import Callable

import numpy as np

from lem.slicing.section.profile import Properties, SliceModel
from lem.slicing.sliced import Sliced
from slopemodel.state import Values
from slopemodel.strength.properties import WEIGHTS
from slopemodel.variability.randomness import Randomness
from slopemodel.variability.variables import boundaries_of, failing_below
from slopemodel.water.flow_inputs import random_flow
from slopestats.fields.field import Grid
from slopestats.reliability.design_points import Scores

CELL_STEP, STEP = 0.5, 0.05
"""In sd. One cell moves F so little that it needs a long step to stand out from the methods' tolerance; and the
flow from its mesh."""
ALONG = 2000
"""Points on the surface that find the cells which it passes through."""


def _felt(grid: Grid, sliced: Sliced, by_weight: bool) -> np.ndarray:
    """The cells on the surface; for a weight, those above it too."""
    line = sliced.view.to_model(sliced.line)[:: sliced.view.facing]
    x = np.linspace(line[0, 0], line[-1, 0], ALONG)
    cells = np.zeros(grid.shape[::2], bool)
    cells[grid.index(0, x), grid.index(2, np.interp(x, *line.T))] = True
    return np.flatnonzero(np.maximum.accumulate(cells, axis=1) if by_weight else cells)


def gradient_on(
    section: SliceModel,
    sliced: Sliced,
    method: str,
    randomness: Randomness,
    scores: Scores,
    state: int,
    in_flow: Callable[[Values], SliceModel] | None = None,
) -> Scores:
    """Of ln(F / model factor). A step at which the method has no solution counts for nothing, as do boundaries.

    `in_flow` gives the section with the seepage of other values.
    """
    gradient = {name: np.zeros_like(score, np.float32) for name, score in scores.items()}
    soils = {each.name: group.soil for group in randomness.groups for each in group.variables}

    def values_at(name: str, step: float) -> Values:
        return randomness.physical({key: score[None] + step * (key == name) for key, score in scores.items()}, state)

    def moved(name: str, step: float) -> tuple[Properties, float]:
        values = values_at(name, step)
        return section.properties(values), failing_below(section.model, values).item()

    def margin(properties: Properties, limit: float, surface: Sliced = sliced) -> float:
        factor = surface.factors(method, properties)[0]
        return float(np.log(factor / limit)) if factor > 0 else np.nan

    own, limit = moved("", 0.0)
    for name, variable in randomness.drawn[state].items():
        if variable in boundaries_of(randomness.states[0]).values():
            continue
        if in_flow and variable.target in random_flow(section.model):
            high, low = (
                margin(own, limit, sliced.within(in_flow(values_at(name, step)))) for step in (CELL_STEP, -CELL_STEP)
            )
            gradient[name][:] = (high - low) / (2 * CELL_STEP)
            continue
        if (soil := soils[name]) is None or soil not in randomness.grids:
            gradient[name][:] = (margin(*moved(name, STEP)) - margin(*moved(name, -STEP))) / (2 * STEP)
            continue
        cells = _felt(randomness.grids[soil], sliced, variable.key in WEIGHTS)
        for sign in (1, -1):
            changed = moved(name, sign * CELL_STEP)[0].soil[0]
            for cell, row in zip(cells, cells + section.first_cell[soil], strict=True):
                kept, own.soil[0, row] = own.soil[0, row].copy(), changed[row]
                gradient[name][cell] += sign * margin(own, limit) / (2 * CELL_STEP)
                own.soil[0, row] = kept
    return {name: np.nan_to_num(part) for name, part in gradient.items()}
