"""The value that each kind of calculation gives a parameter."""

import math
from dataclasses import dataclass, field

from slopebase.errors import InputError
from slopefield.formats.stix.contents import Stochastic

KINDS = ("Deterministic", "Mean", "Design", "Probabilistic")
DESIGN = -1.645
"""A design value is so many standard deviations into its lognormal distribution, which is the 5 % value."""
Value = float | dict[str, float]


@dataclass
class Values:
    """`unused` gathers the parameters whose distributions this `kind` of calculation does not take."""

    kind: str
    unused: list[str] = field(default_factory=list)

    def of(self, name: str, plain: float | None, stochastic: Stochastic, probabilistic: bool) -> Value:
        mean, sd = stochastic.mean, stochastic.standard_deviation
        probabilistic = probabilistic and stochastic.is_probabilistic
        if probabilistic and sd > 0 and self.kind != "Probabilistic":
            self.unused.append(name)
        if not probabilistic or self.kind == "Deterministic":
            if plain is None:
                raise InputError(f"{name} has no value")
            return plain
        if sd <= 0 or self.kind == "Mean":
            return mean
        if mean <= 0:
            raise InputError(f"{name} has a mean of {mean:g} and an sd of {sd:g}; a lognormal mean must be above 0")
        if self.kind == "Probabilistic":
            return {"mean": mean, "sd": sd}
        variance = math.log1p((sd / mean) ** 2)
        return float(f"{mean * math.exp(DESIGN * math.sqrt(variance) - variance / 2):.5g}")


def mean_of(value: Value) -> float:
    return value["mean"] if isinstance(value, dict) else value
