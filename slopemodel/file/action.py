"""A number of the model that belongs to no soil, and may be random."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

import numpy as np

from slopemodel.file.quantity import Random, mean_of

Values = Mapping[str, np.ndarray]
"""Values of random variables by name. A variable that is left out takes its mean."""
UNLIMITED = (-math.inf, math.inf)
STAGE = "the stage"


def in_stage(values: Values, stage: int) -> Values:
    """Marked as of one of an event's moments, which count from 0; or with 1, as before a drawdown."""
    return {**values, STAGE: np.full((1, 1), stage)} if stage else values


def stage_of(values: Values) -> int:
    return int(values[STAGE].item()) if STAGE in values else 0


@dataclass(frozen=True)
class Action:
    """The `quantity` that is the key `owner`.`key` of the model. It has one value in a realisation."""

    owner: str
    key: str
    quantity: float | Random
    _: KW_ONLY
    drawn: tuple[float, float] = (0.0, math.inf)
    """A value that is drawn outside this range counts as its end."""

    @property
    def name(self) -> str:
        return f"{self.owner}.{self.key}"

    @property
    def mean(self) -> float:
        return mean_of(self.quantity)

    def value(self, values: Values) -> float:
        """In one realisation."""
        return float(values[self.name].item()) if self.name in values else self.mean
