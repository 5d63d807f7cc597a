"""`KEY=VALUE` changes to a model's data."""

import copy
import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from slopebase.errors import InputError
from slopemodel.file.text import matching_name, plain_name

FLOODED = ("water", "seepage", "drawdown")
"""The tables that may follow a flood, with the stations' own water tables."""
_RIVALS = {"sd": "cov", "cov": "sd", "mean_sd": "mean_cov", "mean_cov": "mean_sd"}
_IN_PLACE_OF = {"depth": ("bottom", "table"), "bottom": ("depth",), "table": ("depth",), "path": ("length",)}
"""Setting one of these takes the other away."""
Settings = Mapping[str, Any] | Iterable[str]


def value_of(table: Any, name: str) -> Any:
    items = table.items() if isinstance(table, dict) else ()
    return next((value for key, value in items if plain_name(str(key)) == name), None)


def parse_value(text: str) -> Any:
    """A value in TOML, or a bare word."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


def keys_in(text: str) -> list[str]:
    """Keys that are joined by commas."""
    return [part.strip() for part in re.findall(r'(?:"[^"]*"|[^,])+', text)] or [text]


def pairs_of(settings: Settings) -> list[tuple[str, Any]]:
    if isinstance(settings, Mapping):
        return list(settings.items())
    pairs = []
    for setting in [settings] if isinstance(settings, str) else settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: write KEY=VALUE, such as extrusion.length=100")
        pairs.append((key, parse_value(value)))
    return pairs


def with_settings(data: dict[str, Any], settings: Settings) -> dict[str, Any]:
    for key, value in pairs_of(settings):
        _set(data, key, value)
        _set_in_flood(data, key, value)
    return data


def path_of(key: str) -> list[str]:
    return [quoted or bare.strip() for quoted, bare in re.findall(r'"([^"]*)"|([^."]+)', key)]


def plain_path(key: str) -> list[str]:
    return list(map(plain_name, path_of(key)))


def value_at(data: Any, key: str) -> Any:
    """What a dotted key has in a model's data, or None."""
    for depth, part in enumerate(parts := path_of(key)):
        if isinstance(data, list):
            data = data[int(part) - 1] if part.isdecimal() and 1 <= int(part) <= len(data) else None
        elif isinstance(data, dict) and depth == 1 and plain_name(parts[0]) == "soil":
            data = data.get(matching_name(part, data))
        else:
            data = value_of(data, plain_name(part))
    return data


def as_mean(data: Any, key: str, value: Any) -> str:
    """The key that a number sets, where a random quantity is to keep its spread. Nil has none."""
    random = value_of(value_at(data, key), "mean") is not None
    return f"{key}.mean" if random and isinstance(value, int | float) and value else key


def follows_flood(key: str) -> bool:
    table, *rest = plain_path(key) or [""]
    return table in FLOODED or (table, *rest[1:]) == ("station", "table")


def _set_in_flood(data: dict[str, Any], key: str, value: Any) -> None:
    """Water that is set holds at every level of a flood, whose states would otherwise undo it."""
    path, states = plain_path(key), value_of(value_of(data, "flood"), "state")
    if not follows_flood(key):
        return
    for state in states if isinstance(states, list) else ():
        if isinstance(own := value_of(state, "set"), dict):
            for name in [name for name in own if plain_path(name)[: len(path)] == path]:
                del own[name]
            own[key] = copy.deepcopy(value)


def _set(data: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key. Items of a list count from 1."""
    parts = path_of(key)
    if not parts:
        raise InputError(f"--set ={value}: the key is missing")
    table: Any = data
    for depth, part in enumerate(parts):
        place = ".".join(parts[:depth])
        slot: Any
        if isinstance(table, list):
            if not (part.isdecimal() and 1 <= int(part) <= len(table)):
                raise InputError(f"{key} = {value!r}: {place} is a list; follow it by a number from 1 to {len(table)}")
            slot = int(part) - 1
        elif isinstance(table, dict):
            of_soils = plain_name(place) == "soil"
            slot = part if part in table else next((k for k in table if plain_name(k) == plain_name(part)), part)
            slot = (matching_name(part, table) or part) if of_soils else slot
            if of_soils and slot not in table and len(parts) > 2:
                raise InputError(f"{key} = {value!r}: there is no soil {part!r}; the soils are {', '.join(table)}")
            if table.get(slot) is None:
                table[slot] = {}
        else:
            raise InputError(f"{key} = {value!r}: {place} is {table!r}, not a table; set {place} as a whole")
        if depth < len(parts) - 1:
            table = table[slot]
            continue
        table[slot] = copy.deepcopy(value)
        if slot in _RIVALS:
            table.pop(_RIVALS[slot], None)
        for rival in _IN_PLACE_OF.get(slot, ()) if plain_name(parts[0]) in ("layer", "water", "extrusion") else ():
            table.pop(rival, None)
