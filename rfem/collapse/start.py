"""What the solve at mean values leaves for the realisations."""

from dataclasses import dataclass, field, replace

from rfem.collapse.admm import State
from rfem.collapse.criteria import Outcome

FIRST_RATE = 0.08
"""The target power of a first trial, as a share of the elastic work."""


@dataclass(frozen=True, eq=False)
class Start:
    """The answer at mean values for one facing, and what every realisation takes from it."""

    facing: int
    factor: float = 1.0
    rate: float = FIRST_RATE
    state: State | None = None
    outcome: Outcome | None = None
    stage: int = 0
    """As for `in_stage`. A slope may be less safe before its drawdown than after."""
    _driven: dict[float, State] = field(default_factory=dict, init=False)

    @property
    def case(self) -> tuple[int, int]:
        return self.facing, self.stage

    def marked(self, outcome: Outcome) -> Outcome:
        return replace(outcome, facing=self.facing, stage=self.stage)

    def driven(self, share: float) -> State:
        """The iterates for this share of the rate. All lanes use one copy."""
        assert self.state
        if share not in self._driven:
            self._driven[share] = (
                self.state if share == 1 else replace(self.state, velocity=share * self.state.velocity)
            )
        return self._driven[share]

    def as_guess(self) -> "Start":
        """What a solver of this slope on another mesh can begin with."""
        return Start(self.facing, self.factor, self.rate, stage=self.stage)
