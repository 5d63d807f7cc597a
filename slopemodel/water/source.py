"""What a source of pore pressure is."""

from typing import Protocol

import numpy as np


class Source(Protocol):
    @property
    def lines(self) -> list[np.ndarray]:
        """Polylines across which the pressure has a jump or a kink, apart from the soils' boundaries."""

    def pressure(self, x: np.ndarray, z: np.ndarray, soil: np.ndarray) -> np.ndarray:
        """At points in these soils, with suction left in; NaN where this source has nothing to say."""
