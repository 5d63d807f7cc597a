"""Warnings about water that gives a plausible factor of safety to something that the user did not mean."""

from collections.abc import Iterator

import numpy as np

from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.ground.strips import Strips, strips_of
from slopemodel.section import drawn_down
from slopemodel.stress import vertical_stress
from slopemodel.water.groundwater import Groundwater
from slopemodel.water.heads import Heads

TILT = 0.02
"""Open water that is deeper than this share of the slope's height, and falls by as much, is no survey's noise."""
FAR = 1.0
"""In heights, how far the section may reach beyond given pressures without a warning; by judgement."""
PERCHED = 0.1
"""In heights, how far under the phreatic line dry soil is no error of the mesh; by judgement."""
LIFT = 0.01
"""Pore pressure lifts the soil where it passes the weight above by this share; at a seeping face the two are equal."""


def _floating(model: Model, geometry: Geometry, strips: Strips) -> Iterator[str]:
    """Effective stress is least at the bottom of some cell or just under its top, so those are the places to look."""
    counts, along = np.diff(strips.first), np.array([0.02, 0.5, 0.98])
    x = (np.repeat(strips.x[:-1], counts)[:, None] + np.repeat(np.diff(strips.x), counts)[:, None] * along).ravel()
    z, top = ((each @ [1 - along, along]).ravel() for each in (strips.bottom, strips.top))
    if not model.water.points:  # their pressure in the ground's surface has its own warning
        x, z = np.r_[x, x], np.r_[z, top + 0.05 * (z - top)]
    column = vertical_stress(model, geometry, x, z, strips)
    limited = Groundwater(model, geometry).limited
    floats = (
        "may float, and the pressure counts in full" if model.water.points else "floats whatever its factor of safety"
    )
    excess = column.pore - (1 + LIFT) * column.total
    lifted = (excess > 1e-4 * model.water.unit_weight * geometry.height) & (column.soil >= 0)
    if lifted.any():
        at = int(np.where(lifted, excess, -np.inf).argmax())
        name = geometry.soils[column.soil[at]]
        yield (
            f"uplift: from x = {x[lifted].min():.6g} to {x[lifted].max():.6g} the pore pressure is more than the "
            "weight above it, so the ground "
            + ("lifts off, and the pressure is taken as that weight" if limited else floats)
            + f"; in soil.{name} at x = {x[at]:.6g}, z = {z[at]:.4g} it is {column.pore[at]:.3g} against "
            f"{column.total[at]:.3g} [ground-uplift]"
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
                f"{np.ptp(level[deep]):.2g}, and open water is level. To do: for seepage out of a face, make the table "
                "follow the ground [sloping-pond]"
            )


def _tables_replaced(model: Model, geometry: Geometry, strips: Strips) -> Iterator[str]:
    for index in np.unique(strips.soil[strips.wet]):
        if (soil := model.soil[name := geometry.soils[index]]).ru is not None:
            yield (
                f"soil.{name}.ru = {soil.mean('ru'):g} takes the place of water.table in that soil, although it lies "
                f"below the table{'' if soil.mean('ru') else ', so it has no pore pressure at all'}. To do: leave ru "
                "out to use the table [water-overridden]"
            )


def _beyond_points(model: Model, geometry: Geometry, strips: Strips) -> Iterator[str]:
    assert model.water.points and geometry.pressures and geometry.water is not None
    given, ground = np.array(model.water.points), geometry.ground
    if (count := np.count_nonzero(given[:, 2] < 0)) and not any(soil.suction_rule for soil in model.placed.values()):
        yield (
            f"not used, since suction adds no strength here: the negative pressure at {count} of the water.points "
            "[unused-input]"
        )
    outside = geometry.soil_at(given[:, 0], given[:, 1]) < 0
    if outside.mean() > 0.5:
        yield (
            f"{outside.sum()} of the {len(given)} water.points lie outside the soil. To do: check their x and z "
            "[pressure-extrapolated]"
        )
    (left, low), (right, _), slack = given[:, :2].min(0), given[:, :2].max(0), FAR * geometry.height
    if left > geometry.left + slack or right < geometry.right - slack or low > geometry.base[:, 1].min() + slack:
        yield (
            f"water.points reach only from x = {left:g} to {right:g} and down to z = {low:g}; beyond that the pore "
            "pressure is extrapolated. To do: look at it in `report` [pressure-extrapolated]"
        )
    x = np.linspace(geometry.left, geometry.right, 200)
    z = elevation(ground, x)
    head = geometry.pressures.at(x, z) / model.water.unit_weight - np.maximum(elevation(geometry.water, x) - z, 0)
    if head.max() > 2 * TILT * geometry.height:
        yield (
            f"water.points give a pressure head of {head.max():.2g} in the ground's surface at x = "
            f"{x[head.argmax()]:.4g}, but they make no pond. To do: for open water give water.table too [open-water]"
        )


def _references_passed_over(model: Model, geometry: Geometry) -> Iterator[str]:
    assert geometry.water is not None
    heads, x = Heads(model, geometry), np.linspace(geometry.left, geometry.right, 200)
    table, ground = elevation(geometry.water, x), elevation(geometry.ground, x)
    for i, (reference, line) in enumerate(zip(model.water.reference, heads.lines, strict=True), 1):
        name, level = reference.below or reference.above or "", elevation(line, x)
        head = elevation(heads.heads[model.water.number_of(name)], x)
        if (lost := (table <= level) & (level < ground) & (head > level + TILT * geometry.height)).any():
            yield (
                f"water.reference.{i} is not below water.table from x = {x[lost].min():.4g} to {x[lost].max():.4g}, so "
                f"there it does not count, and the head of {name!r} is left out. To do: to keep it, give the soil a "
                "water_line [water-overridden]"
            )


def _dry_under_perched(model: Model, geometry: Geometry) -> Iterator[str]:
    assert geometry.pressures and geometry.water is not None
    x, share = (
        each.ravel() for each in np.meshgrid(np.linspace(geometry.left, geometry.right, 60), np.r_[0.02:1:0.04])
    )
    table = elevation(geometry.water, x)
    z = table - share * (table - elevation(geometry.base, x))
    dry = geometry.soil_at(x, z)[(geometry.pressures.at(x, z) <= 0) & (table - z > PERCHED * geometry.height)]
    for name in (geometry.soils[index] for index in np.unique(dry[dry >= 0])):
        if model.soil[name].strength_below_table:
            yield (
                f"soil.{name} has no pore pressure in places under perched water, but takes its strength_below_table "
                "there, since the phreatic line is the highest water [water-overridden]"
            )


def _drawdown(model: Model, geometry: Geometry) -> Iterator[str]:
    lowered, soils = drawn_down(model, geometry), model.placed.values()
    if geometry.pressures and not all(soil.drawdown for soil in soils):
        yield (
            f"{'the seepage holds' if model.seepage else 'water.points hold'} only before the drawdown. After it, "
            "soil that drains is hydrostatic under drawdown.table, so F reads high if an aquifer keeps its head. To "
            "do: state such water by water.table and a [[water.line]] [mild-drawdown]"
        )
    if model.water.reference or any(soil.water_line for soil in soils):
        yield (
            "the drawdown lowers the table alone: every [[water.line]] keeps its head, as an aquifer's would "
            "[water-note]"
        )
        yield from (f"after the drawdown, {note}" for note in _floating(model, lowered, strips_of(lowered)))
    before, after = geometry.water, lowered.water
    assert before is not None and after is not None
    x = np.r_[before[:, 0], after[:, 0]]
    if (elevation(before, x) - elevation(after, x)).max() < 1e-6 * geometry.height:
        yield (
            "drawdown.table is nowhere below the water before it, and the water only falls; so nothing is drawn down "
            "[mild-drawdown]"
        )


def water_advice(model: Model, geometry: Geometry) -> Iterator[str]:
    if geometry.water is None and not any(soil.water_line for soil in model.placed.values()):
        return
    strips = strips_of(geometry)
    yield from _floating(model, geometry, strips)
    if model.water.table is not None:
        yield from _sloping_ponds(geometry, strips)
    yield from _tables_replaced(model, geometry, strips)
    if model.water.points:
        yield from _beyond_points(model, geometry, strips)
    if model.water.reference:
        yield from _references_passed_over(model, geometry)
    if geometry.pressures and any(soil.strength_below_table for soil in model.placed.values()):
        yield from _dry_under_perched(model, geometry)
    if model.drawdown:
        yield from _drawdown(model, geometry)
