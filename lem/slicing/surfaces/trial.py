"""A trial slip surface, as the searches hold it."""

from dataclasses import dataclass, replace

import numpy as np

from lem.slicing.section.ground import BASE, ENTRY, EXIT
from lem.slicing.section.profile import View
from lem.slicing.surfaces.shapes import Family, Shape, as_polyline
from lem.slicing.surfaces.two_circles import TWO_CIRCLES_SIZE, from_circle


@dataclass(frozen=True, eq=False)
class Trial:
    """Slicing and searching change `numbers` in place, so each method here that returns a trial gives it its own."""

    view: View
    family: Family
    numbers: np.ndarray
    floor: int = BASE

    @property
    def shape(self) -> Shape:
        return Shape(int(self.family), self.numbers, self.floor)

    @property
    def span(self) -> float:
        """The distance along the ground from entry to exit."""
        return float(self.numbers[EXIT] - self.numbers[ENTRY])

    @property
    def along_seam(self) -> bool:
        """Whether it may run along the underside of a layer."""
        return self.floor != BASE and self.family in (Family.CIRCLE, Family.POLYLINE)

    def copy(self) -> "Trial":
        return replace(self, numbers=self.numbers.copy())

    def meeting(self, floor: int) -> "Trial":
        """The same surface, free to run along or to touch another floor."""
        return Trial(self.view, self.family.meeting(floor), self.numbers.copy(), floor)

    def as_polyline(self, segments: int) -> "Trial":
        numbers = np.empty(segments + 1)
        as_polyline(self.view.profile, self.shape, numbers)
        return Trial(self.view, Family.POLYLINE, numbers, self.floor)

    def as_two_circles(self) -> "Trial":
        if self.family is Family.TWO_CIRCLES:
            return self.copy()
        numbers = np.empty(TWO_CIRCLES_SIZE)
        from_circle(self.view.profile, self.numbers, self.floor, numbers)
        return Trial(self.view, Family.TWO_CIRCLES, numbers, self.floor)
