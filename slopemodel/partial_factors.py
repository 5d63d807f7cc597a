"""Design values from characteristic ones, by a code's partial factors. The manual cites each number."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtri

from slopebase.errors import InputError
from slopemodel.file.design import Design, Factors
from slopemodel.file.model import Model
from slopemodel.file.quantity import mean_of
from slopemodel.file.reading import as_data, validated
from slopemodel.file.soil import MAX_ENVELOPE, Soil
from slopemodel.strength.law import Law, Point
from slopestats.length_effect import DUTCH, length_factor

_M2_A2 = {"friction": 1.25, "cohesion": 1.25, "undrained": 1.4, "variable": 1.3}
CODES = {"ec7-da1-1": {"permanent": 1.35, "variable": 1.5}, "ec7-da1-2": _M2_A2, "ec7-da3": _M2_A2, "wbi": {}}
"""EN 1997-1:2004, tables A.3, A.4 and A.14. In DA3, loads on a slope count as geotechnical actions (2.4.7.3.4.4)."""
WBI_MODEL = {"uplift-van": 1.06, "spencer": 1.07, "bishop": 1.11}
"""Schematiseringshandleiding macrostabiliteit (WBI 2017), table 2-4."""
_LOADS = ("pressure", "pressure_to", "force")
_FORCES = ("capacity", "bond", "head_capacity", "shear")
_WEIGHTS = ("unit_weight", "saturated_unit_weight")
SCALED = {*_LOADS, *_FORCES, *_WEIGHTS, "cohesion", "cohesion_gradient"}
SCALED |= {"strength_ratio", "minimum_strength", "envelope_factor"}
"""The keys that `factored` gives divided by `permanent`."""
_LEAST_STRESS, _MOST_STRESS = 1e-5, 5.0
"""The range of a sampled envelope, in the section's depth times its greatest unit weight."""


def factors_of(design: Design, method: str) -> Factors:
    own = design.factors.model_dump(exclude_unset=True)
    if design.code == "wbi" and "model" not in own:
        if method not in WBI_MODEL:
            raise InputError(
                f'design.code = "wbi" has a model factor for {", ".join(WBI_MODEL)}, and none for method = {method}; '
                "give design.factors.model"
            )
        own["model"] = WBI_MODEL[method]
    return Factors(**CODES.get(design.code or "", {}) | own)


def damage_factor(design: Design) -> float:
    """WBI 2017's 0.15 beta + 0.41, for the beta that is required of one cross-section."""
    if not (design.norm and design.length):
        return 1.0
    return 0.15 * float(-ndtri(design.share * design.norm / length_factor(design.length, *DUTCH))) + 0.41


def required(design: Design, factors: Factors) -> float:
    return damage_factor(design) * factors.resistance * factors.model * factors.schematisation


def _flatter(angle: float, factor: float) -> float:
    return math.degrees(math.atan(math.tan(math.radians(angle)) / factor))


def _sampled(soil: Soil, law: Law, stress: float) -> list[list[float]]:
    normal = np.r_[0, np.geomspace(_LEAST_STRESS, _MOST_STRESS, MAX_ENVELOPE - 1) * stress]
    cohesion, friction = law.tangent(soil.prepared(law, soil.mean), Point(0.0, normal, normal, normal))
    return np.column_stack([normal, np.maximum.accumulate(cohesion + friction * normal)]).tolist()


def _factored_soil(soil: Soil, keys: dict[str, Any], by: Factors, stress: float) -> dict[str, Any]:
    """Dividing every stress by `permanent` leaves F as it is, so weights stay and strengths fall."""
    keys, scale = dict(keys), by.permanent

    def divide(factor: float, *names: str) -> None:
        keys.update({name: soil.mean(name) / factor for name in names if soil.mean(name)})

    for law in soil.laws:
        if law.name == "mohr-coulomb":
            frictional = soil.mean("friction_angle") or soil.mean("tan_friction")
            divide(scale * (by.cohesion if frictional else by.undrained), "cohesion", "cohesion_gradient")
            divide(by.friction, "tan_friction")
            if angle := soil.mean("friction_angle"):
                keys["friction_angle"] = _flatter(angle, by.friction)
        elif law.name == "shansep":
            divide(scale * by.undrained, "strength_ratio", "minimum_strength")
        elif law.name == "undrained-table":
            divide(scale * by.undrained, "envelope_factor")
        elif law.name == "table" and scale == 1:
            divide(by.friction, "envelope_factor")
        elif not law.rigid and (by.friction, scale) != (1, 1):
            if any(other.from_envelope for other in soil.laws if other is not law):
                raise InputError(
                    f'design: strength = "{law.name}" cannot be factored in a soil that has an envelope too'
                )
            for each in law.properties:
                keys.pop(each.name.partition(".")[0], None)
            keys["envelope"] = [[x / scale, y / scale / by.friction] for x, y in _sampled(soil, law, stress * scale)]
            keys["strength" if law.name == soil.strength else "strength_below_table"] = "table"
    if angle := soil.mean("suction"):
        keys["suction"] = _flatter(angle, by.friction)
    if soil.drawdown:
        keys["drawdown"] = {
            "cohesion": soil.mean("drawdown.cohesion") / scale / by.undrained,
            "friction_angle": _flatter(soil.mean("drawdown.friction_angle"), by.undrained),
        }
    if isinstance(dilation := keys.get("dilation_angle"), float):
        keys["dilation_angle"] = _flatter(dilation, by.friction)
    return keys


def variable_loads(model: Model) -> list[str]:
    return [key for key, load in model.ground_loads.items() if load.variable and not load.omit]


def _factored_parts(model: Model, data: dict[str, Any], by: Factors) -> Iterator[tuple[dict[str, Any], str, float]]:
    for table in ("surcharge", "line_load", "reinforcement", "pile", "nails"):
        for part, keys in zip(getattr(model, table), data.get(table, ()), strict=True):
            loads = dict.fromkeys(_LOADS, by.variable / by.permanent) if keys.pop("variable", False) else {}
            for key, factor in (loads | dict.fromkeys(_FORCES, 1 / (by.support * by.permanent))).items():
                if (value := getattr(part, key, None)) is not None:
                    yield keys, key, mean_of(value) * factor
            if angle := getattr(part, "bond_friction_angle", None):
                yield keys, "bond_friction_angle", _flatter(mean_of(angle), by.support)


def factored(model: Model, by: Factors) -> Model:
    """Of a model at characteristic values. All its forces are those of design, divided by `permanent`."""
    data, (ground, base) = as_data(model), model.outline
    depth = max(z for _, z in ground) - (min(z for _, z in base) if isinstance(base, tuple) else base)
    stress = depth * max(soil.mean("unit_weight") for soil in model.soil.values())
    data["soil"] = {name: _factored_soil(soil, data["soil"][name], by, stress) for name, soil in model.soil.items()}
    for keys, key, value in list(_factored_parts(model, data, by)):
        keys[key] = value
    return validated(data | {"design": None})
