"""Lines of head: one for a whole soil, or several that hold at reference levels.

On a vertical, the first level is the phreatic line or the ground, whichever is lower, and has the table's head.
Reference levels at or above it do not count. Head is linear in z between levels, and constant below the last. These
are the rules of D-Stability.
"""

import numpy as np

from slopemodel.file.action import UNLIMITED, Action
from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, elevation, spanning
from slopemodel.ground.levels import shares_between


def actions(model: Model) -> list[Action]:
    """The offsets that are given."""
    lines = enumerate(model.water.line, 1)
    return [Action(f"water.line.{i}", "offset", line.offset, drawn=UNLIMITED) for i, line in lines if line.offset]


class Heads:
    def __init__(self, model: Model, geometry: Geometry) -> None:
        water, ends = model.water, (geometry.left, geometry.right)
        self._geometry, self._unit_weight = geometry, water.unit_weight
        table = geometry.base if geometry.water is None else geometry.water
        self.heads = [table, *(spanning(line.points, *ends) for line in water.line)]
        self.lines = [spanning(reference.points, *ends) for reference in water.reference]
        sides = [(each.above or each.below or "", each.below or each.above or "") for each in water.reference]
        self._sides = np.array([(0, 0), *([water.number_of(name) for name in pair] for pair in sides)])
        self._by_soil = np.array(
            [
                water.number_of(soil.water_line) if soil.water_line and not model.seepage else -1
                for soil in model.soil.values()
            ]
            + [-1]
        )

    def shares(self, x: np.ndarray, z: np.ndarray, soil: np.ndarray) -> np.ndarray:
        """(points, the table and each line): the share that each has in the head. All are 0 where none holds."""
        shares = np.zeros((len(x), len(self.heads)))
        if self.lines:
            first = np.minimum(elevation(self.heads[0], x), elevation(self._geometry.ground, x))
            levels = np.column_stack([first, *(elevation(line, x) for line in self.lines)])
            levels[:, 1:][levels[:, 1:] >= first[:, None]] = np.nan
            shares = shares_between(levels, z).reshape(len(x), -1) @ np.eye(len(self.heads))[self._sides.ravel()]
        own = self._by_soil[soil]
        shares[own >= 0] = np.eye(len(self.heads))[own[own >= 0]]
        return shares

    def pressure(self, x: np.ndarray, z: np.ndarray, soil: np.ndarray) -> np.ndarray:
        shares, heads = self.shares(x, z, soil), np.column_stack([elevation(line, x) for line in self.heads])
        return np.where(shares.any(1), self._unit_weight * ((shares * heads).sum(1) - z), np.nan)


def source(model: Model, geometry: Geometry) -> Heads | None:
    used = model.water.reference or any(soil.water_line for soil in model.placed.values())
    return Heads(model, geometry) if used else None
