"""The ways of solving that a run keeps, so that a seed gives it the same realisations in every release."""

from dataclasses import dataclass

NUMERICS = 4
"""Raise this with any change that alters a seed's realisations, and name the change in `Numerics`."""


@dataclass(frozen=True)
class Numerics:
    """What each number brought. `rfem.released` has how `[search]` was kept from 2 to 3."""

    number: int = NUMERICS

    @property
    def keeps_limits(self) -> bool:
        """`[search]` applies, dilation is added at low factors, and mean values are those after truncation."""
        return self.number >= 2

    @property
    def lags(self) -> bool:
        """Held ends are met by lagging reactions, a single solve takes no batch, and the textbook mesh is slower."""
        return self.number >= 3

    @property
    def knows_associated_flow(self) -> bool:
        """That has its own criteria and penalty; a curved envelope is kept by two tangents; lifted soil keeps a least
        strength; slivers are stiffened; stresses have time to redistribute; and importance sampling spares itself
        exact factors."""
        return self.number >= 4

    @property
    def has_plates(self) -> bool:
        """A head with a capacity of its own bears on a plate, and not on a facing."""
        return self.number >= 4
