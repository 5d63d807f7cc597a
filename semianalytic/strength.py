"""The point strength s = c + sigma_n tan(phi) on a slip surface, and its coefficient of variation."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from slopemodel.file.model import Model
from slopemodel.file.quantity import mean_of
from slopemodel.file.soil import Soil
from slopemodel.ground.geometry import Geometry
from slopemodel.ground.surface import Surface
from slopemodel.state import Values
from slopemodel.strength.properties import DEFAULT_LAW, LAWS, PROPERTIES, is_strength
from slopemodel.stress import vertical_stress

STEPS = 400
"""Points along the arc, by judgement: the variance function then needs no more."""


@dataclass(frozen=True, eq=False)
class ArcStrength:
    """Of the soil that gives the most variance to the resistance, but relative to the whole surface's strength."""

    arc: np.ndarray
    soils: tuple[str, ...]
    """Every soil that the surface cuts; that one first."""
    normal_stress: float
    cov: float
    mean_cov: float = 0.0
    """Of the whole surface's strength, from the doubt about the means of all its soils."""


def point_sd(soil: Soil, normal_stress: float, cohesion_scale: float = 1.0) -> float:
    """The root of sd(c)^2 + sigma_n^2 tan^2(sd(phi)), with the cross term where the two are correlated."""
    sd = {key: quantity.marginal.moments()[1] for key, quantity in soil.random.items()}
    cohesion = cohesion_scale * sd.get("cohesion", 0.0)
    friction = normal_stress * sd.get("tan_friction", math.tan(math.radians(sd.get("friction_angle", 0.0))))
    pairs = ({"cohesion", "friction_angle"}, {"cohesion", "tan_friction"})
    rho = next((rho for *pair, rho in soil.correlation if set(pair) in pairs), 0.0)
    return math.sqrt(max(cohesion**2 + friction**2 + 2 * rho * cohesion * friction, 0.0))


def _doubt_sd(soil: Soil, normal_stress: float, cohesion_scale: float) -> float:
    """The same from the uncertain means, which are independent; with the true slope of tan(phi)."""
    by_angle = normal_stress * math.radians(1 + soil.mean_tan_friction**2)
    slopes = {"cohesion": cohesion_scale, "tan_friction": normal_stress, "friction_angle": by_angle}
    return math.hypot(*(slopes.get(key, 0.0) * each.doubt.sd for key, each in soil.doubted.items() if each.doubt))


def _by_differences(model: Model, name: str, strength: Callable[[Values], float]) -> tuple[float, float]:
    """For any law: the sd of a soil's mean `strength` on the arc, from its spreads and from its uncertain means."""
    soil = model.soil[name]

    def change(key: str, sd: float) -> float:
        ends = np.clip(soil.mean(key) + np.array([-sd, sd]), *PROPERTIES[key].drawn)
        low, high = (strength({f"{name}.{key}": end}) for end in ends)
        return float((high - low) * sd / (ends[1] - ends[0]))

    own = {key: change(key, each.marginal.moments()[1]) for key, each in soil.random.items() if is_strength(key)}
    variance = sum(each**2 for each in own.values())
    variance += sum(2 * rho * own.get(a, 0.0) * own.get(b, 0.0) for a, b, rho in soil.correlation)
    doubts = (change(key, each.doubt.sd) for key, each in soil.doubted.items() if each.doubt and is_strength(key))
    return math.sqrt(max(variance, 0.0)), math.hypot(*doubts)


def strength_on(model: Model, geometry: Geometry, surface: Surface) -> ArcStrength:
    line = shapely.LineString(surface.points)
    arc = shapely.get_coordinates(shapely.line_interpolate_point(line, np.linspace(0, 1, STEPS + 1), normalized=True))
    x, z = (arc[1:] + arc[:-1]).T / 2
    column, cos = vertical_stress(model, geometry, x, z), np.abs(np.diff(arc[:, 0])) * STEPS / line.length
    stress, soils = column.at.vertical * cos**2, column.soil
    total, parts, doubts = 0.0, [], []
    for index in np.unique(soils[soils >= 0]).tolist():
        name, own = geometry.soils[index], soils == index
        soil, normal = model.soil[name], float(stress[own].mean())
        if soil.laws[0].rigid:  # a traced surface only grazes it
            continue

        def strength(values: Values, own: np.ndarray = own) -> float:
            cohesion, friction = column.strength(model, values, stress)
            return float((cohesion + stress * friction)[own].mean())

        if soil.laws == (LAWS[DEFAULT_LAW],) and not soil.suction_rule:  # as published
            cohesion = soil.mean_strength(column.at.depth[own].mean())[0]
            scale = cohesion / mean_of(soil.cohesion) if mean_of(soil.cohesion) else 1.0
            sd, doubt = point_sd(soil, normal, scale), _doubt_sd(soil, normal, scale)
        else:
            sd, doubt = _by_differences(model, name, strength)
        total += own.sum() * strength({})
        parts.append((own.sum() * sd, name, normal))
        doubts.append(own.sum() * doubt)
    parts.sort(reverse=True)
    cov = math.hypot(*(part[0] for part in parts)) / total if total else 0.0
    return ArcStrength(
        arc, tuple(name for _, name, _ in parts), parts[0][2], cov, math.hypot(*doubts) / (total or math.inf)
    )
