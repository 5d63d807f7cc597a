"""A failure mode: a surface with its design point."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from lem.reliability.limit_state import LimitStates
from lem.slicing.equilibrium.methods import NAMES
from lem.slicing.section import work as column
from lem.slicing.section.ground import X, Z
from lem.slicing.sliced import Sliced
from lem.slicing.surfaces.shapes import FINE
from lem.slicing.surfaces.trial import Trial
from slopemodel.ground.geometry import elevation
from slopestats.reliability.form import Design, polar, second_order

OVERLAP_POINTS = 1000
"""Across the section, at which two slides' depths are compared; by judgement."""


@dataclass(frozen=True, eq=False)
class Mode:
    trial: Trial
    design: Design
    states: LimitStates
    share: float = 1.0
    """Of the half-space beyond the design point, the part that fails. FORM takes it to be all."""

    @property
    def beta(self) -> float:
        return self.design.beta if self.share == 1 else -float(ndtri(self.share * ndtr(-self.design.beta)))

    @property
    def method(self) -> str:
        return NAMES[self.states.problem.method]

    def as_data(self) -> list[Any]:
        trial, design = self.trial, self.design
        surface = [int(trial.family), trial.numbers.tolist(), int(trial.floor)]
        point = [float(design.beta), design.alpha.tolist(), bool(design.converged)]
        return [self.method, trial.view.facing, surface, point, self.share]

    def examine(self) -> tuple[Design | None, list[float]]:
        """The same mode by the polar form, and the variables at its design point."""
        g = self.states.of(self.trial, FINE)
        assert g
        return polar(g, self.states.size), self.states.values(self.design.u)

    @cached_property
    def second_order(self) -> float | None:
        g = self.states.of(self.trial, FINE)
        return second_order(g, self.design) if g and self.design.converged else None

    @cached_property
    def sliced(self) -> Sliced:
        return self.states.sliced(self.trial)

    @cached_property
    def _depths(self) -> np.ndarray:
        """The thickness of the sliding soil at even steps across the section."""
        ground = self.trial.view.geometry.ground
        x, line = np.linspace(0, ground[-1, X], OVERLAP_POINTS), self.sliced.line
        return np.asarray(
            np.maximum(elevation(ground, x) - np.interp(x, line[:, X], line[:, Z], left=np.inf, right=np.inf), 0)
        )

    def overlap(self, other: "Mode") -> float:
        """Shared area over joint area, with a mode of the same view."""
        both = np.array([self._depths, other._depths])
        return float(both.min(0).sum() / max(both.max(0).sum(), 1e-300))

    def base_in(self, soil: int) -> tuple[np.ndarray, np.ndarray]:
        """The middles of the slices' bases in one soil, in the model's coordinates, and their lengths."""
        own, line = self.sliced.rows[:, column.SOIL] == soil, self.sliced.line
        return self.trial.view.to_model((line[1:] + line[:-1])[own] / 2), self.sliced.rows[own, column.LENGTH]
