"""From an assessment file, or from a model and a load, to the assessment and each scenario's model."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from slopebase.errors import InputError
from slopefield.formats.assessment import Assessment, checked
from slopefield.formats.opening import names_flood, opened
from slopemodel.file.model import Model
from slopemodel.file.reading import read_toml
from slopemodel.file.settings import Settings, pairs_of, value_of
from slopemodel.file.text import plain_name

_NUMBER = r"\s*([-+]?\d+\.?\d*(?:e[-+]?\d+)?)\s*"


def _load_table(load: str | Path | Mapping[str, Any]) -> dict[str, Any]:
    """From Gumbel's two numbers, the table in TOML, or a file of return levels."""
    if isinstance(load, Mapping):
        return dict(load)
    if numbers := re.fullmatch(rf"\s*(?:gumbel[\s:,=]*)?{_NUMBER}[,\s]{_NUMBER}", text := str(load), re.IGNORECASE):
        return {"gumbel": {"location": float(numbers[1]), "scale": float(numbers[2])}}
    if "=" not in text and not text.lstrip().startswith("["):
        if (path := Path(text).absolute()).suffix.lower() != ".toml":
            return {"return_levels": str(path)}
        table = value_of(data := read_toml(path), "load") or data
        return {
            key: str(path.parent / own) if plain_name(key) == "return_levels" and isinstance(own, str) else own
            for key, own in table.items()
        }
    try:
        table = tomllib.loads(f"load = {text if text.lstrip()[0] in '{[' else '{' + text + '}'}")["load"]
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"load = {text!r}: {error}. Give Gumbel's LOCATION,SCALE, a CSV of return levels, or the keys of [load]"
        ) from None
    if isinstance(table, list):
        return {"return_levels": table}
    return {"gumbel": table} if value_of(table, "location") is not None else dict(table)


_OWN_TABLES = {"scenario", "load", "rainfall"}


def is_assessment(source: Path | str | Model | Mapping[str, Any]) -> bool:
    if isinstance(source, Path | str) and Path(source).suffix.lower() not in (".stix", ".dxf"):
        return bool(_OWN_TABLES & set(map(plain_name, read_toml(Path(source)))))
    return isinstance(source, Mapping)


def assessed(
    source: Path | str | Model | Mapping[str, Any], given: dict[str, Any], set: Settings, **loading: Any
) -> tuple[Assessment, list[Model | None]]:
    """`given` are keys that take the place of the file's. `set` and `loading` are for every model, as for `load`."""
    folder, data, model = Path(), dict(source) if isinstance(source, Mapping) else {}, None
    if isinstance(source, Path | str) and Path(source).suffix.lower() not in (".stix", ".dxf"):
        folder, data = Path(source).parent, read_toml(Path(source))
    data = {plain_name(str(key)): value for key, value in data.items()}
    if not isinstance(source, Mapping) and not data.keys() & _OWN_TABLES:
        if not given.keys() & {"load", "rainfall"}:
            raise InputError(
                "this is a model, and not an assessment with [load] and [[scenario]]; give the year's worst load, "
                "such as --load 2.5,0.3 for Gumbel's location and scale, or --load levels.csv; or --rainfall depths.csv"
            )
        model, data = source, {"scenario": [{"name": "the model", "model": ""}]}
    if "load" in given:
        table, old = _load_table(given["load"]), data.get("load")
        kept = {key: own for key in ("key", "survived") if (own := value_of(old, key)) is not None}
        given = given | {"load": kept | table}
    if "rainfall" in given:
        depths = given["rainfall"]
        depths = str(Path(depths).absolute()) if isinstance(depths, str | Path) else depths
        after = value_of(data.get("rainfall"), "after")
        given = given | {"rainfall": {"depths": depths} | ({} if after is None else {"after": after})}
    if given.keys() & {"target", "target_beta"}:
        data = {key: value for key, value in data.items() if key not in ("target", "target_beta")}
    assessment, models = checked(data | given, folder), list[Model | None]()
    for name, each in zip(assessment.names, assessment.scenario, strict=True):
        if each.model is None:
            models.append(None)
            continue
        own = loading | ({"calculation": each.calculation} if each.calculation else {})
        settings = dict([*each.set.items(), *pairs_of(set)])
        path = model or folder / each.model.strip().replace("\\", "/")
        try:
            models.append(opened(path, settings, **own, flood=names_flood([*assessment.year.key, *settings])))
        except InputError as error:
            raise InputError(f"{error}" if model else f"the scenario {name!r}: {error}") from None
    if assessment.rainfall and (bare := [i for i, each in enumerate(models) if not (each and each.seepage)]):
        raise InputError(
            f"[rainfall] needs a model with [seepage], and {assessment.names[bare[0]]!r} is none: give each soil a "
            "permeability and a retention, and the water before the rain as seepage.left, right and rain"
        )
    if not any(models) and (unused := [key for key, value in (loading | {"set": set}).items() if value]):
        raise InputError(f"{unused[0]} changes a model, and every scenario here is a given fragility curve")
    return assessment, models
