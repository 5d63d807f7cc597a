"""From a model file, and `KEY=VALUE` changes to it, to a checked model."""

import copy
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from slopebase.errors import InputError
from slopemodel.file.model import Model
from slopemodel.file.states import EARLIER_CHANGES, MAY_CHANGE, Earlier, State, fixed_but_changed
from slopemodel.file.text import matching_name, plain_name, read_text
from slopemodel.strength.properties import is_strength

MAX_MODEL_BYTES = 20_000_000
_RIVALS = {"sd": "cov", "cov": "sd", "mean_sd": "mean_cov", "mean_cov": "mean_sd"}
"""Setting one of these takes the other away."""
Settings = Mapping[str, Any] | Iterable[str]


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_MODEL_BYTES)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}{_hint(text, str(error))}") from None


def with_its_states(model: Model) -> Model:
    """The model, once its other states are known to be models too."""
    survived_states(model)
    past_states(model)
    return model


def changed(model: Model, settings: Settings) -> Model:
    """A copy of the model with some keys changed."""
    return validated(with_settings(as_data(model), settings))


def _check_tables(model: Model, state: Model, name: str) -> None:
    """A flood that is given by `water.table` would pass by the stations that have their own."""
    for i, (station, same) in enumerate(zip(model.station, state.station, strict=False), 1):
        if state.water.table != model.water.table and station.table is not None and station.table == same.table:
            raise InputError(f"{name}.set changes water.table, but station.{i} has its own; set station.{i}.table too")


def survived_states(model: Model) -> list[Model]:
    """The model in each state that it was seen to stand in."""
    states = []
    for number, each in enumerate(model.survived, 1):
        try:
            state = changed(model.model_copy(update={"survived": ()}), each.set)
        except InputError as error:
            raise InputError(f"survived.{number}.set: {error}") from None
        _check_tables(model, state, f"survived.{number}")
        if key := next(fixed_but_changed(model, state), None):
            raise InputError(f"survived.{number}.set changes {key}; it may change only {MAY_CHANGE}")
        if any(soil.yields for soil in model.placed.values()):  # the yield stress is the same in every state
            first, *since = (
                past.model_dump(mode="json", by_alias=True, include=set(EARLIER_CHANGES))
                for past in past_states(model) or [model]
            )
            earlier = Earlier.model_construct(set=first, since=tuple(State.model_construct(set=s) for s in since))
            state = state.model_copy(update={"earlier": earlier})
        states.append(state)
    return states


def _past_state(model: Model, state: State, name: str) -> Model:
    for key in state.set:
        if plain_name(key.partition(".")[0]) not in EARLIER_CHANGES:
            raise InputError(f"{name}.set changes {key}; it may change only {', '.join(EARLIER_CHANGES)}")
        if any(is_strength(plain_name(part)) for part in key.split(".")[2:]):
            raise InputError(
                f"{name}.set changes {key}; only the stresses of that state count, so give it in the model"
            )
    idle = "earlier", "survived", "drawdown", "reinforcement", "pile"  # supports may lie in new fill
    data = {key: value for key, value in as_data(model).items() if key not in idle}
    try:
        past = validated(with_settings(data, state.set))
    except InputError as error:
        raise InputError(f"{name}.set: {error}") from None
    _check_tables(model, past, name)
    return past


def earlier_state(model: Model) -> Model | None:
    """The model in the state that fixed its yield stresses, if that is not the present one."""
    return _past_state(model, model.earlier, "earlier") if model.earlier else None


def past_states(model: Model) -> list[Model]:
    """The `earlier_state`, and then those since."""
    if not model.earlier:
        return []
    since = [_past_state(model, state, f"earlier.since.{i}") for i, state in enumerate(model.earlier.since, 1)]
    return [_past_state(model, model.earlier, "earlier"), *since]


def as_data(model: Model) -> dict[str, Any]:
    """The keys that were given, as plain data that `validated` reads back."""
    return model.model_dump(mode="json", by_alias=True, exclude_unset=True)


def value_of(table: Any, name: str) -> Any:
    items = table.items() if isinstance(table, dict) else ()
    return next((value for key, value in items if plain_name(str(key)) == name), None)


def validated(data: dict[str, Any], folder: Path = Path()) -> Model:
    ground = value_of(value_of(data, "section"), "ground")
    try:
        context = {"folder": folder, "ground": ground if isinstance(ground, str | Path) else None}
        return Model.model_validate(data, context=context)
    except ValidationError as error:
        faults = error.errors()
        faults = [fault for fault in faults if fault["type"] != "too_short"] or faults  # an echo of a bad item
        raise InputError("\n".join(map(_describe, faults[:8]))) from None


def parse_value(text: str) -> Any:
    """A value in TOML, or a bare word."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


def _describe(fault: Any) -> str:
    parts = [str(p + 1) if isinstance(p, int) else p for p in fault["loc"] if not re.fullmatch(r"<\w+>", str(p))]
    key = ".".join(parts)
    if fault["type"] == "missing":
        return f"{key} is required"
    if fault["type"] == "value_error":
        return f"{key}: {fault['ctx']['error']}" if key else str(fault["ctx"]["error"])
    message = re.sub(r"^\w+ should", "should", fault["msg"]).replace("tuple", "list").replace(" after validation", "")
    message = re.sub(r"a valid dictionary( or instance of \w+)?", "a table", message)
    return f"{key} = {fault['input']!r:.80}: {message}"


def _hint(text: str, message: str) -> str:
    found = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
    if re.search(r"=\s*-?\d+,\d", line):
        return f"\n  {line[:100]}\nWrite decimals with a point, not a comma."
    if re.search("[\u201c\u201d\u2018\u2019]", line):
        return f'\n  {line[:100]}\nUse straight quotes ("), not curly ones.'
    if "\\" in line:
        return f"\n  {line[:100]}\nWrite paths with / in place of a backslash."
    return f"\n  {line[:100]}" if line else ""


def with_settings(data: dict[str, Any], settings: Settings) -> dict[str, Any]:
    if isinstance(settings, Mapping):
        pairs = list(settings.items())
    else:
        pairs = []
        for setting in [settings] if isinstance(settings, str) else settings:
            key, equals, value = setting.partition("=")
            if not equals:
                raise InputError(f"--set {setting}: write KEY=VALUE, such as extrusion.length=100")
            pairs.append((key, parse_value(value)))
    for key, value in pairs:
        _set(data, key, value)
    return data


def _set(data: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key. Items of a list count from 1."""
    parts = [quoted or bare.strip() for quoted, bare in re.findall(r'"([^"]*)"|([^."]+)', key)]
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
