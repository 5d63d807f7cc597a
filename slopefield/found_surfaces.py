"""A slip surface from a result, or from its JSON, as the numbers that give one."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any

from slopebase.errors import InputError


def _keys(value: Any) -> Mapping[str, Any]:
    return vars(value) if is_dataclass(value) else value if isinstance(value, Mapping) else {}


def as_circle(value: Any) -> Any:
    keys = _keys(_keys(value).get("circle") or value)
    return tuple(keys[key] for key in ("x", "z", "radius")) if {"x", "z", "radius"} <= keys.keys() else value


def as_two_circles(value: Any) -> Any:
    pair = _keys(value).get("two_circles") or value
    if not (isinstance(pair, tuple | list) and len(pair) == 2 and all(map(_keys, pair))):
        return value
    (x1, z1, radius), (x2, z2, _) = map(as_circle, pair)
    return x1, z1, x2, z2, z1 - radius


def as_polyline(value: Any) -> Any:
    return _keys(value).get("points", value)


def spelt_out(options: dict[str, Any]) -> dict[str, Any]:
    """`surface` says which kind to search for, or is one that a search has found."""
    if "points" not in (keys := _keys(surface := options.get("surface"))):
        return options
    if others := [key for key in ("circle", "polyline", "two_circles") if options.get(key) is not None]:
        raise InputError(f"give a found surface or {others[0]}, not both")
    kind = next((key for key in ("two_circles", "circle") if keys.get(key)), "polyline")
    return {key: value for key, value in options.items() if key != "surface"} | {kind: surface}
