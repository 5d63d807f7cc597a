"""Warnings about a model: likely slips of unit, and keys that an analysis does not use."""

import math
from collections.abc import Iterator
from typing import Literal

import shapely

from slopemodel.file.model import Model
from slopemodel.file.quantity import Random, mean_of
from slopemodel.file.soil import Soil
from slopemodel.ground.geometry import Geometry
from slopemodel.loads.kinds import loads_of
from slopemodel.strength.properties import PROPERTIES, STIFFNESSES
from slopemodel.variability.variables import marginal_of

Method = Literal["slices", "collapse", "iteration-limit"]
Spread = Literal["means", "variables", "fields"]
"""How much of the randomness an analysis takes: none, all but the measurements, or all."""


def _quantities(model: Model) -> Iterator[tuple[str, Random]]:
    soils = [(f"soil.{name}.{key}", getattr(soil, key)) for name, soil in model.soil.items() for key in PROPERTIES]
    for key, quantity in [*soils, *((load.name, load.quantity) for load in loads_of(model))]:
        if isinstance(quantity, Random):
            yield key, quantity


def _unit_slips(model: Model, geometry: Geometry) -> Iterator[str]:
    water = model.water.unit_weight
    for name, soil in model.soil.items():
        weight, friction = mean_of(soil.unit_weight), mean_of(soil.friction_angle or 0.0)
        if 0 < friction < math.pi / 2:
            yield f"soil.{name}.friction_angle = {friction:g} looks like radians or a tangent; it is read as degrees"
        if mean_of(soil.cohesion) > 50 * weight * geometry.depth and weight > 0.01 * water:
            yield (
                f"soil.{name}.cohesion = {mean_of(soil.cohesion):g} is very high beside its unit weight, {weight:g}; "
                "is it in pascals, where kPa is meant?"
            )
        if weight > 4 * water or (geometry.water is not None and weight < 0.8 * water):
            yield (
                f"soil.{name}.unit_weight = {weight:g} is {weight / water:.3g} times water.unit_weight = {water:g}; "
                "check that the model is in one set of units"
            )
        if soil.saturated_unit_weight is not None and mean_of(soil.saturated_unit_weight) < weight:
            yield f"soil.{name}.saturated_unit_weight is below its unit_weight; it is a total weight, not a buoyant one"
    if model.slope and model.slope.angle < math.pi / 2:
        yield f"slope.angle = {model.slope.angle:g} looks like radians or a gradient; it is read as degrees"
    for key, quantity in _quantities(model):
        if (quantity.cov or 0) > 1.5:
            yield f"{key}.cov = {quantity.cov:g} looks like a percentage; it is read as a fraction (30 % is 0.3)"
        elif quantity.deviation:
            marginal = marginal_of(quantity)
            mean, negative = marginal.moments()[0], marginal.from_normal(-2.326) < 0  # type: ignore[arg-type]
            if abs(mean - quantity.mean) > 0.1 * quantity.deviation:
                yield f"{key}: min and max move the mean from {quantity.mean:g} to {mean:.4g}"
            if negative and not key.startswith("seismic"):
                yield f"{key}: over 1 % of its {quantity.distribution} distribution is negative, and counts as 0"


def _lines(model: Model, geometry: Geometry) -> Iterator[str]:
    levels = {f"layer.{i}.bottom": layer.bottom for i, layer in enumerate(model.layer[:-1], 1)}
    slack = 1e-3 * (geometry.right - geometry.left)
    for key, line in {"section.base": model.outline[1], "water.table": model.water.table, **levels}.items():
        if isinstance(line, tuple) and (line[0][0] > geometry.left + slack or line[-1][0] < geometry.right - slack):
            yield (
                f"{key} spans only x = {line[0][0]:g} to {line[-1][0]:g}, and is carried on level to the section's ends"
            )


def _idle_in_soil(soil: Soil, wet: bool, method: Method, spread: Spread, solid: bool) -> dict[str, str]:
    """A soil's keys that would have no effect, with the reason."""
    idle = {}
    if not wet:
        idle["saturated_unit_weight"] = "there is no water table"
    if soil.mean_strength(depth=1.0) == soil.mean_strength():
        idle["cohesion_datum"] = "there is no cohesion_gradient"
    if method != "iteration-limit":
        idle |= dict.fromkeys(STIFFNESSES, "collapse does not depend on stiffness")
    if method == "slices":
        idle["dilation_angle"] = "this analysis is by slices"
    if spread != "fields":
        idle |= dict.fromkeys(("measurements", "measurement_error"), "only `rfem` and `sample` use measurements")
    if spread == "means":
        idle |= dict.fromkeys(("fluctuation", "correlation"), "this analysis is at mean values")
    elif not set(soil.random) - set(STIFFNESSES):
        idle["fluctuation"] = "no strength or weight of that soil is random"
    idle = {key: reason for key, reason in idle.items() if key in soil.model_fields_set}
    if soil.fluctuation and soil.fluctuation.along and not solid and "fluctuation" not in idle:
        idle["fluctuation.along"] = "this analysis is 2D"
    return idle


def _idle(model: Model, geometry: Geometry, method: Method, spread: Spread, solid: bool) -> dict[str, str]:
    idle = {}
    for index, (name, soil) in enumerate(model.soil.items()):
        if index not in geometry.present:
            idle[f"soil.{name}"] = "that soil lies nowhere in the section"
            continue
        own = _idle_in_soil(soil, geometry.water is not None, method, spread, solid)
        idle |= {f"soil.{name}.{key}": reason for key, reason in own.items()}
    for key, _ in _quantities(model):
        if spread == "means" and key not in idle:
            idle[f"the spread of {key}"] = "this analysis is at mean values"
        elif key.endswith(STIFFNESSES) and key not in idle:
            idle[f"the spread of {key}"] = "all realisations share the mean stiffness"
    for i, zone in enumerate(model.zone, 1):
        if not any(region.intersection(shapely.Polygon(zone.polygon)).area for _, region in geometry.regions):
            idle[f"zone.{i}"] = "it lies outside the section"
    for load in loads_of(model):
        if load.span and (load.span[1] <= geometry.left or load.span[0] >= geometry.right):
            idle[load.owner] = "it lies outside the section"
    if model.layer and model.layer[-1].bottom is not None:
        idle[f"layer.{len(model.layer)}.bottom"] = "the last layer ends at the base"
    if model.slope and model.slope.toe and not model.slope.foundation:
        idle["slope.toe"] = "with no foundation the section ends at the toe"
    if (
        geometry.water is None
        and "unit_weight" in model.water.model_fields_set
        and not (model.crack and model.crack.water)
    ):
        idle["water.unit_weight"] = "there is no water table"
    given = model.model_fields_set
    if method == "slices":
        idle |= dict.fromkeys(given & {"mesh"}, "this analysis is by slices")
    else:
        idle |= dict.fromkeys(given & {"crack"}, "it applies to limit equilibrium only")
        if model.mesh.size and model.mesh.across:
            idle["mesh.across, mesh.up"] = "mesh.size takes their place"
        if model.mesh.along and not solid:
            idle["mesh.along"] = "this analysis is 2D"
    if model.extrusion and not solid:
        idle["extrusion"] = "this analysis is 2D"
    return idle


def advice(model: Model, geometry: Geometry, method: Method, spread: Spread, solid: bool = False) -> list[str]:
    """Every warning that the model alone gives cause for. A `solid` analysis is 3D."""
    by_reason: dict[str, list[str]] = {}
    for key, reason in _idle(model, geometry, method, spread, solid).items():
        by_reason.setdefault(reason, []).append(key)
    unused = [f"not used, since {reason}: {', '.join(keys)}" for reason, keys in by_reason.items()]
    return [*_unit_slips(model, geometry), *_lines(model, geometry), *unused]
