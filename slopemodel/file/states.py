"""Other states of a slope: one in which it was seen to stand, and the one that fixed its yield stress."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator

from slopemodel.file.quantity import Part, points_from_file, unquoted
from slopemodel.file.text import plain_name
from slopemodel.file.water import pressures_from_file
from slopemodel.strength.properties import PROPERTIES

MAX_STATES = 10
_CHANGING = (
    "flood",
    "water",
    "seepage",
    "drawdown",
    "event",
    "surcharge",
    "line_load",
    "seismic",
    "crack",
    "reinforcement",
    "pile",
    "nails",
    "station",
)
_PROPERTY_KEYS = {name.partition(".")[0] for name in PROPERTIES}
EARLIER_CHANGES = ("section", "layer", "zone", "station", "soil", "water", "seepage", "surcharge", "line_load")
"""Not `slope`, whose toe would move with its height."""
MAY_CHANGE = (
    f"{', '.join(_CHANGING)} tables and the properties of a soil, since every state has the same ground and fields"
)
_LINES = ("table", "points", "ground", "base", "bottom", "polygon")
_SPREADS = {"sd", "cov", "mean_sd", "mean_cov"}


def _flattened(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    """TOML reads a dotted key without quotes as tables within tables. A whole random quantity stays one value."""
    names = {plain_name(str(name)) for name in value} if isinstance(value, dict) else set()
    if not names or ("mean" in names and names & _SPREADS):
        yield key, value
        return
    for name, item in value.items():
        yield from _flattened(f'{key}."{name}"' if plain_name(key) == "soil" else f"{key}.{name}", item)


def listed(value: Any) -> Any:
    """With lists for tuples, as it would come back from a file."""
    if isinstance(value, dict):
        return {key: listed(item) for key, item in value.items()}
    return list(map(listed, value)) if isinstance(value, list | tuple) else value


class State(Part):
    """`set` has keys and values as for `--set`. What it leaves out is as in the model."""

    set: dict[str, Any]

    @field_validator("set")
    @classmethod
    def _self_contained(cls, settings: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        flat = dict(pair for key, value in settings.items() for pair in _flattened(key, value))
        for key, value in flat.items():
            path = [plain_name(part) for part in key.split(".")]
            if path == ["water", "points"]:
                flat[key] = pressures_from_file(value, info)
            elif path[-1] in _LINES and not isinstance(unquoted(value), int | float):
                flat[key] = points_from_file(value, info)
        return {key: listed(value) for key, value in flat.items()}


class Earlier(State):
    """The state that fixed the yield stress. In each state `since`, a greater stress has raised it."""

    since: Annotated[tuple[State, ...], Field(max_length=MAX_STATES)] = ()


def fixed_but_changed(model: Any, state: Any) -> Iterator[str]:
    """The keys in which a model and its state differ, and must not."""
    for key, value in model:
        if key not in (*_CHANGING, "soil", "survived", "title") and value != getattr(state, key):
            yield key
    if any(s.bottoms is not None for s in (*model.station, *state.station)) and (
        [(s.y, s.bottoms) for s in model.station] != [(s.y, s.bottoms) for s in state.station]
    ):
        yield "the y or the bottoms of a station"
    bars = [
        [(each.start, each.to, each.action, each.direction) for each in own.reinforcement] for own in (model, state)
    ]
    if bars[1] != bars[0][: len(bars[1])] or any(
        a.omit > b.omit for a, b in zip(model.reinforcement, state.reinforcement, strict=False)
    ):
        yield "the place or kind of a reinforcement, which it may only omit or weaken"
    if state.nails != model.nails and (
        not set(state.works.rows) <= set(model.works.rows) or state.works.zones != model.works.zones
    ):
        yield "the place of nails or their facing; it may only omit or weaken those that have none"
    if list(model.soil) != list(state.soil):
        yield "the list of soils"
        return
    for name, soil in model.soil.items():
        changed = (key for key, value in soil if key not in _PROPERTY_KEYS and value != getattr(state.soil[name], key))
        yield from (f"soil.{name}.{key}" for key in changed)
