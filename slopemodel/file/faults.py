"""What is wrong with a file's keys, in the file's own terms."""

import re
from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from slopemodel.file.text import nearest, plain_name

FEW_KEYS = 8
"""A table's keys are listed if it has no more than these."""
_SYMBOLS = {
    "cohesion": "c c' cu su undrained_strength undrained_shear_strength",
    "friction_angle": "phi phi' φ",
    "dilation_angle": "psi ψ dilatancy",
    "unit_weight": "gamma γ density",
    "saturated_unit_weight": "gamma_sat",
    "permeability": "k conductivity hydraulic_conductivity",
    "youngs_modulus": "e stiffness",
    "fluctuation": "theta correlation_length",
    "sd": "std stdev sigma standard_deviation",
    "table": "phreatic phreatic_line level",
    "surcharge": "load loads",
    "seismic": "earthquake",
    "reinforcement": "nail anchor geotextile",
}
"""What engineers also call some keys."""


def _keys_of(table: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in table.model_fields.items()]


def _tables_in(annotation: Any, heading: str = "[{}]") -> Iterator[tuple[str, type[BaseModel]]]:
    """Each table that a key may hold, after the form of its heading."""
    if isinstance(annotation, type) and not get_origin(annotation) and issubclass(annotation, BaseModel):
        yield heading, annotation
    for inner in get_args(annotation):
        yield from _tables_in(inner, {dict: "[{}.NAME]", tuple: "[[{}]]"}.get(get_origin(annotation), heading))


def _elsewhere(name: str) -> str:
    """Where a model has this very key."""
    from slopemodel.file.model import Model  # which is made of the tables that come here

    fields = {key: list(_tables_in(field.annotation)) for key, field in Model.model_fields.items()}
    if name in fields and fields[name] and name != "model_factor":
        return f"It is a table of its own, {fields[name][0][0].format(name)}. "
    if name in fields:
        return "It is a key of the model itself, and in TOML those come before the first [table]. "
    homes = [form.format(key) for key, own in fields.items() for form, table in own if name in _keys_of(table)]
    return f"It is a key of {' and of '.join(homes[:3])}. " if homes else ""


def unknown_key(key: Any, value: Any, table: type[BaseModel]) -> str:
    """The nearest of the `table`'s keys, or where else the key belongs; and all of them only if they are few."""
    name, allowed = plain_name(str(key)), _keys_of(table)
    meant = [own for own, symbols in _SYMBOLS.items() if own in allowed and name in symbols.split()]
    hint = nearest(meant[0], meant) if meant else nearest(name, allowed)
    if not meant and table.__module__.startswith(__package__):
        hint += _elsewhere(name)
    if len(allowed) <= FEW_KEYS:
        hint += f"Allowed: {', '.join(allowed)}"
    hint = hint.strip() or "no key here is like it. `slopefield schema` has them all"
    return f"unknown key `{key}` = {value!r:.60}; {hint}"


def _describe(fault: Any, table: tuple[str, ...]) -> str:
    parts = [str(p + 1) if isinstance(p, int) else p for p in fault["loc"] if not re.fullmatch(r"<\w+>", str(p))]
    key = ".".join([*table, *parts])
    if fault["type"] == "missing":
        return f"{key} is required"
    if fault["type"] == "value_error":
        return f"{key}: {fault['ctx']['error']}" if key else str(fault["ctx"]["error"])
    message = re.sub(r"^\w+ should", "should", fault["msg"]).replace("tuple", "list").replace(" after validation", "")
    message = re.sub(r"a valid dictionary( or instance of \w+)?", "a table", message)
    return f"{key} = {fault['input']!r:.80}: {message}"


def described(error: ValidationError, *table: str) -> str:
    """A line for each of the first faults, of keys within this `table`."""
    faults = error.errors()
    faults = [fault for fault in faults if fault["type"] != "too_short"] or faults  # an echo of a bad item
    return "\n".join(_describe(fault, table) for fault in faults[:8])
