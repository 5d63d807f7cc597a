"""Loads on the ground: strips, ramps, and line loads, which are narrow strips."""

import math
from dataclasses import replace

import numpy as np

from slopebase.errors import InputError
from slopemodel.file.action import Action, degrees_of
from slopemodel.file.loads import GroundLoad
from slopemodel.file.model import Model
from slopemodel.file.quantity import Random, mean_of
from slopemodel.file.soil import Soil
from slopemodel.ground.along import is_along, section_at
from slopemodel.ground.bottoms import mean_bottoms
from slopemodel.ground.drawn import zone_at
from slopemodel.ground.geometry import elevation, spanning
from slopemodel.loads.load import Load

BEARING_FACTOR = 2.5
"""On the soil's strength under a footing: more than that of a slope worth asking about, so that it does not govern."""
NARROWEST, WIDEST = 0.04, 0.4
"""Of a footing, in heights of the section."""


def _load(
    owner: str, key: str, quantity: float | Random, span: tuple[float, float], given: GroundLoad, model: Model
) -> Load:
    return Load(
        owner,
        key,
        quantity,
        span=span,
        angle=Action(owner, "angle", given.angle, drawn=(-90.0, 90.0)) if given.angle else None,
        spread=Action(owner, "spread", given.spread, drawn=(0.0, 90.0)) if given.spread else None,
        consolidation=degrees_of(owner, given.consolidation, model.soil),
    )


def strips(model: Model) -> list[Load]:
    """A ramp is two triangles."""
    found = []
    for i, strip in enumerate(model.surcharge, 1):
        load = _load(f"surcharge.{i}", "pressure", strip.pressure, (strip.start, strip.to), strip, model)
        if strip.pressure_to is None:
            found += [load] * (not strip.omit)
        elif not strip.omit:
            far = replace(load, key="pressure_to", quantity=strip.pressure_to, pressures=(0.0, 1.0))
            found += [replace(load, pressures=(1.0, 0.0)), far]
    return found


def _soil_under(model: Model, x: float, z: float) -> Soil:
    if (zoned := int(zone_at(model, np.array([x]), np.array([z]))[0])) >= 0:
        return list(model.soil.values())[zoned]
    layers = (
        layer for layer, bottom in zip(model.layers, mean_bottoms(model), strict=False) if z > elevation(bottom, x)
    )
    return model.soil[next(layers, model.layers[-1]).soil]


def _width_for(force: float, lean: float, cohesion: float, friction: float, weight: float) -> float:
    """On level ground, by Prandtl's Nc and Hansen's N-gamma, with Meyerhof's factors for a load that leans."""
    nq = math.exp(math.pi * friction) * (friction + math.hypot(1, friction)) ** 2
    a = 0.75 * (nq - 1) * friction * weight * max(1 - lean / max(math.atan(friction), 1e-9), 0) ** 2
    b = cohesion * ((nq - 1) / friction if friction > 1e-6 else 2 + math.pi) * (1 - 2 * lean / math.pi) ** 2
    down, across = force * math.cos(lean), force * math.sin(lean)
    sliding = (across - down * friction) / max(cohesion, 1e-300)
    return max(2 * down / max(b + math.sqrt(b * b + 4 * a * down), 1e-300), sliding)


def bearing_width(model: Model, x: float, top: float, force: float, angle: float, height: float) -> float:
    """Over which the soil at a point of the ground bears a force, with strength to spare."""
    soil = _soil_under(model, x, top - NARROWEST * height)
    weight, lean = soil.mean("unit_weight"), math.radians(abs(angle))
    cohesion, friction = soil.mean_strength(stress=NARROWEST * height * weight)
    width = _width_for(force, lean, cohesion / BEARING_FACTOR, min(friction, 1.0) / BEARING_FACTOR, weight)
    return float(np.clip(width, NARROWEST * height, WIDEST * height))


def footing(model: Model, number: int) -> tuple[float, float]:
    """A force on no width would punch into any soil. Its footing keeps off a drop in the ground, centred if it can."""
    load, ground = model.line_load[number - 1], np.array(model.outline[0])
    if not ground[0, 0] <= load.x <= ground[-1, 0]:
        raise InputError(
            f"line_load.{number}.x = {load.x:g} lies outside the section, x = {ground[0, 0]:g} to {ground[-1, 0]:g}"
        )
    if load.width:
        return load.x - load.width / 2, load.x + load.width / 2
    model = section_at(model, sum(load.along or (0.0, 0.0)) / 2) if is_along(model) else model
    base = spanning(model.outline[1], ground[0, 0], ground[-1, 0])
    height = max(float(np.ptp(ground[:, 1])), float(ground[:, 1].max() - base[:, 1].min()) / 4)
    sides = elevation(ground, load.x + 1e-9 * height * np.array([-1, 1]))
    width = bearing_width(model, load.x, sides.max(), mean_of(load.force), mean_of(load.angle), height)
    run, rise = np.abs(np.diff(ground, axis=0)).T
    walls = np.r_[ground[[0, -1], 0], ground[:-1, 0][(rise > 3 * run) & (rise > NARROWEST * height)]]
    if (half := min(width / 2, np.abs(walls - load.x).min())) >= NARROWEST * height / 4:
        return load.x - half, load.x + half
    wall = walls[np.abs(walls - load.x).argmin()]
    inward = wall == ground[0, 0] or (
        wall < ground[-1, 0] and elevation(ground, wall + width) > elevation(ground, wall - width)
    )
    return (wall, wall + NARROWEST * height) if inward else (wall - NARROWEST * height, wall)


def line_loads(model: Model) -> list[Load]:
    found = []
    for i, each in enumerate(model.line_load, 1):
        if not each.omit:
            left, right = map(float, footing(model, i))
            load = _load(f"line_load.{i}", "force", each.force, (left, right), each, model)
            found.append(replace(load, pressures=(1 / (right - left),) * 2))
    return found
