"""Random fields and a length for a model that has one value for each soil, as other programs' models do."""

import math
from collections.abc import Sequence
from typing import Any

from slopebase.errors import InputError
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


def _across_soils(model: Model) -> set[str]:
    """The variables that go together with one outside their soil. Fields of different soils are independent."""
    return {name for row in model.together if len({each.rpartition(".")[0] for each in row}) > 1 for name in row}


def _together(model: Model, split: set[str], whole: set[str]) -> list[list[str]]:
    """The means of the variables that are `split` go together too. Those that are `whole` now have only a mean."""
    rows = [[name for name in row if name not in whole] for row in model.together]
    rows += [[f"{name}.mean" for name in row if name in split | whole] for row in model.together]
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
    soils, split, whole, tied, any_random = dict(data["soil"]), set[str](), set[str](), _across_soils(model), False
    for name, soil in model.placed.items():
        random = {key: quantity for key, quantity in soil.random.items() if bears(key, model) and "." not in key}
        any_random |= bool(random or soil.doubted)
        if soil.fluctuation or not random:
            continue
        soils[name] = dict(soils[name])
        for key, quantity in random.items():
            own = 1.0 if f"{name}.{key}" in tied else share
            if own and not quantity.doubt:
                kept = {word: value for word, value in soils[name][key].items() if word not in ("sd", "cov")}
                soils[name][key] = kept | {word: value for word, value in _split(quantity, own).items() if value}
                (whole if own == 1 else split).add(f"{name}.{key}")
        if any(f"{name}.{key}" not in whole for key in random):
            soils[name]["fluctuation"] = {"vertical": fields[0], "horizontal": fields[1]}
    if not any_random:
        raise InputError(
            "--fields needs a soil with a spread, and this model has none. Add --spreads typical to assume usual "
            f"ones; or give your own, such as --set 'soil.\"{next(iter(model.placed))}\".cohesion={{mean=10, cov=0.3}}'"
        )
    cautions = list(model.cautions)
    if split:
        cautions.append(
            f"--fields took {share:.0%} of each soil's variance as doubt about its mean, and the rest as variation "
            "from place to place, which averages out. If the spreads were already those of a layer's average, as is "
            "usual in D-Stability, pf reads low unless the vertical scale is at least the layer's thickness. To do: "
            "try a larger --mean-share too [assumed-fields]"
        )
    if whole:
        cautions.append(
            f"--fields left {', '.join(sorted(whole))} as single values, since they vary together [file-note]"
        )
    changes = {"cautions": cautions, "together": _together(model, split, whole), "soil": soils}
    if len(fields) == 3:
        changes["extrusion"] = data.get("extrusion", {}) | {"length": fields[2]}
    return {key: value for key, value in (data | changes).items() if value or key not in changes}
