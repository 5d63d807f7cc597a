"""Warnings about strength that follows the stress, where a default or an envelope's end may flatter it."""

from collections.abc import Iterator

import numpy as np
import shapely

from slopemodel.file.model import Model
from slopemodel.file.quantity import has_doubt, is_random
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.loads.kinds import loads_of
from slopemodel.stress import vertical_stress
from slopemodel.water import heads
from slopemodel.water.flow_inputs import random_flow
from slopemodel.water.groundwater import Groundwater

DEPTHS = np.linspace(0.1, 0.9, 9)
"""In heights, where the soil under a load is looked at. A dry crust thinner than the first adds little."""


def _beyond_envelopes(model: Model, geometry: Geometry) -> Iterator[str]:
    for index in geometry.present:
        soil = model.soil[name := geometry.soils[index]]
        if soil.envelope and soil.curved and not geometry.shape_of(index).is_empty:
            x, z = shapely.get_coordinates(geometry.shape_of(index).segmentize(geometry.height / 4)).T
            if (most := np.max(vertical_stress(model, geometry, x, z).at.vertical)) > soil.envelope[-1][0]:
                yield (
                    f"soil.{name}.envelope ends at a stress of {soil.envelope[-1][0]:g}, and goes on straight from "
                    f"there; the vertical effective stress in that soil reaches {most:.3g} [line-extended]"
                )


def _quick_loads_on_dry_soil(model: Model, geometry: Geometry) -> Iterator[str]:
    """Only below the phreatic line does pore water carry a load."""
    water = Groundwater(model, geometry)
    for load in loads_of(model):
        if not (load.span and any(load.consolidation)):
            continue
        x, share = (each.ravel() for each in np.meshgrid(np.linspace(*load.span, 7)[1:-1], DEPTHS))
        top = elevation(geometry.ground, x)
        z = top - share * np.minimum(top - elevation(geometry.base, x), geometry.height)
        dry = geometry.soil_at(x, z)[~water.saturated(x, z)]
        for index in np.unique(dry[dry >= 0]):
            name, degree = geometry.soils[index], load.consolidation[index]
            if model.soil[name].laws[0].stress == "vertical" and degree and degree.mean < 1:
                yield (
                    f"{load.owner}.consolidation acts only below the phreatic line. Above it the whole load adds to "
                    f"the undrained strength of soil.{name}, so F may read high. To do: raise the table to where that "
                    "soil is saturated, or give it another law above and strength_below_table [load-consolidated]"
                )


def _yield_stress_adrift(model: Model) -> Iterator[str]:
    actions = [*heads.actions(model), *(load for load in loads_of(model) if load.span)]
    names = [each.name for each in actions if is_random(each.quantity) or has_doubt(each.quantity)]
    if names := [*names, *random_flow(model)]:
        yield (
            f"with no [earlier], the yield stress rises and falls with {', '.join(names)} in each realisation. To do: "
            "if that is a flood or a passing load, give the everyday state in [earlier.set] [yield-stress]"
        )


def strength_advice(model: Model, geometry: Geometry) -> Iterator[str]:
    yield from _beyond_envelopes(model, geometry)
    for load in loads_of(model):
        if load.span and load.key == "force" and not model.line_load[int(load.owner.split(".")[1]) - 1].width:
            yield (
                f"{load.owner} bears on a footing from x = {load.span[0]:.4g} to {load.span[1]:.4g}, since on no width "
                "it would punch into any soil. To do: give its `width` if the ground's bearing capacity is in question "
                "[load-width]"
            )
    soils = [model.soil[geometry.soils[index]] for index in geometry.present]
    if any(law.stress == "vertical" for soil in soils for law in soil.laws):
        yield from _quick_loads_on_dry_soil(model, geometry)
        if not model.earlier and any(soil.yields for soil in soils):
            yield from _yield_stress_adrift(model)
        for key, given in model.ground_loads.items():
            if not given.omit and "consolidation" not in given.model_fields_set:
                yield (
                    f"{key} counts as fully consolidated, and so adds to the undrained strength beneath it. To do: for "
                    "traffic or a new load give it consolidation = 0 [load-consolidated]"
                )
    if model.drawdown and not any(soil.drawdown or soil.undrained for soil in soils):
        yield (
            "every soil drains freely in the drawdown, and keeps no pore pressure above drawdown.table. To do: give "
            "those that do not the key `drawdown` [mild-drawdown]"
        )
