"""From a model file, and `KEY=VALUE` changes to it, to a checked model."""

import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from slopebase.errors import InputError
from slopemodel.file.event import Event
from slopemodel.file.faults import described
from slopemodel.file.flood import FOLLOWING
from slopemodel.file.model import Model
from slopemodel.file.settings import Settings, value_of, with_settings
from slopemodel.file.states import EARLIER_CHANGES, MAY_CHANGE, Earlier, State, fixed_but_changed
from slopemodel.file.text import plain_name, read_text
from slopemodel.file.works import TABLES as MEASURES
from slopemodel.strength.properties import is_strength

MAX_MODEL_BYTES = 20_000_000
_TO_BEGIN = "this must be a TOML file, such as `slopefield example` prints, which may name other files of data"


def read_toml(path: Path) -> dict[str, Any]:
    return parsed_toml(read_text(path, MAX_MODEL_BYTES, _TO_BEGIN), str(path))


def parsed_toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML: {error}{_hint(text, str(error))}") from None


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


def before_survival(model: Model, state: State) -> Model:
    """What a survived state's keys change. It has no event unless they speak of one."""
    stormy = model.event and any(plain_name(key.partition(".")[0]) == "event" for key in state.set)
    event = model.event.model_copy(update={"time": ()}) if model.event and stormy else None
    return model.model_copy(update={"survived": (), "flood": None, "event": event})


def at_moments(model: Model, times: Sequence[float] | None) -> Model:
    """The model with these hours of its event to be analysed, if it has one."""
    if not (model.event and times):
        return model
    event = model.event.model_copy(update={"time": tuple(map(float, times))})
    return model.model_copy(update={"event": event})


def at_time(model: Model, time: Any) -> Model:
    """With the one moment that a user has asked for."""
    if not model.event:
        raise InputError(f"time = {time!r:.40} is an hour of an [event], and this model has none; leave it out")
    try:
        event = Event.model_validate(model.event.model_dump(exclude_unset=True) | {"time": time})
    except ValidationError as error:
        raise InputError(described(error, "event")) from None
    return model.model_copy(update={"event": event})


def survived_states(model: Model) -> list[Model]:
    """The model in each state that it was seen to stand in."""
    states = []
    for number, each in enumerate(model.survived, 1):
        try:
            state = changed(before_survival(model, each), each.set)
        except InputError as error:
            raise InputError(f"survived.{number}.set: {error}") from None
        if state.event and len(state.event.time) != 1:
            raise InputError(f"survived.{number}.set changes the event, and so needs one event.time at which it stood")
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
    idle = "earlier", "survived", "drawdown", "event", "reinforcement", "pile"  # supports may lie in new fill
    data = {key: value for key, value in as_data(model.model_copy(update={"flood": None})).items() if key not in idle}
    data |= {table: [part | {"omit": True} for part in data[table]] for table in MEASURES if table in data}
    try:
        past = validated(with_settings(data, state.set))
    except InputError as error:
        raise InputError(f"{name}.set: {error}") from None
    _check_tables(model, past, name)
    return past


def earlier_of(model: Model) -> Earlier | None:
    """An event leaves the yield stress as it was at its start, and cut and fill as it was before them."""
    dug = any(not part.omit for part in (*model.regrade, *model.berm))
    kept = (model.event or dug) and any(soil.yields for soil in model.placed.values())
    return model.earlier or (Earlier(set={}) if kept else None)


def earlier_state(model: Model) -> Model | None:
    """The model in the state that fixed its yield stresses, if that is not the present one."""
    return _past_state(model, earlier, "earlier") if (earlier := earlier_of(model)) else None


def past_states(model: Model) -> list[Model]:
    """The `earlier_state`, and then those since."""
    if not (earlier := earlier_of(model)):
        return []
    since = [_past_state(model, state, f"earlier.since.{i}") for i, state in enumerate(earlier.since, 1)]
    return [_past_state(model, earlier, "earlier"), *since]


def as_data(model: Model) -> dict[str, Any]:
    """The keys that were given, as plain data that `validated` reads back."""
    data = model.model_dump(mode="json", by_alias=True, exclude_unset=True)
    if not model.flood:
        return data
    written = {key: value for key, value in model.flood.written.items() if getattr(model, key)}
    return {key: written.get(key, value) for key, value in data.items() if key in written or key not in FOLLOWING}


def validated(data: dict[str, Any], folder: Path = Path()) -> Model:
    ground = value_of(value_of(data, "section"), "ground")
    try:
        context = {"folder": folder, "ground": ground if isinstance(ground, str | Path) else None}
        return Model.model_validate(data, context=context)
    except ValidationError as error:
        raise InputError(described(error)) from None


def _hint(text: str, message: str) -> str:
    found = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
    if re.search(r"=\s*-?\d+,\d", line):
        return f"\n  {line[:100]}\nWrite decimals with a point, not a comma."
    if re.search("[\u201c\u201d\u2018\u2019]", line):
        return f'\n  {line[:100]}\nUse straight quotes ("), not curly ones.'
    if "\\" in line:
        return f"\n  {line[:100]}\nWrite paths with / in place of a backslash."
    if line and "=" not in text:
        return f"\n  {line[:100]}\nIt has no keys: {_TO_BEGIN}."
    return f"\n  {line[:100]}" if line else ""
