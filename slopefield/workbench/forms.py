"""The model's schema, with the unit and the meaning of each key, from which the page makes its forms."""

import re
import tomllib
from pathlib import Path
from typing import Any

from postprocess.style import SOIL_COLOURS
from slopefield.declaration import catalogue
from slopemodel.strength.properties import LAWS, PROPERTIES

_OF_SOIL = {"Soil": "", "SoilPower": "power.", "SoilDrawdown": "drawdown.", "SoilRetention": "retention."}
_UNITS = {"kPa": "{stress}", "kN": "{force}", "m": "{length}"}
Data = dict[str, Any]


def meanings() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(Path(__file__).with_name("meanings.toml").read_text(encoding="utf-8"))


def _meaning(known: dict[str, dict[str, list[str]]], table: str, about: str, key: str) -> list[str]:
    """Its unit, its help, and the names of any columns. A key that is not listed gets what its table says of it."""
    if listed := known.get(table, {}).get(key):
        return listed
    if table in _OF_SOIL and (own := PROPERTIES.get(_OF_SOIL[table] + key)):
        return [own.unit, f"{own.label}: {own.allowed}"]
    sentences = re.split(r"(?<=\.)\s+", " ".join(about.split()))
    return known["any"].get(key) or ["", " ".join(each for each in sentences if f"`{key}`" in each)]


def described() -> Data:
    """Each key's rule gains `unit`, `columns` and a `description`. `laws` are the keys of each law of strength."""
    schema, known = catalogue.function("schema")(), meanings()
    for name, table in {"Model": schema, **schema["$defs"]}.items():
        for key, rule in table.get("properties", {}).items():
            unit, words, *columns = _meaning(known, name, table.get("description", ""), key)
            rule["unit"] = re.sub(r"\b(kPa|kN|m)(?![a-z])", lambda found: _UNITS[found[0]], unit)
            rule["description"], rule["columns"] = rule.get("description") or words, columns
    laws = {
        name: [*dict.fromkeys(each.name.partition(".")[0] for each in law.properties)]
        + ["envelope"] * bool(law.from_envelope)
        for name, law in LAWS.items()
    }
    return {"schema": schema, "laws": laws, "colours": SOIL_COLOURS}
