"""What every method of probability needs of a problem: a margin as a function of standard normal noise."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from slopebase.errors import InputError
from slopestats.streams import noise

STEP = 0.02
"""Of central differences, in sd."""
BLOCK = 1_000_000
"""The most numbers that are handed to a function at once."""


class LimitState(ABC):
    """The margin against failure, which is below 0 where it fails, and NaN where it is not known.

    A realisation is a row of `size` independent standard normal numbers. `state(noise)` and `state.gradient(noise)`
    take one row or many. A subclass gives `size` and `margins`, and `gradients` if it knows better than differences.
    """

    size: int

    @abstractmethod
    def margins(self, rows: np.ndarray) -> np.ndarray: ...

    def gradients(self, rows: np.ndarray) -> np.ndarray:
        found = np.empty(rows.shape)
        for part in np.array_split(np.arange(self.size), min(1 + self.size**2 // BLOCK, self.size)):
            steps = STEP * (part[:, None] == np.arange(self.size))
            for row, out in zip(rows, found, strict=True):
                out[part] = (self.margins(row + steps) - self.margins(row - steps)) / (2 * STEP)
        return found

    def __call__(self, noise: Any) -> Any:
        return self.for_each(self.margins, noise)

    def gradient(self, noise: Any) -> Any:
        return self.for_each(self.gradients, noise)

    def noise(self, seed: int = 1, realisation: int = 0) -> np.ndarray:
        """The row that Monte Carlo sampling draws."""
        for name, value in ("seed", seed), ("realisation", realisation):
            if not isinstance(value, int | np.integer) or value < 0:
                raise InputError(f"{name} = {value!r:.60}: should be a whole number of 0 or more")
        return noise(self.size, seed, realisation)

    def for_each(self, of_rows: Callable[[np.ndarray], np.ndarray], noise: Any) -> Any:
        """A function of checked rows, for one row or for many."""
        try:
            given = np.asarray(noise)
            given = given if given.dtype == np.float32 else given.astype(float)
        except (TypeError, ValueError):
            raise InputError(f"noise = {noise!r:.60}: should be an array of numbers") from None
        if given.ndim not in (1, 2) or given.shape[-1] != self.size:
            raise InputError(f"noise has the shape {given.shape}; it should be ({self.size},) or (rows, {self.size})")
        if not np.isfinite(given).all():
            raise InputError(f"noise holds {given[~np.isfinite(given)][0]}; it should hold finite numbers")
        found = of_rows(np.atleast_2d(given))
        return found if given.ndim == 2 else found[0] if found.ndim == 2 else float(found[0])


def _as_margins(value: Any) -> np.ndarray:
    """True and False are never below 0, and would pass for a probability of 0."""
    if value is None or np.asarray(value).dtype == bool:
        raise TypeError
    return np.asarray(value, float)


class Function(LimitState):
    """Any function, of one row or of many. Which of the two it is, is found by trying it."""

    def __init__(self, function: Callable[[np.ndarray], Any], size: int) -> None:
        self._function, self.size = function, size
        rows = np.array([noise(size, 0, i) for i in range(3 if size == 2 else 2)], float)
        try:  # there are not as many rows as columns, so that the two cannot be taken for each other
            together, alone = self._of_many(rows), self._of_many(rows[-1:])
            self._takes_many = bool(np.allclose(together[-1], alone, rtol=1e-3, equal_nan=True))
        except Exception:
            self._takes_many = False

    def _of_many(self, rows: np.ndarray) -> np.ndarray:
        return _as_margins(self._function(rows.copy())).reshape(len(rows))

    def _of_one(self, row: np.ndarray) -> float:
        value = self._function(row.copy())
        try:
            return float(_as_margins(value).reshape(()))
        except (TypeError, ValueError):
            raise InputError(f"the function gave {value!r:.60} for a row of noise; it should give one margin") from None

    def margins(self, rows: np.ndarray) -> np.ndarray:
        rows = np.asarray(rows, float)
        return self._of_many(rows) if self._takes_many else np.array([self._of_one(row) for row in rows])
