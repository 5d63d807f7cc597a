"""What a source of pore pressure is."""

from typing import Protocol

import numpy as np


class Source(Protocol):
    @property
    def lines(self) -> list[np.ndarray]:
        """Polylines across which the pressure has a kink. Between them slices take it to be linear."""

    def pressure(self, x: np.ndarray, z: np.ndarray, soil: np.ndarray) -> np.ndarray:
        """At points in these soils; NaN where this source has nothing to say."""
