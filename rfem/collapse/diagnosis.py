"""Where a slope that does not stand gives way, in which soil, and why."""

import math
from dataclasses import dataclass

import numpy as np

from rfem.collapse.dissipation import Dissipation
from rfem.collapse.loading import Loading
from slopemodel.file.quantity import mean_of
from slopemodel.state import Values

LOOSE = 0.02
"""Cohesion under this share of the vertical stress counts as none."""
SHEER = 85.0
"""In degrees. With no cohesion so steep a face has a factor of about 0, and what a mesh gives for it means nothing."""


@dataclass(frozen=True)
class Cause:
    """`hopeless` causes leave no factor at all, whatever the mesh makes of them."""

    place: str
    reason: str | None
    hopeless: bool = False

    def __str__(self) -> str:
        return f"{self.place}: {self.reason}" if self.reason else self.place


def _span(name: str, values: np.ndarray, scale: float) -> str:
    low, high = (
        f"{round(end, max(2 - math.floor(math.log10(scale)), 0)) + 0.0:.10g}" for end in np.sort(values)[[0, -1]]
    )
    return f"{name} = {low}" if low == high else f"{name} = {low} to {high}"


def _steepest(slide: Dissipation, moving: np.ndarray) -> float:
    """The angle of the steepest ground that moves."""
    mesh = slide.operators.mesh
    edges = mesh.ground_edges(mesh.absent.cells[:, slide.mechanism.busiest] if mesh.absent else None)
    edges = edges[moving[edges[:, 3]]]
    run, rise = np.abs(mesh.points[edges[:, 1]] - mesh.points[edges[:, 0]]).T
    return float(np.degrees(np.arctan2(rise, run)).max(initial=0))


def cause_of(loading: Loading, slide: Dissipation, values: Values) -> Cause:
    """Judged at the points that do half of the shearing."""
    operators, mesh = slide.operators, slide.operators.mesh
    station = int(slide.shear.sum(0).argmax())
    shear, soils = (
        slide.shear[:, station],
        np.broadcast_to(loading.soils(values), slide.shear.shape)[:, station].clip(0),
    )
    section, stress_unit = loading.section(slide.shear), loading.stress_unit
    order = np.argsort(-shear / operators.weights.ravel())
    most = order[: np.searchsorted(np.cumsum(shear[order]), shear.sum() / 2) + 1]
    soil = int(np.bincount(soils[most], shear[most]).argmax())
    own = most[soils[most] == soil]
    moving = slide.mechanism.movement.max(1) > slide.mechanism.threshold
    x, z = mesh.points[mesh.quads[moving]].reshape(-1, 2).T
    scale, name = mesh.height, mesh.geometry.soils[soil]
    along = f", near y = {(station + 0.5) * mesh.along / 2:.3g}" if mesh.slices and mesh.at is not None else ""
    place = f"{_span('x', x, scale)}, {_span('z', z, scale)}{along}, in soil.{name}"

    column = section.column(*operators.points[own].T)
    cohesion = float(np.average(slide.cohesion[own, station], weights=shear[own])) * stress_unit
    friction = math.degrees(math.atan(np.average(slide.friction[own, station], weights=shear[own])))
    if not cohesion and not friction:
        return Cause(place, "that soil has no strength there, neither cohesion nor friction", True)
    if np.average(column.pore >= (1 - LOOSE) * column.total, weights=shear[own]) > 0.3:
        at = int((column.pore - column.total).argmax())
        return Cause(
            place,
            f"uplift; the pore pressure, {column.pore[at]:.3g}, leaves no effective stress under a weight of "
            f"{column.total[at]:.3g}. Check the water and the unit weights",
        )
    steepest = _steepest(slide, moving)
    if (
        cohesion < LOOSE * max(column.total.mean(), np.ptp(z) * mean_of(section.soils[soil].unit_weight))
        and steepest > friction
    ):
        return Cause(
            place,
            f"a face of {steepest:.0f} degrees is steeper than its friction angle of {friction:.0f}, with no cohesion "
            "to hold it. If that face or that soil should not be there, mend the section; to pass it by, set "
            "search.min_depth",
            steepest > SHEER,
        )
    return Cause(place, None)
