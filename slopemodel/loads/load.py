"""What a load is."""

import math
from dataclasses import dataclass

import numpy as np

from slopemodel.file.quantity import Random, mean_of


@dataclass(frozen=True)
class Load:
    """A force in proportion to one `quantity`, which is the key `owner`.`key` of the model.

    For each unit of it, a pressure of 1 bears down on the ground over `span`, per horizontal length; and `outward`
    times its weight pushes all soil the way that it slides.
    """

    owner: str
    key: str
    quantity: float | Random
    span: tuple[float, float] | None = None
    outward: float = 0.0
    drawn: tuple[float, float] = (0.0, math.inf)
    """A value that is drawn outside this range counts as its end."""

    @property
    def name(self) -> str:
        return f"{self.owner}.{self.key}"

    @property
    def mean(self) -> float:
        return mean_of(self.quantity)

    def covers(self, x: np.ndarray) -> np.ndarray:
        return (self.span[0] < x) & (x < self.span[1]) if self.span else np.zeros(np.shape(x), bool)
