"""What varies within a cell of the profile, tabulated for numba's kernels: pore pressures, and the stress history.

Each cell has its own lattice, even in x and in the share of its height, so that a jump at its edge stays sharp.
"""

from collections.abc import Callable

import numpy as np

from slopemodel import history
from slopemodel.file.action import Action
from slopemodel.file.model import Model
from slopemodel.file.reading import earlier_state
from slopemodel.ground.drawn import as_drawn
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.ground.strips import Strips
from slopemodel.stress import past_of
from slopemodel.water.groundwater import Groundwater
from slopemodel.water.retention import is_unsaturated

PORE_NOW, PORE_BEFORE, PAST, SINCE, HAS_POP, MOVED = range(6)
"""The layers: both pressures with their suction; `Past.rest` and `since`; 1 where a zone or line gives POP. Each
from MOVED on is what a unit of one action adds to the pore pressure, or to that POP."""
SATURATION = PORE_BEFORE
"""A model with suction has no drawdown, and that layer has its effective saturation."""
NEVER = -1e15
"""In place of `Past.since`, where no state has come since."""
INSET = 0.01
"""The outermost nodes lie this share of the cell inside it."""
ACROSS, UP, MOST_NODES = 16, 24, 40_000
"""Steps to the slope's height, unless that makes more nodes than this. Twice as many move F by under 0.1 %."""
UP_UNSATURATED = 18
"""In unsaturated soil, a node's depth in its cell goes as the square of its number; so many lie in the first metre."""


class Lattice:
    """`waters` are those after any drawdown and before it. `jumps` are the lines that cells must end at."""

    def __init__(
        self, model: Model, geometry: Geometry, waters: tuple[Groundwater, Groundwater], actions: list[Action]
    ) -> None:
        self._model, self._geometry, self._waters = model, geometry, waters
        yields = any(soil.yields for soil in model.placed.values())
        earlier, self._pops = earlier_state(model) if yields else None, history.actions(model) if yields else []
        self._old_ground = as_drawn(earlier).ground if earlier else None
        self.needed = bool(model.drawdown or earlier or self._pops) or not waters[1].hydrostatic
        self.unsaturated = waters[1].unsaturated or is_unsaturated(model)
        self.needed |= self.unsaturated or bool(waters[1].consolidating)
        self.moved_by = np.array(
            [*map(actions.index, waters[1].offsets), *(-1 - actions.index(each) for each in self._pops)], np.int64
        )
        self.jumps = [*waters[1].lines, *(history.jumps(model, geometry) if self._pops else ())]
        if model.drawdown and geometry.water is not None:
            self.jumps.append(geometry.water)
        if self._old_ground is not None and not np.array_equal(self._old_ground, as_drawn(model).ground):
            self.jumps.append(self._old_ground)

    def _layers(self, x: np.ndarray, z: np.ndarray, soil: np.ndarray) -> np.ndarray:
        model, geometry, (now, before) = self._model, self._geometry, self._waters
        pore, past = now.signed(x, z, soil), None if self._old_ground is None else past_of(model, geometry, x, z)
        pops = history.shares(model, geometry, x, z, soil) if self._pops else np.empty((len(x), 0))
        pores = pore, before.signed(x, z, soil) if model.drawdown else pore
        pores = (pore, now.saturation(x, z, soil)) if now.unsaturated else pores
        pasts = past.rest if past else 0 * x, past.since if past and past.since is not None else 0 * x + NEVER
        return np.column_stack([*pores, *pasts, pops.any(1), before.by_offsets(x, z, soil), pops])

    def over(self, strips: Strips, to_model: Callable[[np.ndarray], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The nodes' layers; and by cell, 1 if it has no past, its first node, and its steps across and up."""
        count = len(strips.soil)
        if not self.needed:
            return np.empty((0, MOVED)), np.column_stack([np.ones(count), np.zeros((count, 3))])
        left, widths = (np.repeat(each, np.diff(strips.first)) for each in (strips.x[:-1], np.diff(strips.x)))
        steps = np.array([ACROSS * widths, UP * (strips.top - strips.bottom).max(1)]) / self._geometry.height
        if self.unsaturated:
            steps[1] = np.maximum(steps[1], UP_UNSATURATED * np.sqrt((strips.top - strips.bottom).max(1)))
        steps *= min(1.0, (MOST_NODES / steps.prod(0).sum()) ** 0.5)
        across, up = np.maximum(np.ceil(steps), 1).astype(int)
        first = np.r_[0, np.cumsum((across + 1) * (up + 1))]
        cell = np.repeat(np.arange(count), np.diff(first))
        i, j = np.divmod(np.arange(first[-1]) - first[cell], up[cell] + 1)
        s, t = (INSET + (1 - 2 * INSET) * share for share in (i / across[cell], j / up[cell]))
        t = 1 - (1 - t) ** 2 if self.unsaturated else t
        top, bottom = (ends[cell, 0] * (1 - s) + ends[cell, 1] * s for ends in (strips.top, strips.bottom))
        x, z = to_model(np.column_stack([left[cell] + s * widths[cell], bottom + t * (top - bottom)])).T
        new = np.ones(count, bool)
        if self._old_ground is not None:
            new = np.bincount(cell, z - elevation(self._old_ground, x)) > 0
        return self._layers(x, z, strips.soil[cell]), np.column_stack([new, first[:-1], across, up])
