"""Warnings about likely slips of the pen: units, percentages, and lines that end short."""

import math
from collections.abc import Iterator
from typing import Any

from slopemodel.actions import actions_of
from slopemodel.file.model import Model
from slopemodel.file.quantity import Random, mean_of
from slopemodel.ground.geometry import Geometry
from slopemodel.strength.properties import FLOWS, PROPERTIES


def random_quantities(model: Model) -> Iterator[tuple[str, Random]]:
    soils = [(f"soil.{name}.{key}", soil.quantity(key)) for name, soil in model.soil.items() for key in PROPERTIES]
    for key, quantity in [
        *soils,
        *((action.name, action.quantity) for action in actions_of(model)),
        ("model_factor", model.model_factor),
    ]:
        if isinstance(quantity, Random):
            yield key, quantity


def unit_slips(model: Model, geometry: Geometry) -> Iterator[str]:
    water = model.water.unit_weight
    for name, soil in model.soil.items():
        weight, friction = mean_of(soil.unit_weight), mean_of(soil.friction_angle or 0.0)
        if 0 < friction < math.pi / 2:
            yield (
                f"soil.{name}.friction_angle = {friction:g} looks like radians or a tangent; it is read as degrees "
                "[unit-slip]"
            )
        if mean_of(soil.cohesion) > 50 * weight * geometry.depth and weight > 0.01 * water:
            yield (
                f"soil.{name}.cohesion = {mean_of(soil.cohesion):g} is very high beside its unit weight, {weight:g}; "
                "is it in pascals, where kPa is meant? [unit-slip]"
            )
        if 0 < soil.mean("ucs") < weight * geometry.height:
            yield (
                f"soil.{name}.ucs = {soil.mean('ucs'):g} is less than the weight of the slope's height; is it in MPa? "
                "It is read in the model's unit of stress [unit-slip]"
            )
        if weight > 4 * water or (geometry.water is not None and weight < 0.8 * water):
            yield (
                f"soil.{name}.unit_weight = {weight:g} is {weight / water:.3g} times water.unit_weight = {water:g}. To "
                "do: check that the model is in one set of units [unit-slip]"
            )
        if soil.saturated_unit_weight is not None and mean_of(soil.saturated_unit_weight) < weight:
            yield (
                f"soil.{name}.saturated_unit_weight is below its unit_weight; it is a total weight, not a buoyant one "
                "[unit-slip]"
            )
    if model.slope and model.slope.angle < math.pi / 2:
        yield f"slope.angle = {model.slope.angle:g} looks like radians or a gradient; it is read as degrees [unit-slip]"
    signed = {action.name for action in actions_of(model) if action.drawn[0] < 0}
    for key, quantity in random_quantities(model):
        if key.endswith((".level", ".left", ".right")) and quantity.cov:
            yield (
                f"{key}.cov = {quantity.cov:g} is a share of an elevation, which depends on the datum. To do: give sd "
                "[unit-slip]"
            )
        name, cov = max(("cov", quantity.cov or 0), ("mean_cov", quantity.mean_cov or 0), key=lambda pair: pair[1])
        if cov > 1.5 and not key.endswith(FLOWS):
            yield f"{key}.{name} = {cov:g} looks like a percentage; it is read as a fraction (30 % is 0.3) [unit-slip]"
        elif quantity.deviation:
            marginal = quantity.marginal
            mean, negative = marginal.moments()[0], marginal.from_normal(-2.326) < 0  # type: ignore[arg-type]
            if abs(mean - quantity.mean) > 0.1 * quantity.deviation:
                yield (
                    f"{key}: min and max move the mean from {quantity.mean:g} to {mean:.4g}, and that is used "
                    "[cut-distribution]"
                )
            if negative and key not in signed:
                yield (
                    f"{key}: over 1 % of its {quantity.distribution} distribution is negative, and counts as 0 "
                    "[cut-distribution]"
                )


def short_lines(model: Model, geometry: Geometry) -> Iterator[str]:
    levels = {f"layer.{i}.bottom": layer.bottom for i, layer in enumerate(model.layer[:-1], 1)}
    lists: dict[str, Any] = {
        "water.line": model.water.line,
        "water.reference": model.water.reference,
        "pop_line": model.pop_line,
    }
    levels |= {f"{key}.{i}.points": each.points for key, lines in lists.items() for i, each in enumerate(lines, 1)}
    levels["drawdown.table"] = model.drawdown.table if model.drawdown else None
    slack = 1e-3 * (geometry.right - geometry.left)
    for key, line in {"section.base": model.outline[1], "water.table": model.water.table, **levels}.items():
        if isinstance(line, tuple) and (line[0][0] > geometry.left + slack or line[-1][0] < geometry.right - slack):
            yield (
                f"{key} spans only x = {line[0][0]:g} to {line[-1][0]:g}, and is carried on level to the section's "
                "ends [line-extended]"
            )
