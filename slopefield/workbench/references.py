"""What names a part of the model from elsewhere in it, and so must follow when that part gets another number or name.

Such are the keys that a state sets, the rows of `together`, a boundary's number, and a soil's name.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

from slopebase.errors import InputError
from slopefield.workbench.editing import Edit, as_spelt, dotted_name, edited, loaded
from slopefield.workbench.statements import Keys
from slopemodel.file.settings import path_of
from slopemodel.file.text import matching_name, plain_name

Parts = list[str]
Change = Callable[[Parts, Keys], Parts]
"""From the parts of a dotted key, and where it stands, to the parts that it is to have."""


def _plain(keys: Keys | Parts) -> Parts:
    return [str(key + 1) if isinstance(key, int) else plain_name(key) for key in keys]


def _items(value: Any, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    """The deepest first, so that no edit moves the place of a later one."""
    inner = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, item in inner:
        yield from _items(item, (*keys, key))
        yield (*keys, key), item


def _in_state(keys: Keys) -> Keys:
    """The keys after a state's `set`; none, outside one."""
    plain = _plain(keys)
    return keys[plain.index("set") + 1 :] if plain[0] in ("earlier", "survived", "flood") and "set" in plain else ()


def _as_key(parts: Parts) -> str:
    return ".".join(f'"{part}"' if "." in part else part for part in parts)


def _key_edits(data: dict[str, Any], change: Change) -> Iterator[Edit]:
    for keys, _ in _items(data):
        if (own := _in_state(keys)) and all(isinstance(key, str) for key in own):
            parts, last = [part for key in own for part in path_of(str(key))], path_of(str(own[-1]))
            if (new := change(parts, keys)[-len(last) :]) != last:
                yield Edit(op="rename", path=keys, value=_as_key(new))


def _renumbered(data: dict[str, Any], op: str, path: Keys) -> list[Edit]:
    """For an item that is put into a list, or taken out."""
    (*table, number), step = _plain(path), 1 if op == "insert" else -1

    def change(parts: Parts, place: Keys) -> Parts:
        own = parts[len(table)] if _plain(parts[: len(table)]) == table and len(parts) > len(table) else ""
        if own == number and op == "remove":
            raise InputError(
                f"{dotted_name(path)} was not removed, since {dotted_name(place)} names it; change that first"
            )
        if not own.isdecimal() or int(own) < int(number):
            return parts
        return [*parts[: len(table)], str(int(own) + step), *parts[len(table) + 1 :]]

    def order(edit: Edit) -> tuple[int, list[int]]:
        """A key must make way before another takes its name."""
        return -len(edit.path), [-step * int(each) for each in re.findall(r"\d+", str(edit.path[-1]))]

    edits = sorted(_key_edits(data, change), key=order)
    for keys, value in _items(data):
        plain, new = _plain(keys), value
        if plain[0] == "together" and isinstance(value, str):
            new = ".".join(change(value.split("."), keys))
        elif plain[0] in ("flood", "event") and "boundary" in plain[-2:] and str(value).isdecimal():
            new = type(value)(change(["seepage", "head", str(value)], keys)[-1])
        edits += [Edit(op="set", path=keys, value=new)] * (new != value)
    return edits


def _renamed(data: dict[str, Any], path: Keys, name: str) -> list[Edit]:
    """For a soil."""

    def is_it(text: Any) -> bool:
        return isinstance(text, str) and matching_name(text, data[str(path[0])]) == path[1]

    def change(parts: Parts, _: Keys) -> Parts:
        by_name = [False, *(each in ("soil", "consolidation") for each in _plain(parts))]
        return [name if after and is_it(part) else part for part, after in zip(parts, by_name, strict=False)]

    edits = []
    for keys, value in _items(data):
        plain = _plain(keys)
        if plain[-1].rpartition(".")[2] == "soil" and is_it(value):
            edits.append(Edit(op="set", path=keys, value=name))
        elif plain[-2:-1] == ["consolidation"] and is_it(keys[-1]) and not _in_state(keys):
            edits.append(Edit(op="rename", path=keys, value=name))
        elif plain[0] == "together" and isinstance(value, str) and value.startswith(f"{path[1]}."):
            edits.append(Edit(op="set", path=keys, value=name + value.removeprefix(str(path[1]))))
    return [*edits, *_key_edits(data, change)]


def edited_throughout(text: str, edit: Edit) -> str:
    """As `edited`, with all that names what it moves. An item that is named elsewhere is not removed."""
    path, edits = as_spelt(data := loaded(text), edit.path), []
    if edit.op in ("insert", "remove") and isinstance(path[-1], int):
        edits = _renumbered(data, edit.op, path)
    elif edit.op == "rename" and _plain(path[:-1]) == ["soil"]:
        edits = _renamed(data, path, str(edit.value))
    for each in (*edits, edit):
        text = edited(text, each)
    return text
