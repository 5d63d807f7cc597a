"""Typical spreads for a model whose strengths are single numbers. `docs/guidance.md` gives their sources."""

import math
from typing import Any

from slopebase.errors import InputError
from slopemodel.file.model import Model
from slopemodel.file.quantity import has_doubt, is_random, stated_mean
from slopemodel.file.soil import Soil

TYPICAL = {
    "friction_angle": 0.08,
    "tan_friction": 0.10,
    "cohesion": 0.28,
    "strength_ratio": 0.21,
    "strength_exponent": 0.03,
    "pop": 0.23,
    "ocr": 0.18,
    "power.a": 0.10,
    "ucs": 0.28,
}
"""The cov of each from place to place."""
READINGS = 5
"""A mean is as uncertain as so many independent readings would leave it."""
MODEL_FACTOR_COV = 0.05


def check_spreads(spreads: str | None) -> None:
    if spreads not in (None, "typical"):
        raise InputError(f'spreads = {spreads!r:.60}: the only choice is "typical"')


def _is_fixed(quantity: Any) -> bool:
    return quantity is not None and stated_mean(quantity) > 0 and not (is_random(quantity) or has_doubt(quantity))


def _covs(soil: Soil) -> dict[str, float]:
    """A cohesion scales its gradient too, so the gradient has a spread only where it stands alone."""
    covs: dict[str, float] = {}
    for law in soil.laws:
        covs |= {each.name: TYPICAL[each.name] for each in law.properties if each.name in TYPICAL}
        if law.from_envelope:
            covs["envelope_factor"] = TYPICAL["tan_friction" if law.stress == "normal" else "cohesion"]
    if "cohesion" in covs and not soil.stated("cohesion"):
        covs["cohesion_gradient"] = TYPICAL["cohesion"]
    return {key: cov for key, cov in covs.items() if _is_fixed(soil.quantity(key))}


def _doubt(cov: float) -> float:
    return round(cov / math.sqrt(READINGS), 3)


def _put(table: dict[str, Any], key: str, value: Any) -> dict[str, Any]:
    name, _, inner = key.partition(".")
    return table | {name: _put(table[name], inner, value) if inner else value}


def with_spreads(data: dict[str, Any], model: Model) -> dict[str, Any]:
    """`data` are the model's keys as `as_data` spells them. What has a spread of its own keeps it."""
    soils, assumed = dict(data["soil"]), dict[tuple[str, float], list[str]]()
    for name, soil in model.placed.items():
        for key, cov in _covs(soil).items():
            soils[name] = _put(soils[name], key, {"mean": soil.stated(key), "cov": cov, "mean_cov": _doubt(cov)})
            assumed.setdefault((key, cov), []).append(name)
    parts = [
        f"{key}, cov {cov:g} and mean_cov {_doubt(cov):g}, in {', '.join(own)}" for (key, cov), own in assumed.items()
    ]
    changes: dict[str, Any] = {"soil": soils}
    for table, keys in (("zone", ("pop",)), ("pop_line", ("above", "below"))):
        for i, part in enumerate(getattr(model, table)):
            for key in (key for key in keys if _is_fixed(getattr(part, key))):
                rows = changes.setdefault(table, list(data[table]))
                rows[i] = rows[i] | {key: {"mean": stated_mean(getattr(part, key)), "cov": _doubt(TYPICAL["pop"])}}
    if tables := [f"[[{table}]]" for table in changes if table != "soil"]:
        parts.append(f"each pop of {' and '.join(tables)}, one value with cov {_doubt(TYPICAL['pop']):g}")
    if _is_fixed(model.model_factor):
        changes["model_factor"] = {"mean": stated_mean(model.model_factor), "cov": MODEL_FACTOR_COV}
        parts.append(f"model_factor, mean {stated_mean(model.model_factor):g} and cov {MODEL_FACTOR_COV:g}")
    caution = (
        f"assumed by --spreads typical, and not measured here: {'; '.join(parts)}. All are lognormal, and the model's "
        "numbers are taken as means; if those are characteristic or design values, pf reads high [assumed-spreads]"
    )
    return data | changes | {"cautions": [*model.cautions, caution]} if parts else data
