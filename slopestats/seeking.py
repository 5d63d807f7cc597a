"""The value at which a dear function just reaches 0, from few trials; with a cheap one as a guide, if there is one."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

SURVEY = 5
"""With no guide, so many even values are tried first. A fall and rise between two of them is not seen."""
NARROW = 2e-3
"""In ranges. A bracket this narrow holds a jump, or the answer."""
Outcome = Literal["met", "interpolated", "all", "none", "unconverged"]


@dataclass(frozen=True)
class Guide:
    """A like function, at even `values` over the range."""

    values: np.ndarray
    levels: np.ndarray

    def at(self, value: float) -> float:
        return float(np.interp(value, self.values, self.levels))

    def reaching(self, level: float, low: float, high: float, near: float) -> float | None:
        """Where it has a level between two values; if in several places, that which is nearest to `near`."""
        x = np.unique([low, high, *self.values[(self.values > low) & (self.values < high)]])
        y = np.interp(x, self.values, self.levels) - level
        crossing = np.flatnonzero((y[:-1] * y[1:] <= 0) & (y[:-1] != y[1:]))
        found = [float(x[i] + (x[i + 1] - x[i]) * y[i] / (y[i] - y[i + 1])) for i in crossing]
        return min(found, key=lambda value: abs(value - near), default=None)


def turns(levels: list[float], noise: float) -> bool:
    """Whether they both rise and fall, by more than the noise."""
    own = np.array(levels)
    return bool(min((np.maximum.accumulate(own) - own).max(), (own - np.minimum.accumulate(own)).max()) > noise)


@dataclass
class Seeker:
    """`margin` gives how far a value passes the target, and within how much more that counts as just met; or None."""

    margin: Callable[[float], tuple[float, float] | None]
    low: float
    high: float
    most: int
    guide: Guide | None = None
    reserve: int = 0
    """So many of the `most` trials are only for finding a bracket, and not for narrowing it."""
    tried: dict[float, tuple[float, float]] = field(default_factory=dict)
    _asked: list[float] = field(default_factory=list)

    def _rounded(self, value: float) -> float:
        """To four figures of the range."""
        own = round(value, 3 - int(np.floor(np.log10(self.high - self.low))))
        return value if value in (self.low, self.high) else min(max(own, self.low), self.high)

    def _try(self, value: float) -> bool:
        """False if it has been tried before."""
        if (value := self._rounded(value)) in self._asked:
            return False
        self._asked.append(value)
        if found := self.margin(value):
            self.tried[value] = found
        return True

    def bracket(self) -> tuple[float, float] | None:
        """A value that fails, and its neighbour that passes; the first such, counted from an end that fails."""
        order = sorted(self.tried)
        order = order[::-1] if order and self.tried[order[0]][0] >= 0 else order
        for first, second in itertools.pairwise(order):
            if (self.tried[first][0] < 0) != (self.tried[second][0] < 0):
                return (first, second) if self.tried[first][0] < 0 else (second, first)
        return None

    def between(self, fails: float, passes: float, aim: float = 0.0) -> float:
        """Where the margin is expected to be `aim`."""
        share = min((aim - self.tried[fails][0]) / (self.tried[passes][0] - self.tried[fails][0]), 1.0)
        straight = fails + share * (passes - fails)
        if not (guide := self.guide):
            return straight
        level = guide.at(fails) + share * (guide.at(passes) - guide.at(fails))
        found = guide.reaching(level, min(fails, passes), max(fails, passes), straight)
        return straight if found is None or guide.at(passes) <= guide.at(fails) else found

    def _beyond(self) -> float | None:
        """With no bracket: the guide is moved to pass through the two best values, or else an end is tried."""
        if not (guide := self.guide):
            return None
        best, *others = sorted(self.tried, key=lambda value: abs(self.tried[value][0]))
        (margin, slack), gain = self.tried[best], 1.0
        if others and (run := guide.at(best) - guide.at(others[0])):
            gain = own if (own := (margin - self.tried[others[0]][0]) / run) > 0 else gain
        found = guide.reaching(guide.at(best) + (slack / 2 - margin) / gain, self.low, self.high, best)
        utmost = float(guide.values[guide.levels.argmax() if margin < 0 else guide.levels.argmin()])
        ends = (
            [utmost] if turns(guide.levels.tolist(), slack) or np.ptp(guide.levels) > slack else [self.low, self.high]
        )
        left = (each for each in (found, *ends) if each is not None and self._rounded(each) not in self._asked)
        return next(left, None)

    def _begin(self) -> None:
        if guide := self.guide:
            near = self.low if guide.levels[0] < 0 else self.high
            first = guide.reaching(0.0, self.low, self.high, near)
            self._try(float(guide.values[np.abs(guide.levels).argmin()]) if first is None else first)
        if not self.tried:
            self.guide = None
            for value in np.linspace(self.low, self.high, SURVEY if self.most > 2 * SURVEY else 2).tolist():
                self._try(value)

    def sought(self) -> tuple[Outcome, float | None]:
        """A value that is "met" has been tried, and passes."""
        self._begin()
        while self.tried:
            bracket = self.bracket()
            near = [value for value, (margin, slack) in self.tried.items() if 0 <= margin <= slack]
            if not bracket:
                if near and self.guide and self.low < near[0] < self.high:
                    return "met", near[0]
                if (value := self._beyond()) is None:
                    return "all" if next(iter(self.tried.values()))[0] >= 0 else "none", None
                if len(self._asked) >= self.most:
                    break
                self._try(value)
                continue
            fails, passes = bracket
            if passes in near or abs(passes - fails) <= NARROW * (self.high - self.low):
                return "met", passes
            if len(self._asked) >= self.most - self.reserve:
                return "interpolated", self._rounded(self.between(fails, passes))
            latest = [self.tried.get(each, (0.0,))[0] < 0 for each in self._asked[-3:]]
            halve = len(self._asked) >= SURVEY + 2 and len(set(latest)) == 1  # false position is stuck at one end
            value = (fails + passes) / 2 if halve else self.between(fails, passes, self.tried[passes][1] / 2)
            if not (self._try(value) or self._try((fails + passes) / 2)):
                break
        return "unconverged", None
