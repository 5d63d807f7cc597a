"""Warnings about seepage: open water that ends in mid-air, levels that reach nothing, and spreads that are not used."""

from collections.abc import Iterator

import numpy as np

from slopemodel.file.flood import Flood
from slopemodel.file.model import Model
from slopemodel.file.quantity import Random, mean_of
from slopemodel.file.settings import value_at
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.water.flow_inputs import levels_of, rain_of, random_flow

DEEP, HIGH_WATER = 0.02, 4.0
"""Water counts from this share of the slope's height; and a random level is looked at so many sd up. By judgement."""


def _open_ends(model: Model, geometry: Geometry) -> Iterator[str]:
    assert model.seepage
    heads, near = model.seepage.head, 1e-6 * (geometry.right - geometry.left)
    for i, (head, level) in enumerate(zip(heads, levels_of(model), strict=False), 1):
        x = np.clip([head.start + near, *geometry.ground[:, 0], head.to - near], head.start + near, head.to - near)
        if elevation(geometry.ground, x).min() > level.mean + DEEP * geometry.height:
            yield (
                f"seepage.head.{i}.level = {level.mean:g} is below all the ground in its range, and does nothing "
                "[open-water]"
            )
        random = level.quantity if isinstance(level.quantity, Random) else None
        high = level.mean + (
            HIGH_WATER * np.hypot(random.deviation, random.doubt.sd if random.doubt else 0) if random else 0
        )
        flood = [each for each in (model.event.level if model.event else ()) if each.boundary == i]
        high += max([0.0, *(row[1] * mean_of(each.factor) for each in flood for row in each.rise)])
        for key, end, beyond in (("from", head.start, head.start - near), ("to", head.to, head.to + near)):
            depth = high - float(elevation(geometry.ground, beyond))
            walled = any(
                other is not head and other.start - DEEP * geometry.depth < beyond < other.to + DEEP * geometry.depth
                for other in heads
            )
            if geometry.left < beyond < geometry.right and depth > DEEP * geometry.height and not walled:
                yield (
                    f"seepage.head.{i}.{key} = {end:g} ends where the water {'may be' if random or flood else 'is'} "
                    f"{depth:.2g} deep, as at a wall: the ground beyond is dry, and drains it. To do: unless that is "
                    "meant, let the range run up to the crest [open-water]"
                )


def _drowned_drains(model: Model, geometry: Geometry) -> Iterator[str]:
    assert model.seepage
    heads, levels = model.seepage.head, levels_of(model)
    lowest = [
        elevation(geometry.ground, np.clip(geometry.ground[:, 0], head.start, head.to)).min() for head in heads
    ] + [geometry.base[0 if level.key == "left" else -1, 1] for level in levels[len(heads) :]]
    wet = [level.mean for level, bed in zip(levels, lowest, strict=True) if level.mean > bed]
    for i, drain in enumerate(model.seepage.drain if len(set(wet)) > 1 else (), 1):
        if (z := min(point[1] for point in drain.points)) < min(wet) - DEEP * geometry.height:
            yield (
                f"seepage.drain.{i} reaches z = {z:g}, under the lowest open water at {min(wet):g}, and has no "
                "pressure in it, so it is pumped. If it only runs out into that water, F reads high. To do: make it a "
                "zone of permeable soil [pumped-drain]"
            )


def seepage_advice(model: Model, geometry: Geometry) -> Iterator[str]:
    if not model.seepage:
        return
    yield from _open_ends(model, geometry)
    yield from _drowned_drains(model, geometry)
    for level in levels_of(model)[len(model.seepage.head) :]:
        x, top = geometry.ground[0 if level.key == "left" else -1]
        ponded = any(head.start <= x <= head.to for head in model.seepage.head)
        if level.mean > top + DEEP * geometry.height and not ponded:
            yield (
                f"{level.name} = {level.mean:g} is above the ground there, z = {top:g}, but makes no pond: the ground "
                "beside it is an exit face. To do: for open water add a [[seepage.head]] [open-water]"
            )
    most = max(soil.mean("permeability") * soil.mean("permeability_ratio") for soil in model.placed.values())
    if (rain := rain_of(model).mean) > most:
        yield (
            f"seepage.rain = {rain:g} is more than any soil can take, {most:g}, so the ground is saturated and the "
            "rest runs off; it is in the unit of permeability (10 mm a day is 1.2e-7 m/s) [rain-runs-off]"
        )


def mean_flow(model: Model, fields: bool) -> Iterator[str]:
    """For an analysis that leaves out the random `fields` of the seepage, or else its single values."""
    if names := [name for name, field in random_flow(model).items() if field == fields]:
        takers = "`sample`, and `rfem` in 2D, take" if fields else "`fosm`, `sample` and `rfem` take"
        yield (
            f"not used, since this analysis solves the seepage with the mean: the spread of {', '.join(names)}. The "
            f"probability may be too low for that; {takers} it [spread-left-out]"
        )


def _table_under_states(flood: Flood) -> list[str]:
    own, tables = value_at(flood.written, "water.table"), [state.set.get("water.table") for state in flood.state]
    if own is None or None in tables or own in tables:
        return []
    return ["not used, since every [[flood.state]] has its own: water.table [ignored-input]"]


def flooded_boundaries(model: Model) -> list[str]:
    if not model.flood:
        return []
    if model.flood.state:
        return _table_under_states(model.flood)
    keys = ", ".join(f"{key} = {level:g}" for key, level in model.flood.replaced.items())
    if model.flood.boundary:
        return [f"flood.level takes the place of {keys} [water-note]"]
    return [f"flood.level takes the place of {keys}; flood.boundary chooses another [flood-boundary]"]
