"""Changes to a model's text, which leave every other line as it is.

tomlkit changes one pair at a time, since in a whole file it moves tables together and takes the comments above a
heading for part of the table before. Each result is read again, and must be the data that was meant.
"""

import copy
import functools
import itertools
import operator
import tomllib
from collections.abc import Iterator
from typing import Annotated, Any, Literal

import tomlkit
from pydantic import BaseModel, Field, JsonValue, StrictInt, StrictStr

from slopebase.errors import InputError
from slopefield.workbench.statements import Keys, Statement, shared, statements_of
from slopemodel.file.settings import parse_value
from slopemodel.file.text import plain_name
from slopemodel.file.writing import as_toml, inline


class Edit(BaseModel):
    """`write` sets a value that is given as TOML, `insert` puts one into a list, and `rename` gives a key a name."""

    op: Literal["set", "write", "insert", "remove", "rename"]
    path: Annotated[tuple[StrictStr | Annotated[StrictInt, Field(ge=0)], ...], Field(min_length=1, max_length=12)]
    value: JsonValue = None


def loaded(text: str) -> dict[str, Any]:
    return tomllib.loads(text, parse_float=lambda word: word if "nan" in word else float(word))  # so that it is equal


def dotted_name(keys: Keys) -> str:
    return ".".join(str(key + 1) if isinstance(key, int) else key for key in keys)


def _at(data: Any, keys: Keys) -> Any:
    return functools.reduce(operator.getitem, keys, data)


def as_spelt(data: Any, keys: Keys) -> Keys:
    """In the file's own letter case. A soil's name is taken as it is."""
    found: list[str | int] = []
    for key in keys:
        if isinstance(data, dict):
            if key not in data and [plain_name(str(each)) for each in found] != ["soil"]:
                key = next((own for own in data if plain_name(own) == key), key)
            data = data.get(key)
        else:
            data = data[key] if isinstance(data, list) and isinstance(key, int) and key < len(data) else None
        found.append(key)
    return tuple(found)


def _changed(data: dict[str, Any], op: str, keys: Keys, value: Any) -> dict[str, Any]:
    table: Any = (data := copy.deepcopy(data))
    for key, following in itertools.pairwise(keys):
        if isinstance(table, dict) and key not in table:
            if op == "remove":
                return data
            table[key] = [] if isinstance(following, int) else {}
        table = table[key]
    if op == "insert":
        table.insert(keys[-1], value)
    elif op == "set":
        table[keys[-1]] = value
    elif op == "rename":
        if value in table:
            raise InputError(f"{value!r:.80} is the name of another already")
        items = [(value if key == keys[-1] else key, item) for key, item in table.items()]
        table.clear()
        table.update(items)
    elif isinstance(table, list) or keys[-1] in table:
        table.pop(keys[-1])  # type: ignore[arg-type]
    return data


def _pruned(value: Any) -> Any:
    """A table whose last key has gone may be written or not."""
    if isinstance(value, dict):
        return {key: own for key, item in value.items() if (own := _pruned(item)) not in ({}, [], None)}
    return list(map(_pruned, value)) if isinstance(value, list) else value


def _written(value: Any) -> str:
    """A long list is broken into lines."""
    wrapped = as_toml({"v": value}) if isinstance(value, list) else ""
    return wrapped.removeprefix("v = ").rstrip() if wrapped.startswith("v = ") else inline(value)


def _in_pair(pair: Statement, op: str, keys: Keys, wanted: dict[str, Any]) -> str:
    document = tomlkit.parse("v " + pair.text[pair.key_end :])
    inner: Keys = ("v", *keys[len(pair.keys) :])
    holder, depth = document, 0
    while depth < len(inner) - 1 and (isinstance(holder, list) or inner[depth] in holder):
        holder, depth = _at(holder, inner[depth : depth + 1]), depth + 1
    if not isinstance(holder, list) and (op != "set" or inner[depth] not in holder):
        op, inner = "set", inner[:depth]  # an inline table that gains or loses a key is written afresh
    place = _at(document, inner[:-1])
    if op == "remove":
        del place[inner[-1]]
    else:
        value = _at(wanted, (*pair.keys, *inner[1:]))
        item = tomlkit.value(_written(value) if len(inner) == 1 else inline(value))
        (place.insert if op == "insert" else place.__setitem__)(inner[-1], item)
    return pair.text[: pair.key_end] + document.as_string().removeprefix("v ")


def _dotted(names: Keys) -> str:
    return ".".join(inline({name: 0}).removeprefix("{ ").removesuffix(" = 0 }") for name in names)


def _renamed(each: Statement, keys: Keys, name: str) -> str:
    names = [key for key in (*keys[:-1], name, *each.keys[len(keys) :]) if isinstance(key, str)]
    if not each.within(keys) or len(names) - each.own >= sum(isinstance(key, str) for key in keys):
        return each.text
    key = each.text[: each.key_end]
    before, after = key[: len(key) - len(key.lstrip(" \t["))], key[len(key.rstrip()) :]
    return before + _dotted(tuple(names[-each.own :])) + after + each.text[each.key_end :]


def _without(statements: list[Statement], keys: Keys) -> list[Statement]:
    """Comments on lines of their own stay. The blank line above a table goes with it."""
    kept: list[Statement] = []
    for i, each in enumerate(statements):
        if not each.within(keys):
            kept.append(each)
        elif each.kind == "heading" and kept and not kept[-1].text.strip():
            after = next((other for other in statements[i:] if not other.within(keys)), None)
            kept = kept[:-1] if after is None or not after.text.strip() else kept
    return kept


def _joined(statements: list[Statement], place: int = 0, new: str = "") -> str:
    return "".join([*(each.text for each in statements[:place]), new, *(each.text for each in statements[place:])])


def _as_table(statements: list[Statement], op: str, keys: Keys, value: Any) -> Iterator[str]:
    """Under a heading of its own: beside its like, or else at the end."""
    if any(isinstance(key, int) for key in keys[:-1]):
        return
    for key in reversed(keys):
        value = [value] if isinstance(key, int) else {key: value}
    if not (text := as_toml(value)).startswith("["):
        return
    if op == "insert" and (later := [i for i, each in enumerate(statements) if each.within(keys)]):
        yield _joined(statements, later[0], text + "\n")
    if most := max((shared(each.keys, keys) for each in statements), default=0):
        last = max(i for i, each in enumerate(statements) if each.within(keys[:most]))
        yield _joined(statements, last + 1, "\n" + text)
    yield _joined(statements, len(statements), "\n" * bool(statements and statements[-1].text.strip()) + text)


def _as_pair(statements: list[Statement], op: str, keys: Keys, value: Any) -> Iterator[str]:
    """After the last pair of the nearest table that has a heading."""
    keys, value = (keys[:-1], [value]) if op == "insert" else (keys, value)
    above = [i for i, each in enumerate(statements) if each.kind == "heading" and keys[: len(each.keys)] == each.keys]
    heading = max(above, key=lambda i: len(statements[i].keys), default=-1)
    place = heading + 1 or next((i for i, each in enumerate(statements) if not each.text.startswith("#")), 0)
    for i, each in enumerate(statements[heading + 1 :], heading + 1):
        if each.kind == "heading":
            break
        place = i + 1 if each.kind == "pair" else place
    names = keys[len(statements[heading].keys) if above else 0 :]
    yield _joined(statements, place, f"{_dotted(names)} = {_written(value)}\n")


def _candidates(text: str, op: str, keys: Keys, value: Any, wanted: dict[str, Any]) -> Iterator[str]:
    """Texts that may be the one that is wanted, the neatest first."""
    statements = statements_of(text)
    for i, each in enumerate(statements):
        if each.kind == "pair" and keys[: len(each.keys)] == each.keys and (op == "set" or keys != each.keys):
            yield _joined(statements[:i] + statements[i + 1 :], i, _in_pair(each, op, keys, wanted))
            return
    if op == "rename":
        yield "".join(_renamed(each, keys, value) for each in statements)
        return
    statements = statements if op == "insert" else _without(statements, keys)
    if op == "remove":
        yield _joined(statements)
        return
    headed = any(each.kind == "heading" and keys[: len(each.keys)] == each.keys for each in statements)
    apart = not headed or op == "insert" or (isinstance(value, dict) and plain_name(str(keys[-2])) == "soil")
    for way in (_as_table, _as_pair) if apart else (_as_pair, _as_table):
        yield from way(statements, op, keys, value)


def edited(text: str, edit: Edit) -> str:
    """`text` is valid TOML."""
    data = loaded(text)
    keys = as_spelt(data, edit.path)
    op, value = ("set", parse_value(str(edit.value))) if edit.op == "write" else (edit.op, edit.value)
    name = dotted_name(keys)
    try:
        wanted = _changed(data, op, keys, value)
    except (LookupError, TypeError, AttributeError):
        raise InputError(f"{name} is not in the model, or is of another kind; change it in the text") from None
    for candidate in _candidates(text, op, keys, value, wanted):
        try:
            if _pruned(loaded(candidate)) == _pruned(wanted):
                return candidate if text.endswith("\n") or not text else candidate.removesuffix("\n")
        except tomllib.TOMLDecodeError:
            continue
    raise InputError(f"{name} cannot be changed here without harm to the rest of the file; change it in the text")
