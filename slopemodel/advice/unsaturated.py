"""Warnings about suction and events, where a default or a lack of water would flatter the slope."""

import math
from collections.abc import Iterator

import numpy as np

from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry
from slopemodel.strength.suction import BY_ANGLE
from slopemodel.water.flow_inputs import levels_of, rain_of
from slopemodel.water.retention import is_unsaturated, stand_in

MOST_ALPHA, MOST_PERMEABILITY = 20.0, 5e-3
"""For each metre, and in m/s: more is that of clean gravel, and so likely in another unit."""
FINES, MOST_WITH_FINES = 1.9, 2e-4
"""A retention curve with a lower n is of soil with fines, which is no more permeable than this."""
LEAST_ALPHA, FINE = 0.1, 1e-7
"""Less than this for each metre suits only soil whose permeability is under this, in m/s."""


def _about_soils(model: Model) -> Iterator[str]:
    for name, soil in model.placed.items():
        alpha, permeability = soil.mean("retention.alpha"), soil.mean("permeability")
        if is_unsaturated(model) and (texture := stand_in(soil)):
            yield (
                f"assumed: soil.{name} has no retention, and takes that of {texture}, whose permeability in m/s is "
                "most like its own. That matters wherever it is not saturated. To do: give its own [assumed-flow]"
            )
        if alpha > MOST_ALPHA or (0 < alpha < LEAST_ALPHA and permeability > FINE):
            yield (
                f"soil.{name}.retention.alpha = {alpha:g} is unusual; it is read for each metre of head, and is 100 "
                "times a value in 1/cm, or 9.81 times one in 1/kPa [unit-slip]"
            )
        if model.event and permeability > (
            MOST_WITH_FINES if 0 < soil.mean("retention.n") < FINES else MOST_PERMEABILITY
        ):
            yield (
                f"soil.{name}.permeability = {permeability:g} is very high for such a soil; with [event] it is in m/s, "
                "not m a day [unit-slip]"
            )
        if (
            soil.suction_rule == BY_ANGLE
            and math.tan(math.radians(soil.mean("suction"))) > soil.mean_strength()[1] + 1e-9
        ):
            yield (
                f"soil.{name}.suction = {soil.mean('suction'):g} degrees is more than its friction angle, which no "
                "soil has, so F reads high. An undrained strength has its suction in it already [suction-angle]"
            )


def _about_event(model: Model) -> Iterator[str]:
    assert model.event and model.seepage
    event, soils = model.event, model.placed
    if late := [row for row in event.rain if row[0] >= event.duration and row[1]]:
        yield (
            f"not used, since the event ends after {event.duration:g} h: its rain from {late[0][0]:g} h on "
            "[short-event]"
        )
    for i, each in enumerate(event.level, 1):
        if each.rise[-1][0] > event.duration:
            yield (
                f"event.level.{i}.rise goes on to {each.rise[-1][0]:g} h, but the event ends at {event.duration:g} h "
                "[short-event]"
            )
    given = {"specific_storage", "youngs_modulus"}
    if event.level and (stiff := [f"soil.{name}" for name, soil in soils.items() if not given & soil.model_fields_set]):
        yield (
            f"assumed: the storage of {', '.join(stiff)} is that of the default youngs_modulus, 100 MPa. Pressure "
            "spreads many times more slowly through soft soil, which matters after a fall of the water. To do: give "
            "specific_storage [assumed-flow]"
        )
    if any(min(row[1] for row in each.rise) < max(0.0, *(row[1] for row in each.rise)) for each in event.level):
        soft = [name for name, soil in soils.items() if soil.mean("permeability") < FINE and not soil.undrained]
        if soft:
            yield (
                f"the pressure in soil.{soft[0]} follows the water by seepage alone, and not by its loading or "
                "shearing. To do: for a quick fall in such tight soil, check it with [drawdown] too [quick-fall]"
            )


def flow_in_time(model: Model, geometry: Geometry) -> Iterator[str]:
    """For the flow alone."""
    yield from _about_soils(model)
    if model.event:
        yield from _about_event(model)
    if model.event and model.event.level:
        ground = geometry.ground[:, 1].max()
        for level in levels_of(model):
            rises = [row[1] for each in model.event.level if each.key == level.name for row in each.rise]
            if level.key == "level" and level.mean <= ground < level.mean + np.max(rises, initial=0):
                yield (
                    f"{level.name} rises to {level.mean + max(rises):g}, above all the ground; no overflow is "
                    "analysed. A rise is added to the level, and is not the level itself [water-overflows]"
                )


def unsaturated_advice(model: Model, geometry: Geometry) -> Iterator[str]:
    yield from flow_in_time(model, geometry)
    names = [name for name, soil in model.placed.items() if soil.suction_rule]
    if names and geometry.water is not None and not rain_of(model).mean:
        remedy = (
            "the mean that soaks in as seepage.rain" if model.seepage else "[seepage] with its rain, and an [event]"
        )
        yield (
            f"the suction in soil.{', soil.'.join(names)} is that of ground which no rain has ever wetted, and so the "
            f"most that it can be; F may read high. To do: give {remedy} [dry-suction]"
        )
