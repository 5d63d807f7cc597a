"""The soils of a `.stix` file, as soils of a model."""

import math
from typing import Any

from slopebase.errors import InputError
from slopefield.formats.stix.contents import Soil, Stix, Stochastic
from slopefield.formats.stix.values import Values, mean_of
from slopemodel.file.text import distinct_name, printable

_LAWS = {
    "CPhi": "mohr-coulomb",
    "MohrCoulombAdvanced": "mohr-coulomb",
    "MohrCoulombClassic": "mohr-coulomb",
    "Su": "shansep",
    "SuTable": "undrained-table",
    "SigmaTauTable": "table",
}
STRENGTHS = ("cohesion", "friction_angle", "strength_ratio", "strength_exponent", "envelope_factor")


def names_of(stix: Stix) -> dict[str, str]:
    """By id: the soil's code, which is what its program tells soils apart by."""
    names: dict[str, str] = {}
    for id, soil in stix.soils.items():
        wanted = printable(soil.code or soil.name).replace('"', "'") or "soil"
        names[id] = distinct_name(wanted, [*names.values(), "mean", "air"])
    return names


def models_of(soil: Soil) -> tuple[str, str]:
    return soil.shear_strength_model_type_above_phreatic_level, soil.shear_strength_model_type_below_phreatic_level


def weights_of(name: str, soil: Soil) -> dict[str, float]:
    dry, wet = soil.volumetric_weight_above_phreatic_level, soil.volumetric_weight_below_phreatic_level
    if dry is None or wet is None:
        raise InputError(f"the soil {name} has no unit weight")
    return {"unit_weight": max(dry, 1e-3)} | ({"saturated_unit_weight": max(wet, 1e-3)} if wet != dry else {})


def _drained(name: str, soil: Soil, model: str, values: Values, notes: list[str]) -> dict[str, Any]:
    classic = model == "MohrCoulombClassic"
    own = soil.mohr_coulomb_classic_shear_strength_model if classic else soil.mohr_coulomb_advanced_shear_strength_model
    own, random = own or soil, soil.is_probabilistic
    friction = values.of(f"{name}.friction_angle", own.friction_angle, own.friction_angle_stochastic_parameter, random)
    keys: dict[str, Any] = {
        "cohesion": values.of(f"{name}.cohesion", own.cohesion, own.cohesion_stochastic_parameter, random),
        "friction_angle": friction,
    }
    if classic:
        return keys | {"dilation_angle": "associated"}
    dilation = values.of(f"{name}.dilation_angle", own.dilatancy, own.dilatancy_stochastic_parameter, random)
    if isinstance(dilation, dict):
        notes.append(f"the spread of the dilatancy of {name}, which is at its mean")
    if mean_of(dilation):
        keys["dilation_angle"] = "associated" if mean_of(dilation) >= mean_of(friction) else mean_of(dilation)
    return keys | ({} if keys.get("dilation_angle") == "associated" else {"dilation_rule": "cosine"})


def _shansep(name: str, soil: Soil, values: Values) -> dict[str, Any]:
    own = soil.su_shear_strength_model or soil
    given = {
        "strength_ratio": (own.shear_strength_ratio, own.shear_strength_ratio_stochastic_parameter),
        "strength_exponent": (own.strength_increase_exponent, own.strength_increase_exponent_stochastic_parameter),
    }
    return {key: values.of(f"{name}.{key}", *pair, soil.is_probabilistic) for key, pair in given.items()}


def _table(name: str, soil: Soil, model: str, values: Values) -> dict[str, Any]:
    if model == "SuTable":
        own = soil.su_table
        points = [[point.effective_stress, point.su] for point in own.su_table_points]
        random, cov = own.is_su_table_probabilistic, own.su_table_variation_coefficient
    else:
        own = soil.sigma_tau_table
        points = [[point.effective_stress, point.shear_strength] for point in own.sigma_tau_table_points]
        random, cov = own.is_sigma_tau_table_probabilistic, own.sigma_tau_table_variation_coefficient
    spread = Stochastic.model_construct(is_probabilistic=random, mean=1.0, standard_deviation=cov)
    factor = values.of(f"{name}.envelope_factor", 1.0, spread, soil.is_probabilistic)
    points += [[points[0][0] + 1, points[0][1]]] if len(points) == 1 else []
    return {"envelope": sorted(points)} | ({} if factor == 1 else {"envelope_factor": factor})


def soil_keys(name: str, soil: Soil, sides: tuple[bool, bool], values: Values, notes: list[str]) -> dict[str, Any]:
    """`sides` are whether any of it lies above the phreatic line, and below."""
    above, below = models = models_of(soil)
    if models.count("None") == 1 and not sides[side := models.index("None")]:
        above = below = models[1 - side]
        where = ("above", "below")[side]
        notes.append(
            f"that {name} has no strength model {where} the phreatic line, where none of it lies: it has {above} "
            "[import-note]"
        )
    if unknown := [model for model in (above, below) if model not in _LAWS]:
        raise InputError(f"the soil {name} has the strength model {unknown[0]!r}; known are {', '.join(_LAWS)}")
    if above != below and (_LAWS[above] == _LAWS[below] or {above, below} == {"SuTable", "SigmaTauTable"}):
        notes.append(f"the strength model {above} of {name} above the phreatic line: {below} holds there too")
        above = below
    keys: dict[str, Any] = dict(weights_of(name, soil))
    for key, model in {"strength": above, "strength_below_table": below}.items():
        if key == "strength" or below != above:
            keys |= {key: _LAWS[model]} if (key, _LAWS[model]) != ("strength", "mohr-coulomb") else {}
            if _LAWS[model] == "mohr-coulomb":
                keys |= _drained(name, soil, model, values, notes)
            else:
                keys |= _shansep(name, soil, values) if model == "Su" else _table(name, soil, model, values)
    if "SigmaTauTable" in (above, below) and not math.isclose(keys["envelope"][-1][1], keys["envelope"][-2][1]):
        notes.append(f"how the table of {name} goes on past its last point is not known; here it goes on straight")
    return keys


def correlated_in(name: str, soil: Soil) -> list[list[str]]:
    """The variables of one soil that share a normal value. Two models in one soil share theirs unasked."""
    classic = "MohrCoulombClassic" in models_of(soil)
    own = soil.mohr_coulomb_classic_shear_strength_model if classic else soil.mohr_coulomb_advanced_shear_strength_model
    rows = [["friction_angle", "strength_ratio"], ["cohesion", "strength_exponent"]]
    if (own or soil).cohesion_and_friction_angle_correlated:
        rows.append(["cohesion", "friction_angle"])
    if (soil.su_shear_strength_model or soil).shear_strength_ratio_and_shear_strength_exponent_correlated:
        rows.append(["strength_ratio", "strength_exponent"])
    return [[f"{name}.{key}" for key in row] for row in rows]
