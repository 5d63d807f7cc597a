"""What a load is."""

from dataclasses import dataclass

import numpy as np

from slopemodel.file.action import Action


@dataclass(frozen=True, kw_only=True)
class Load(Action):
    """A force in proportion to its `quantity`.

    For each unit of it, a pressure of 1 bears down on the ground over `span`, per horizontal length; and `outward`
    times its weight pushes all soil the way that it slides.
    """

    span: tuple[float, float] | None = None
    outward: float = 0.0
    spread: Action | None = None
    """The angle at which its pressure spreads in the ground, if it does."""
    consolidation: tuple[Action | None, ...] = ()
    """By soil, the degree of consolidation where that is not 1."""

    @property
    def modifiers(self) -> list[Action]:
        return [each for each in dict.fromkeys((self.spread, *self.consolidation)) if each]

    def covers(self, x: np.ndarray) -> np.ndarray:
        return (self.span[0] < x) & (x < self.span[1]) if self.span else np.zeros(np.shape(x), bool)
