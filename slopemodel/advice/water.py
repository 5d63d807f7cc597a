"""Warnings about water that gives a plausible factor of safety to something that the user did not mean."""

from collections.abc import Iterator

import numpy as np

from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.ground.strips import Strips, strips_of
from slopemodel.stress import vertical_stress

TILT = 0.02
"""Open water that is deeper than this share of the slope's height, and falls by as much, is no survey's noise."""
LIFT = 0.01
"""Pore pressure lifts the soil where it passes the weight above by this share; at a seeping face the two are equal."""


def _floating(model: Model, geometry: Geometry, strips: Strips) -> Iterator[str]:
    """Effective stress is least at the bottom of some cell, so those are the places to look."""
    counts, along = np.diff(strips.first), np.array([0.02, 0.5, 0.98])
    x = (np.repeat(strips.x[:-1], counts)[:, None] + np.repeat(np.diff(strips.x), counts)[:, None] * along).ravel()
    z = (strips.bottom @ [1 - along, along]).ravel()
    column = vertical_stress(model, geometry, x, z, strips)
    excess = column.pore - (1 + LIFT) * column.total
    lifted = (excess > 1e-4 * model.water.unit_weight * geometry.height) & (column.soil >= 0)
    if lifted.any():
        at = int(np.where(lifted, excess, -np.inf).argmax())
        name = geometry.soils[column.soil[at]]
        yield (
            f"uplift: from x = {x[lifted].min():.6g} to {x[lifted].max():.6g} the pore pressure is more than the "
            f"weight above it, so the ground floats whatever its factor of safety; in soil.{name} at "
            f"x = {x[at]:.6g}, z = {z[at]:.4g} it is {column.pore[at]:.3g} against {column.total[at]:.3g}"
        )


def _sloping_ponds(geometry: Geometry, strips: Strips) -> Iterator[str]:
    assert geometry.water is not None
    x = np.column_stack([strips.x[:-1], strips.x[1:]]) @ [[0.999, 0.001], [0.001, 0.999]]
    level = elevation(geometry.water, x)
    depth = level - elevation(geometry.ground, x)
    ponded, least = depth.mean(1) > 0, TILT * geometry.height
    for pond in np.split(np.flatnonzero(ponded), np.flatnonzero(np.diff(np.flatnonzero(ponded)) > 1) + 1):
        deep = pond[depth[pond].max(1) > least]
        if len(deep) and np.ptp(level[deep]) > least:
            yield (
                f"water.table is above the ground from x = {x[pond].min():.6g} to {x[pond].max():.6g}, by up to "
                f"{depth[pond].max():.2g}, and is taken as a pond that loads it; but it slopes there by "
                f"{np.ptp(level[deep]):.2g}, and open water is level. For seepage out of a face, make the table follow "
                "the ground"
            )


def _tables_replaced(model: Model, geometry: Geometry, strips: Strips) -> Iterator[str]:
    for index in np.unique(strips.soil[strips.wet]):
        if (soil := model.soil[name := geometry.soils[index]]).ru is not None:
            yield (
                f"soil.{name}.ru = {soil.mean('ru'):g} takes the place of water.table in that soil, although it lies "
                f"below the table{'' if soil.mean('ru') else ', so it has no pore pressure at all'}; leave ru out to "
                "use the table"
            )


def water_advice(model: Model, geometry: Geometry) -> Iterator[str]:
    if geometry.water is not None:
        strips = strips_of(geometry)
        yield from _floating(model, geometry, strips)
        yield from _sloping_ponds(geometry, strips)
        yield from _tables_replaced(model, geometry, strips)
