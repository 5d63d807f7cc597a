"""A number of the model that belongs to no soil, and may be random."""

import math
from collections.abc import Collection, Mapping
from dataclasses import KW_ONLY, dataclass

import numpy as np

from slopemodel.file.quantity import Random, mean_of
from slopemodel.file.text import matching_name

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


def degrees_of(
    owner: str, given: float | Random | dict[str, float | Random], soils: Collection[str]
) -> tuple[Action | None, ...]:
    """By soil, the degree of consolidation under a load or a fill, where that is not 1."""
    if isinstance(given, dict):
        degrees = {matching_name(name, soils): (f"consolidation.{name}", each) for name, each in given.items()}
    else:
        degrees = dict.fromkeys(soils, ("consolidation", given))
    pairs = (degrees.get(name, ("", 1.0)) for name in soils)
    return tuple(None if each == 1 else Action(owner, key, each, drawn=(0.0, 1.0)) for key, each in pairs)
