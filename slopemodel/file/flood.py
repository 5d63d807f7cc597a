"""Water that follows the outer level. It is worked out as the model is read, so no analysis need know of it."""

import copy
import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, Field, PrivateAttr, ValidationError, field_validator, model_validator

from slopemodel.file.along import Station
from slopemodel.file.between import between
from slopemodel.file.faults import described
from slopemodel.file.quantity import Number, Part, Word, stated_mean
from slopemodel.file.settings import FLOODED, follows_flood, plain_path, with_settings
from slopemodel.file.states import MAX_STATES, Earlier, State
from slopemodel.file.text import plain_name
from slopemodel.file.water import Drawdown, Seepage, Water

Data = dict[str, Any]
FOLLOWING: dict[str, type[Part]] = {
    "water": Water,
    "seepage": Seepage,
    "drawdown": Drawdown,
    "station": Station,
    "earlier": Earlier,
    "survived": State,
}
_Boundaries = Annotated[
    tuple[Annotated[Literal["left", "right"], Word] | Annotated[int, Field(strict=True, ge=1)], ...],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
]


class FloodState(State):
    """The water at a known outer `level`. What `set` leaves out is as in the model."""

    level: Number
    set: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _only_water(self) -> Self:
        for key in self.set:
            if not follows_flood(key):
                raise ValueError(f"set changes {key}; it may change only {', '.join(FLOODED)} and a station's table")
        return self


class Flood(Part):
    """The outer water `level`. The water moves straight between two or more `state`s.

    With none it follows by [seepage], where each `boundary` takes the level: "left", "right" or a head's number, and
    by default those that are highest. The earlier and the survived states have the water of the `daily` level, unless
    they set their own. That is by default the lowest state's, or the boundary's as it is given.
    """

    level: Number
    state: Annotated[tuple[FloodState, ...], Field(max_length=MAX_STATES)] = ()
    boundary: _Boundaries = ()
    daily: Number | None = None
    _written: Data = PrivateAttr(default_factory=dict)
    _replaced: dict[str, float] = PrivateAttr(default_factory=dict)

    @property
    def written(self) -> Data:
        """The model's tables that follow it, as they were given. The model itself holds them at this level."""
        return copy.deepcopy(self._written)

    @property
    def replaced(self) -> dict[str, float]:
        """The keys of [seepage] that take its level, with their own."""
        return dict(self._replaced)

    @field_validator("level", mode="before")
    @classmethod
    def _fixed(cls, level: Any) -> Any:
        if isinstance(level, dict):
            raise ValueError(f"{level} must be one number; `assess` takes the distribution of the year's highest")
        return level

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.state) == 1 or len({each.level for each in self.state}) < len(self.state):
            raise ValueError(f"give two or more states at different levels, not {[each.level for each in self.state]}")
        if self.state and self.boundary:
            raise ValueError("boundary and [[flood.state]] both say how the water follows; keep one")
        return self

    @property
    def range(self) -> tuple[float, float] | None:
        """Of the levels at which the water is known; None if seepage finds it at any."""
        return (min(levels), max(levels)) if (levels := [each.level for each in self.state]) else None


def _plain(value: Any) -> Any:
    """A copy, in which tables that were given as objects are data too."""
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", by_alias=True, exclude_unset=True)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return list(map(_plain, value)) if isinstance(value, list | tuple) else copy.copy(value)


def _water_of(model: Any) -> Data:
    """As settings."""
    data = model.model_dump(mode="json", by_alias=True, exclude_none=True, include={*FLOODED, "station"})
    found = {f"{table}.{key}": value for table in FLOODED for key, value in data.get(table, {}).items()}
    return found | {f"station.{i}.table": each["table"] for i, each in enumerate(data["station"], 1) if "table" in each}


def _by_states(flood: Flood, models: list[Any]) -> Callable[[float], Data]:
    """What gives the settings at any level."""
    known = sorted(zip((each.level for each in flood.state), map(_water_of, models), strict=True), key=lambda p: p[0])
    keys = list(dict.fromkeys(key for _, water in known for key in water))
    named = [plain_path(key) for state in flood.state for key in state.set]
    keys = [key for key in keys if any(all(a == b for a, b in zip(key.split("."), p, strict=False)) for p in named)]

    def within(pair: tuple[tuple[float, Data], tuple[float, Data]], level: float) -> Data:
        (low, first), (high, second) = pair
        try:
            return {key: between(first.get(key), second.get(key), (level - low) / (high - low), key) for key in keys}
        except ValueError as error:
            raise ValueError(f"flood.state, at {low:g} and {high:g}: {error}") from None

    def at(level: float) -> Data:
        if not known[0][0] <= level <= known[-1][0]:
            raise ValueError(
                f"flood.level = {level:g} must be from {known[0][0]:g} to {known[-1][0]:g}, where the water is known; "
                "add a [[flood.state]] beyond it"
            )
        return within(next(pair for pair in itertools.pairwise(known) if level <= pair[1][0]), level)

    for pair in itertools.pairwise(known):
        within(pair, pair[0][0])
    return at


def _on_boundaries(flood: Flood, model: Any) -> dict[str, float]:
    """The keys that take the level, with their own. One that is random keeps its spread."""
    if not (seepage := model.seepage):
        raise ValueError("flood.level needs two or more [[flood.state]], or [seepage], to say how the water follows it")
    levels = {i: head.level for i, head in enumerate(seepage.head, 1)} | {"left": seepage.left, "right": seepage.right}
    means = {name: stated_mean(level) for name, level in levels.items() if level is not None}
    chosen = flood.boundary or [name for name, mean in means.items() if mean == max(means.values())]
    known = ", ".join(map(str, means)) or "none"
    if not chosen or set(chosen) - set(means):
        raise ValueError(f"flood.boundary = {list(flood.boundary)}: those that have a level in [seepage] are {known}")
    places = {i: head.start for i, head in enumerate(seepage.head, 1)} | {"left": -math.inf, "right": math.inf}
    toward = {"left": -1, "right": 1}.get(model.search.facing, 0)
    doubtful = all(
        toward * places[name] >= toward * places[other] for name in chosen for other in means.keys() - chosen
    )
    doubtful &= bool(toward) or len(chosen) == len(means)
    if not flood.boundary and len(means) > 1 and doubtful:
        raise ValueError(
            f"flood.boundary is required, since the highest water, at {', '.join(map(str, chosen))}, may be that on "
            f"the land side; name the outer water's among {known}"
        )
    return {
        (f"seepage.head.{name}.level" if isinstance(name, int) else f"seepage.{name}")
        + ".mean" * isinstance(levels[name], Part): means[name]
        for name in chosen
    }


def _at_own_level(state: State, name: str, daily: float, at: Callable[[float], Data]) -> Data:
    own = dict(state.set)
    key = next((key for key in own if plain_path(key) == ["flood", "level"]), None)
    level = own.pop(key) if key else daily
    if not isinstance(level, int | float) or any(plain_name(each.partition(".")[0]) == "flood" for each in own):
        raise ValueError(f"{name}.set may change only the level of the flood, to a number")
    paths = [plain_path(each) for each in own]
    try:
        water = at(level)
    except ValueError as error:
        raise ValueError(f"{name}.set: {error}") from None
    return {"set": {k: v for k, v in water.items() if not any(k.split(".")[: len(p)] == p for p in paths)} | own}


def at_its_level(data: Data, kind: type[BaseModel], context: Any) -> Data:
    """A model's data with the water of `flood.level`, and its other states with that of their own levels."""
    names = {plain_name(str(key)): key for key in data}
    if "flood" not in names or data[names["flood"]] is None:
        return data

    def read(part: type[BaseModel], value: Any, *table: str) -> Any:
        try:
            return part.model_validate(value, context=context)
        except ValidationError as error:
            raise ValueError(described(error, *table)) from None

    flood, given = read(Flood, data[names["flood"]], "flood"), {name: data[key] for name, key in names.items()}
    rest = {key: value for key, value in data.items() if plain_name(str(key)) not in ("flood", "earlier", "survived")}

    def with_water(settings: Data) -> Data:
        water = {names[name]: _plain(given[name]) for name in (*FLOODED, "station") if name in names}
        return with_settings(rest | water, settings)

    models = []
    for i, state in enumerate(flood.state, 1):
        try:
            models.append(read(kind, with_water(state.set)))
        except ValueError as error:
            raise ValueError(f"at flood.state.{i}: {error}") from None
    models = models or [read(kind, rest)]
    flood = flood.model_copy()
    flood._replaced = {} if flood.state else _on_boundaries(flood, models[0])
    at = _by_states(flood, models) if flood.state else partial(dict.fromkeys, flood.replaced)
    daily = flood.range[0] if flood.range else max(flood.replaced.values())
    daily, found = daily if flood.daily is None else flood.daily, with_water(at(flood.level)) | {"flood": flood}
    parts: Data = {
        name: [read(part, each, name, str(i)) for i, each in enumerate(own, 1)]
        if isinstance(own, list | tuple) and name in ("station", "survived")
        else read(part, own, name)
        for name, part in FOLLOWING.items()
        if (own := given.get(name)) is not None
    }
    flood._written = _plain(parts)
    if "earlier" in parts or any(soil.yields for soil in models[0].placed.values()):
        earlier = parts.get("earlier", Earlier(set={}))
        since = [_at_own_level(each, f"earlier.since.{i}", daily, at) for i, each in enumerate(earlier.since, 1)]
        found["earlier"] = _at_own_level(earlier, "earlier", daily, at) | ({"since": since} if since else {})
    if not isinstance(survived := parts.get("survived", []), list):
        raise ValueError("survived is a list of tables; write [[survived]]")
    return found | (
        {"survived": [_at_own_level(each, f"survived.{i}", daily, at) for i, each in enumerate(survived, 1)]}
        if survived
        else {}
    )
