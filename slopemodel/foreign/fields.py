"""Random fields and a length for a model that has one value for each soil, as other programs' models do."""

import math
from collections.abc import Sequence
from typing import Any

from slopemodel.errors import InputError
from slopemodel.file.model import Model
from slopemodel.file.quantity import Random
from slopemodel.variability.variables import bears

MEAN_SHARE = 0.5
"""Of the variance. Nothing in a file says how its spread divides, so this is by judgement, and is always reported."""


def _split(quantity: Random, share: float) -> dict[str, float]:
    """The two spreads whose product, or sum, has the quantity's own distribution."""
    if quantity.distribution != "lognormal":
        parts = {"sd": 1 - share, "mean_sd": share}
        return {key: float(f"{quantity.deviation * math.sqrt(part):.5g}") for key, part in parts.items()}
    variance = math.log1p((quantity.deviation / quantity.mean) ** 2)
    parts = {"cov": 1 - share, "mean_cov": share}
    return {key: float(f"{math.sqrt(math.expm1(variance * part)):.5g}") for key, part in parts.items()}


def _together(model: Model, fields: dict[str, str], split: set[str]) -> list[list[str]]:
    """Fields stay together within their soil, and their means all do. `fields` are the variables' soils."""
    rows = []
    for row in model.together:
        rows += [[name for name in row if fields.get(name) == soil] for soil in dict.fromkeys(map(fields.get, row))]
        rows.append([f"{name}.mean" for name in row if name in split])
    return [row for row in rows if len(row) > 1]


def check_fields(fields: Sequence[float] | None, share: float | None) -> None:
    if fields is None:
        if share is not None:
            raise InputError(f"mean_share = {share:g} applies with fields only")
        return
    if len(fields) not in (2, 3) or not all(0 < each < math.inf for each in fields):
        raise InputError(
            f"fields = {list(fields)}: give the vertical and the horizontal scale of fluctuation, and for 3D the "
            "length along the crest, all above 0; such as --fields 0.5 30 100"
        )
    if share is not None and not 0 <= share < 1:
        raise InputError(f"mean_share = {share:g}: it must be from 0 to below 1; with 1, leave --fields out")


def with_fields(data: dict[str, Any], model: Model, fields: Sequence[float], share: float | None) -> dict[str, Any]:
    """`data` are the model's keys as `as_data` spells them. A soil that has a fluctuation, and a mean that has a doubt,
    stay as they are."""
    share = MEAN_SHARE if share is None else share
    soils, made, split = dict(data["soil"]), dict[str, str](), set[str]()
    for name, soil in model.placed.items():
        random = {key: quantity for key, quantity in soil.random.items() if bears(key, model) and "." not in key}
        if soil.fluctuation or not random:
            continue
        soils[name] = soils[name] | {"fluctuation": {"vertical": fields[0], "horizontal": fields[1]}}
        for key, quantity in random.items():
            made[f"{name}.{key}"] = name
            if share and not quantity.doubt:
                kept = {word: value for word, value in soils[name][key].items() if word not in ("sd", "cov")}
                soils[name][key] = kept | _split(quantity, share)
                split.add(f"{name}.{key}")
    if not made and not any(soil.fluctuation for soil in model.soil.values()):
        raise InputError(
            "--fields needs a soil with a spread, and this model has none. Give one, such as --set "
            f"'soil.\"{next(iter(model.placed))}\".unit_weight={{mean=18, cov=0.05}}', or edit the converted file"
        )
    cautions = list(model.cautions)
    if split:
        cautions.append(
            f"--fields took {share:.0%} of each soil's variance as doubt about its mean, and the rest as variation "
            "from place to place, which averages out. If the spreads were already those of a layer's average, as is "
            "usual in D-Stability, pf reads low unless the vertical scale is at least the layer's thickness; try a "
            "larger --mean-share too"
        )
    changes = {"cautions": cautions, "together": _together(model, made, split), "soil": soils}
    if len(fields) == 3:
        changes["extrusion"] = data.get("extrusion", {}) | {"length": fields[2]}
    return {key: value for key, value in (data | changes).items() if value or key not in changes}
