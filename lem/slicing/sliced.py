"""One surface, sliced once: its factor for any properties."""

import numpy as np

from lem.slicing.equilibrium import methods
from lem.slicing.equilibrium.methods import NAMES
from lem.slicing.equilibrium.supports import crossing
from lem.slicing.loading.factor import factor_under, work_for
from lem.slicing.section import work as column
from lem.slicing.section.ground import BASE, X, Z, floor_lines
from lem.slicing.section.profile import Profile, Properties, SliceModel, View
from lem.slicing.section.work import AREA, AXIS_X, SECOND_X, Work
from lem.slicing.surfaces.shapes import FINE, Family, lay
from lem.slicing.surfaces.slices import cut
from lem.slicing.surfaces.trial import Trial
from lem.slicing.table import Slice, slice_table
from slopebase.compiled import lean_kernel
from slopebase.errors import AnalysisError
from slopemodel.ground.surface import Circle, Surface
from slopemodel.supports.support import Force

ON_BASE = 1e-7
"""A slice's base within this many heights of the section's lies on it: the tolerance of the cutting."""
_REASONS = {
    methods.NO_DRIVE: "nothing drives the soil above it",
    methods.LOW_M_ALPHA: f"m-alpha falls below {methods.LEAST_M_ALPHA} in a slice, since one end is too steep",
    methods.NO_ROOT: "no interslice inclination balances both forces and moments; a tension crack often mends this",
    methods.SPURIOUS_ROOT: (
        "the only root of the equations is spurious, with the slices in tension; a tension crack often mends this"
    ),
}


@lean_kernel
def _factors(
    profile: Profile, work: Work, count: int, method: int, soil: np.ndarray, loads: np.ndarray, out: np.ndarray
) -> None:
    for i in range(len(out)):
        out[i] = factor_under(profile, work, count, method, soil[i], loads[i])


class Sliced:
    """The geometry of one surface, apart from all strengths and weights."""

    def __init__(self, view: View, work: Work, count: int, family: Family) -> None:
        self.view, self.work, self.count, self.family = view, work, count, family
        self.rows = work.slices[:count]

    @classmethod
    def of(cls, trial: Trial, segments: int = FINE) -> "Sliced":
        """A circle that runs along a seam is no circle any more, and counts as a polyline."""
        work = work_for(trial.view.profile, two_circles=trial.family is Family.TWO_CIRCLES)
        count = lay(trial.view.profile, work, trial.shape, segments)
        return cls(trial.view, work, max(count, 0), Family.POLYLINE if trial.along_seam else trial.family)

    def factors(self, method: str, properties: Properties) -> np.ndarray:
        """The factor for each realisation, or a negative reason why it has none."""
        out = np.empty(len(properties.soil))
        _factors(self.view.profile, self.work, self.count, NAMES.index(method), *properties, out)
        return out

    def factor(self, method: str, properties: Properties) -> float:
        factor = float(self.factors(method, properties)[0])
        if factor < 0:
            raise AnalysisError(f"this surface has no solution by {method}: {_REASONS[factor]}")
        return factor

    @property
    def line(self) -> np.ndarray:
        """In the view's coordinates."""
        return np.vstack(
            [self.rows[0, [column.LEFT, column.BASE_LEFT]], self.rows[:, [column.RIGHT, column.BASE_RIGHT]]]
        )

    def _circle(self, first: int) -> Circle:
        *centre, radius = self.work.facts[first : first + 3].tolist()
        x, z = self.view.to_model(np.array(centre)).tolist()
        return Circle(x, z, radius)

    def within(self, section: SliceModel) -> "Sliced":
        """The same surface in a section that differs only in its water or its layers."""
        view, line = section.view(self.view.facing), self.line
        work = work_for(view.profile, len(line), self.family is Family.TWO_CIRCLES)
        work.line[: len(line)], work.facts[:] = line, self.work.facts
        return Sliced(view, work, max(cut(view.profile, work, len(line), False), 0), self.family)

    @property
    def stretch_on_base(self) -> np.ndarray:
        """The model's x at the sides of those slices in which a circle runs along the base."""
        if not (self.family.circular and self.count):
            return np.empty(0)
        line, profile = self.line, self.view.profile
        middles = (line[1:] + line[:-1]) / 2
        on_base = middles[:, Z] - np.interp(middles[:, X], *floor_lines(profile)[BASE].T) < ON_BASE * profile.height
        return self.view.to_model(np.vstack([line[:-1][on_base], line[1:][on_base]]))[:, X]

    @property
    def surface(self) -> Surface:
        corners = np.abs(np.diff(self.rows[:, column.SIN])) > 1e-9
        points = self.view.to_model(self.line[np.r_[True, corners, True]])[:: self.view.facing]
        return Surface(
            points=tuple(map(tuple, points.tolist())),
            area=float(self.work.pieces[: int(self.rows[-1, column.LAST_PIECE]), AREA].sum()),
            arc_length=float(self.rows[:, column.LENGTH].sum()),
            circle=self._circle(AXIS_X) if self.family.circular else None,
            two_circles=(self._circle(AXIS_X), self._circle(SECOND_X)) if self.family is Family.TWO_CIRCLES else None,
            composite=bool(len(self.stretch_on_base)),
        )

    def forces(self, section: SliceModel, factor: float) -> tuple[Force, ...]:
        """Of each of the section's supports at mean values. One that holds the slide twice gives its first."""
        found, numbers = [], range(-1 if self.view.profile.crack_depth else 0, self.count)
        for (support, pressed), row in zip(section.supports, self.view.profile.supports, strict=True):
            share = next((share for i in numbers if (share := crossing(row, self.work, i, self.count)) >= 0), None)
            found.append(Force(support.name) if share is None else support.force(share, pressed, factor))
        return tuple(found)

    def table(self, method: str, properties: Properties) -> tuple[tuple[Slice, ...], float | None]:
        """The slices from left to right, and lambda. Janbu's correction is not in the forces."""
        factor = self.factor(method.removesuffix("-corrected"), properties)
        return slice_table(self.view, self.work, self.count, NAMES.index(method), factor)
